// Prints what the system's UART sends, until that is the character for the end of a transmission.

#include <cstdio>

#include "Vtop.h"

static const long MOST_CYCLES = 1000000;
static const int END = 4;

int main(int argc, char **argv) {
    VerilatedContext context;
    context.commandArgs(argc, argv);
    Vtop soc(&context);

    soc.serial_sink_valid = 0;
    soc.serial_source_ready = 1;
    for (long cycle = 0; cycle < MOST_CYCLES; cycle++) {
        soc.sys_clk = 0;
        soc.eval();
        if (soc.serial_source_valid) {
            if (soc.serial_source_data == END) return 0;
            putchar(soc.serial_source_data);
        }
        soc.sys_clk = 1;
        soc.eval();
    }
    fprintf(stderr, "the firmware is still running after %ld cycles\n", MOST_CYCLES);
    return 1;
}
