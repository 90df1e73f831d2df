"""The encoder's scrambling."""

from myhdl import always_comb, concat, modbv

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, constant, flag, level, like, words
from ..common.gold import STEP_BITS, TAPS, Seeding, gold_generator, running_register
from ..common.jobs import Link
from ..common.packing import Pieces
from ..common.result_sender import Report


@module
def seeder(clk: Sig, seeding: Seeding, source: Link, out: Link) -> Logic:
    """Holds a scrambled request back for 16 cycles, until its `sequence` is at its offset."""
    busy = flag()

    @always_comb
    def hold() -> None:
        out.valid.next = source.valid and not busy
        source.ready.next = out.ready and not busy

    return hold, gold_generator(clk, seeding, level(False), busy, out.job.request.sequence)


@module
def scrambler(clk: Sig, given: Report, out: Pieces) -> Logic:
    """Adds a job's sequence to its pieces, of up to four bits each, in the same cycle."""
    pieces, (x1, x2), ones = given.pieces, words(2, STEP_BITS), constant(0xF, STEP_BITS)
    load, count = flag(), like(pieces.count)

    @always_comb
    def add() -> None:
        flips = modbv(0)[STEP_BITS:]
        flips[:] = (x1 ^ x2) & ~(ones << pieces.count)
        out.bits.next = pieces.bits ^ concat(modbv(0)[4:], flips)
        load.next = given.verdict.ready
        count.next = pieces.count if pieces.valid and pieces.ready else 0

    registers = [
        running_register(clk, load, first, count, taps=taps, bits=bits)
        for first, taps, bits in zip(given.job.request.sequence, TAPS, (x1, x2), strict=True)
    ]
    return add, registers
