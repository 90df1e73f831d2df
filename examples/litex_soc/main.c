/* Decodes frames from memory, with the generated driver at the addresses that LiteX gives. */

#include <generated/csr.h>
#include <generated/frames.h>
#include <generated/mem.h>
#include <irq.h>

#include "sscl_decoder_driver.h"

#define POLAR ((volatile void *)POLAR_BASE)
#define END '\4'

/* The reader moves whole beats, of up to 16 bytes, and the writer whole words. */
static uint8_t request[SSCL_REQUEST_BYTES(sizeof frames[0])] __attribute__((aligned(16)));
static uint8_t result[SSCL_RESULT_BYTES(SSCL_CORE_MAX_N)] __attribute__((aligned(4)));
static volatile unsigned result_bytes, interrupts;

/* The start-up code of later versions of LiteX calls this, to run constructors. There are none. */
void litex_startup_init(void) {}

void isr(void)
{
    if (polar_ev_pending_read() >> CSR_POLAR_EV_PENDING_STORED_OFFSET & 1) {
        result_bytes = 4 * polar_writer_offset_read();
        polar_writer_enable_write(0);
        interrupts++;
    }
}

/* Sends the request, and returns the length of its result. */
static size_t exchange(size_t length)
{
    result_bytes = 0;
    __sync_synchronize();
    polar_writer_base_write((uintptr_t)result);
    polar_writer_length_write(sizeof result);
    polar_writer_enable_write(1);
    polar_reader_base_write((uintptr_t)request);
    polar_reader_length_write(length);
    polar_reader_enable_write(1);
    while (!result_bytes)
        ;
    polar_reader_enable_write(0);
    __sync_synchronize();
    flush_cpu_dcache();
    return result_bytes;
}

static void put(char character)
{
    while (uart_txfull_read())
        ;
    uart_rxtx_write(character);
}

static void print(const char *text)
{
    while (*text)
        put(*text++);
}

static void print_number(unsigned number)
{
    if (number > 9)
        print_number(number / 10);
    put('0' + number % 10);
}

static enum sscl_status decode(unsigned frame)
{
    struct sscl_request header = {.slot = 0, .tag = frame};
    struct sscl_result parsed;
    size_t length = sscl_build_request(request, sizeof request, &header, frames[frame], sizeof frames[0]);
    enum sscl_status status = sscl_parse_result(result, exchange(length), &parsed);

    if (status == SSCL_OK)
        for (unsigned i = 0, count = sscl_code_payload_bits(sscl_reset_code()); i < count; i++)
            put('0' + sscl_get_bit(parsed.bits, i));
    return status;
}

static enum sscl_status run(void)
{
    enum sscl_status status = sscl_probe(POLAR);

    /* Slot 0 has this code already. Any other code is loaded in the same way. */
    if (status != SSCL_OK || (status = sscl_load(POLAR, 0, sscl_reset_code())) != SSCL_OK)
        return status;
    polar_ev_enable_write(1 << CSR_POLAR_EV_ENABLE_STORED_OFFSET);
    irq_setmask(1 << POLAR_INTERRUPT);
    irq_setie(1);
    for (unsigned frame = 0; frame < sizeof frames / sizeof frames[0]; frame++) {
        print("frame ");
        print_number(frame);
        print(": ");
        if ((status = decode(frame)) != SSCL_OK)
            print(sscl_status_text(status));
        put('\n');
    }
    print_number(sscl_result_count(POLAR));
    print(" results, ");
    print_number(interrupts);
    print(" interrupts\n");
    return SSCL_OK;
}

int main(void)
{
    enum sscl_status status = run();

    if (status != SSCL_OK)
        print(sscl_status_text(status));
    put(END);
    return 0;
}
