// What the C++ drivers share. Each reads its script from standard input, and writes records to
// standard output. This text goes in front of theirs.

#include <unistd.h>

#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include "Vtop.h"
#if VM_COVERAGE
#include "verilated_cov.h"
#endif

namespace {

uint64_t edge;
FILE* const replies = fdopen(dup(STDOUT_FILENO), "wb");

void require(bool holds, const char* otherwise) {
    if (holds) return;
    fflush(replies);
    fflush(stdout);
    fprintf(stderr, "\ndriver: %s, at edge %llu\n", otherwise, static_cast<unsigned long long>(edge));
    exit(1);
}

template <class T>
T* load(T* items, uint64_t count) {
    require(fread(items, sizeof(T), count, stdin) == count, "the script is cut short");
    return items;
}

void begin_run(int argc, char** argv) {
    Verilated::commandArgs(argc, argv);
    dup2(STDERR_FILENO, STDOUT_FILENO);  // What the Verilog prints stays out of the records.
}

void end_run(Vtop& top) {
    top.final();
#if VM_COVERAGE
    Verilated::threadContextp()->coveragep()->write();
#endif
}

}  // namespace

double sc_time_stamp() { return static_cast<double>(edge); }
