/* Answers one line of standard input at a time with a generated core's C model. Every buffer has
 * exactly the size that it needs, so that the sanitizers see any access beyond it.
 *
 *   code FORMAT POLY OFFSET PARITY INFO SURE UNSENT   sets the code; gives its faults
 *   decode MASK LLRS                                  gives tuser and the payload
 *   encode MASK PAYLOAD                               gives the codeword
 *   frame MASK PAYLOAD                                gives the plain encoder's tuser and bytes
 *   nr CHANNEL A E                                    gives the words of the code, or nothing
 *   packet REQUEST                                    gives each result
 *
 * Numbers and strings of bytes are in hex, and an empty string is a dash. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include MODEL
#ifndef SSCL_PLAIN_ENCODER_MODEL_H
#include "c/sscl_nr.h"
#endif

static uint32_t number(void)
{
    unsigned value;

    if (scanf("%x", &value) != 1)
        exit(2);
    return value;
}

static uint8_t *string(size_t *length)
{
    static char text[1 << 18];
    uint8_t *bytes;
    size_t i;

    if (scanf("%262143s", text) != 1)
        exit(2);
    *length = strlen(text) / 2;
    bytes = malloc(*length);
    for (i = 0; i < 2 * *length; i++) {
        int digit = text[i] <= '9' ? text[i] - '0' : text[i] - 'a' + 10;

        bytes[i / 2] = (uint8_t)(i % 2 ? bytes[i / 2] | digit : digit << 4);
    }
    return bytes;
}

static void show(const uint8_t *bytes, size_t length)
{
    while (length--) {
        putchar("0123456789abcdef"[*bytes >> 4]);
        putchar("0123456789abcdef"[*bytes++ & 15]);
    }
    putchar(' ');
}

static void construct(void)
{
#ifdef SSCL_NR_H
    struct sscl_nr_format format;
    unsigned channel = number(), payload_bits = number(), e = number(), i;
    const struct sscl_code *words = &format.words;

    if (!sscl_nr_construct(&format, channel, payload_bits, e))
        return;
    printf("%x %x %x %x", words->format, words->crc_poly, words->crc_offset, words->parity);
    for (i = 0; i < format.n / 32; i++)
        printf(" %x", format.info[i]);
#endif
}

#ifdef SSCL_LIST_H
static struct sscl_list list;
#endif

#if defined(SSCL_DECODER_MODEL_H) || defined(SSCL_PLAIN_ENCODER_MODEL_H)
static void obey(const char *command)
{
    static struct sscl_code code;
    size_t length, count;
    uint8_t *given, *made;
    uint32_t mask;

    if (!strcmp(command, "code")) {
        code.format = number();
        code.crc_poly = number();
        code.crc_offset = number();
        code.parity = number();
        free((void *)code.info);
        code.info = (const uint32_t *)(void *)string(&length);
#if SSCL_CORE_SURE_LLRS
        free((void *)code.sure);
        code.sure = string(&length);
#else
        free(string(&length));
#endif
#if SSCL_CORE_ANY_LENGTH
        free((void *)code.unsent);
        code.unsent = (const uint32_t *)(void *)string(&length);
#else
        free(string(&length));
#endif
        printf("%x", sscl_code_faults(&code));
        return;
    }
    mask = number();
    given = string(&length);
#ifdef SSCL_PLAIN_ENCODER_MODEL_H
    if (!strcmp(command, "frame")) {
        made = malloc(sscl_code_faults(&code) ? 1 : (sscl_code_sent_bits(&code) + 7) / 8);
        printf("%x ", sscl_plain_encoder_model(&code, given, length, mask, made, &count));
#else
    if (!strcmp(command, "decode")) {
        made = malloc(sscl_code_faults(&code) ? 1 : (sscl_code_payload_bits(&code) + 7) / 8);
        printf("%x ", sscl_decoder_model(&list, &code, (int8_t *)given, length, mask, made, &count));
#endif
    } else {
        made = malloc(count = sscl_code_sent_bits(&code));
        sscl_encode(&code, given, mask, made);
    }
    show(made, count);
    free(given);
    free(made);
}
#else
#ifdef SSCL_RECEIVER_MODEL_H
static void show_result(void *context, const uint8_t *result, size_t length)
{
    (void)context;
    show(result, length);
}
#endif

static void obey(const char *command)
{
    size_t length;
    uint8_t *request = string(&length), *result = malloc(SSCL_MAX_RESULT_BYTES);

#ifdef SSCL_RECEIVER_MODEL_H
    sscl_receiver_results(&list, request, length, show_result, NULL);
#else
    show(result, sscl_encoder_model(request, length, result));
#endif
    (void)command;
    free(request);
    free(result);
}
#endif

int main(void)
{
    char command[8];

    while (scanf("%7s", command) == 1) {
        if (!strcmp(command, "nr"))
            construct();
        else
            obey(command);
        putchar('\n');
    }
    return 0;
}
