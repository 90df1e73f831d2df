/* The driver of the receiver or the encoder, with the C model in place of the core. */

#include <assert.h>
#include <string.h>

#ifdef RECEIVER
#include "c/sscl_receiver_driver.h"
#include "c/sscl_receiver_model.h"
static struct sscl_list list;
#define MODEL(length, index) sscl_receiver_model(&list, packet, length, index, answer)
#else
#include "c/sscl_encoder_driver.h"
#include "c/sscl_encoder_model.h"
#define MODEL(length, index) sscl_encoder_model(packet, length, answer)
#endif

#define ASK(length, index) sscl_parse_result(answer, MODEL(length, index), &result)

#ifdef RECEIVER
/* A size that is named twice ties with itself, if it reaches the least quality. */
static void check_thresholds(const int8_t *body, unsigned quality)
{
    struct sscl_request request = {.channel = SSCL_DCI, .payload_bits = 39, .e = 108, .any_rnti = 1};
    struct sscl_result result;
    uint8_t packet[SSCL_REQUEST_BYTES(108) + SSCL_THRESHOLDS_BYTES], answer[SSCL_MAX_RESULT_BYTES];

    request.more_sizes[0] = 39;
    request.thresholds = 1;
    for (request.min_quality = quality; request.min_quality <= quality + 1; request.min_quality++) {
        int reached = request.min_quality == quality;

        assert(sscl_build_request(packet, sizeof packet, &request, body) == sizeof packet);
        assert(ASK(sizeof packet, 0) == (reached ? SSCL_OK : SSCL_CRC_FAILED));
        assert(result.ambiguous == reached);
    }
    request.rnti_margin = 256;
    assert(!sscl_build_request(packet, sizeof packet, &request, body));
}
#endif

int main(void)
{
    static const uint8_t payload[] = {0xde, 0xad, 0x5a, 0xc3, 0x71};
    struct sscl_request request = {.channel = SSCL_DCI, .payload_bits = 39, .e = 108, .tag = 200};
    struct sscl_nr_format format;
    struct sscl_result result;
    uint8_t sent[14], packet[SSCL_REQUEST_BYTES(108)], answer[SSCL_MAX_RESULT_BYTES];
    uint32_t registers[1024] = {0};
    size_t length;
#ifdef RECEIVER
    int8_t body[108];
    unsigned i;
#else
    const uint8_t *body = payload;
#endif

    assert(sscl_nr_construct(&format, SSCL_DCI, 39, 108));
    sscl_nr_encode(&format, payload, 0x4601, sent);
#ifdef RECEIVER
    for (i = 0; i < 108; i++)
        body[i] = sscl_get_bit(sent, i) ? -20 : 20;
    request.payload_bits = 44;
    request.more_sizes[1] = 39;
    request.any_rnti = 1;
    length = sscl_build_request(packet, sizeof packet, &request, body);
    assert(length == sizeof packet && ASK(length, 0) == SSCL_CRC_FAILED && !result.last);
    assert(ASK(length, 1) == SSCL_OK && result.count == 39 && !memcmp(result.bits, payload, 5));
    assert(result.quality > 40 && !result.ambiguous && !MODEL(length, 2));
    check_thresholds(body, result.quality);
#else
    request.rnti = 0x4601;
    length = sscl_build_request(packet, sizeof packet, &request, body);
    assert(length == SSCL_REQUEST_BYTES(39) && ASK(length, 0) == SSCL_OK);
    assert(result.count == 108 && !memcmp(result.bits, sent, sizeof sent));
#endif
    assert(result.rnti == 0x4601 && result.tag == 200 && result.last);
    assert(sscl_parse_result(answer, MODEL(length, 0) - 1, &result) == SSCL_BROKEN_RESULT);
    assert(sscl_parse_result(answer, (MODEL(length, 0) + 3) / 4 * 4, &result) != SSCL_BROKEN_RESULT);
    assert(ASK(length - 1, 0) == SSCL_SHORT_REQUEST && result.tag == 200 && !result.count);
    assert(!sscl_build_request(packet, length - 1, &request, body));
    request.channel = 15;
    assert(ASK(sscl_build_request(packet, length, &request, body), 0) == SSCL_BAD_HEADER);
    request.channel = 16;
    assert(!sscl_build_request(packet, length, &request, body));

    assert(sscl_probe(registers) == SSCL_NO_DEVICE);
    registers[SSCL_REG_DMA_ID / 4] = SSCL_DMA_IDENTITY ^ SSCL_DMA_ID_VERSION_MASK;
    assert(sscl_probe(registers) == SSCL_WRONG_VERSION);
    registers[SSCL_REG_DMA_ID / 4] = SSCL_DMA_IDENTITY;
    assert(sscl_probe(registers) == SSCL_OK);
    return 0;
}
