"""The self-test's stages before the 5G encoder, after it, and after the receiver."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.bits import log2
from sscl_model.device.packets import STATUS

from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flag, flags, word, words
from .bus import Settings
from .checker import CheckedBeat
from .encoder import payload_words
from .packet_streams import ResultWord
from .parts import Chunk
from .run_control import Run

_OK = STATUS["ok"].low


@module
def payload_source(
    clk: Sig, run: Run, seed: Sig, payload_bits: Sig, out: Chunk, ready: Sig
) -> Logic:
    """From a run's start, the words of whole payloads for as long as it is counting.

    A word holds until it is `ready`. The next comes two cycles later, which keeps the payload's
    sequence off the path of that handshake.
    """
    width = len(payload_bits)
    (final, left), step = words(2, width - 5), flag()

    @always(clk.posedge)
    def count() -> None:
        if payload_bits[5:] == 0:
            final.next = payload_bits[width:5] - 1
        else:
            final.next = payload_bits[width:5]
        step.next = out.valid and ready
        run.launched.next = run.counting and not run.active
        if not run.active:
            run.active.next = run.counting
            out.valid.next = run.counting
            out.last.next = final == 0
            left.next = final
        elif step:
            run.active.next = not out.last
            out.valid.next = not out.last
            out.last.next = left == 1
            left.next = left - 1
        elif ready:
            out.valid.next = 0
        if run.halt:
            run.active.next = 0
            out.valid.next = 0

    return count, payload_words(clk, run.start, step, out.last, seed=seed, expected=out.data)


@module
def bit_source(
    clk: Sig, halt: Sig, e: Sig, result: ResultWord, taken: Sig, flowing: Sig, out: Chunk
) -> Logic:
    """The bits of the encoder's results, a chunk in each cycle that is `flowing`.

    `e` is the low five bits of their number, which is rounded up to a beat of soft bits. During
    `halt` the results are the host's, and are `taken` at once.
    """
    lanes = len(out.data)
    lane_bits, most = log2(lanes), 32 // lanes - 1
    bits, (final, left) = word(32), words(2, 5 - lane_bits)
    busy, closing, ending, free = flags(4)

    @always_comb
    def offer() -> None:
        free.next = not busy or (flowing and ending)

    @always_comb
    def accept() -> None:
        taken.next = free or not result.body

    @always(clk.posedge)
    def shift() -> None:
        last_bit = modbv(0)[5:]
        last_bit[:] = e - 1
        last_bit[:] = last_bit | 3
        final.next = last_bit[5:lane_bits]
        out.valid.next = busy and flowing
        out.last.next = closing and ending
        out.data.next = bits[lanes:]
        if free:
            busy.next = result.valid and result.body
            bits.next = result.data
            closing.next = result.last
            left.next = final if result.last else most
            ending.next = result.last and final == 0
        elif flowing:
            bits.next = concat(modbv(0)[lanes:], bits[32:lanes])
            left.next = left - 1
            ending.next = left == 1
        if halt:
            busy.next = 0

    return offer, accept, shift


@module
def result_checker(
    clk: Sig, run: Run, settings: Settings, result: ResultWord, beat: CheckedBeat
) -> Logic:
    """Makes each payload again, and compares it a word at a time. A result counts whole, or not."""
    seed, tail = settings.value["seed"], settings.value["tail"]
    expected, (step, counted) = word(32), flags(2)

    @always(clk.posedge)
    def compare() -> None:
        beat.valid.next = result.valid and (
            (result.first and run.counting) or (not result.first and counted)
        )
        beat.last.next = result.last
        beat.data.next = result.data
        step.next = result.valid and (result.body or result.last)
        run.ended.next = result.valid and result.last
        if result.first:
            counted.next = run.counting
        if not result.body:
            beat.wrong.next = 0
            beat.accepted.next = result.data[_OK]
        elif result.last:
            beat.wrong.next = result.data ^ (expected & tail)
        else:
            beat.wrong.next = result.data ^ expected

    # Words are two cycles apart, so the sequence may step a cycle late.
    return compare, payload_words(clk, run.start, step, beat.last, seed=seed, expected=expected)
