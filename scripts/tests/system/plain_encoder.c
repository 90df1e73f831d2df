/* The plain encoder's driver, with its C model in place of the core and its wrapper. */

#include <assert.h>

#include "c/sscl_plain_encoder_driver.h"
#include "c/sscl_plain_encoder_model.h"

/* Registers that report four slots, every option and no fault. */
static uint32_t registers[SSCL_REG_RESET / 4 + 1];

static void check_loading(void)
{
    static const uint32_t odd_chain[] = {0, 0xbu}, even_chain[] = {0, 0x9u};
    struct sscl_code code = {6 | SSCL_CODE_FORMAT_SYSTEMATIC_MASK, 0, 0, 0, odd_chain, NULL};

    registers[SSCL_REG_SIZES / 4] = SSCL_PLACE(SIZES_SLOTS, 4);
    registers[SSCL_REG_OPTIONS / 4] = registers[SSCL_REG_SLOTS_VALID / 4] = UINT32_MAX;
    assert(sscl_load(registers, 1, &code) == SSCL_NOT_TWO_PASS);
    assert(!registers[SSCL_REG_CODE_FORMAT / 4]);
    code.info = even_chain;
    assert(sscl_load(registers, 1, &code) == SSCL_OK);
    assert(sscl_load(registers, 2, sscl_reset_code()) == SSCL_OK);
    assert(registers[SSCL_REG_CODE_COMMIT / 4] == 2);
    code.format = 6 | SSCL_CODE_FORMAT_INTERLEAVED_MASK;
    assert(sscl_load(registers, 1, &code) == SSCL_BAD_CODE);
}

int main(void)
{
    const struct sscl_code *code = sscl_reset_code();
    const struct sscl_request request = {.slot = 0, .tag = 9, .crc_mask = 5};
    uint8_t payload[] = {1, 2, 3, 4, 5}, packet[SSCL_REQUEST_BYTES(sizeof payload)];
    uint8_t answer[SSCL_RESULT_BYTES(100)], codeword[100];
    struct sscl_result result;
    size_t header = SSCL_REQUEST_BYTES(0), bytes;
    unsigned i;

    check_loading();
    assert(!sscl_build_request(packet, sizeof packet - 1, &request, payload, sizeof payload));
    assert(sscl_build_request(packet, sizeof packet, &request, payload, sizeof payload) == 24);
    assert(sscl_plain_encoder_model(code, packet + header, sizeof packet - header,
                                    sscl_get_word(packet), answer + 8, &bytes) ==
           SSCL_OUTPUT_USER_CRC_OK_MASK);
    sscl_put_word(answer, SSCL_PLACE(IDENTITY_TAG, 9));
    sscl_put_word(answer + 4, SSCL_VERDICT_LAST_MASK | SSCL_VERDICT_OK_MASK);
    assert(sscl_parse_result(answer, 8 + bytes, &result) == SSCL_OK);
    assert(result.tag == 9 && result.bytes == 13);
    sscl_encode(code, payload, 5, codeword);
    for (i = 0; i < sizeof codeword; i++)
        assert(sscl_get_bit(result.bits, i) == codeword[i]);
    return 0;
}
