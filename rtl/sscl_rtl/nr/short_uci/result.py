"""Puts the result of a short UCI in the place of the error that the polar stages make of it."""

from copy import copy

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from ...hdl.convert import module
from ...hdl.primitives import wire
from ...hdl.signals import Bundle, Logic, Sig, flags, like
from ..common.jobs import Verdict
from ..common.packing import Pieces
from ..common.result_sender import Report

State = enum("AWAIT", "SEND", "DRAIN", "RELEASE")


class ShortResult(Bundle):
    """A verdict, and its bits: `bit` is the next after each `step`. It holds until `done`."""

    def __init__(self) -> None:
        self.ok, self.erased, self.ambiguous = flags(3)
        self.quality = Verdict().quality
        self.bit, self.step, self.done = flags(3)


def amended(report: Report) -> Report:
    """The same job, with new signals for all that `short_reporter` changes."""
    job = copy(report.job)
    job.block, job.fault = copy(job.block), copy(job.fault)
    job.block.bad, job.fault.failed = like(job.block.bad), like(job.fault.failed)
    return Report(job, Verdict(), Pieces())


@module
def short_reporter(
    clk: Sig, rst: Sig, given: Report, out: Report, length: Sig, result: ShortResult
) -> Logic:
    """Passes a report on in the same cycle, unless it is of a short UCI whose packet was whole.

    Then it gives the verdict of `result`, and `length` of its bits, one a cycle. The job is held
    until the last has gone. A stall of `out` holds the bits.
    """
    state, job, count = Signal(State.AWAIT), given.job, like(length)
    own, moving, ending, valid, last, bit = flags(6)

    @always_comb
    def look() -> None:
        own.next = job.request.short_uci and not (job.fault.short or job.fault.long)
        moving.next = out.pieces.ready or not valid
        ending.next = count == length

    @always_comb
    def route() -> None:
        out.job.block.bad.next = job.block.bad and not job.request.short_uci
        out.job.fault.failed.next = job.fault.failed and not own
        out.verdict.valid.next = given.verdict.valid and state == State.AWAIT
        taken = state == State.RELEASE or (out.verdict.ready and not own)
        given.verdict.ready.next = taken
        result.done.next = taken and job.request.short_uci
        result.step.next = state == State.SEND and moving

    @always(clk.posedge)
    def send() -> None:
        if moving:
            valid.next = state == State.SEND
            last.next = ending
            bit.next = result.bit
        if state == State.AWAIT:
            count.next = 1
            if own and out.verdict.ready:
                state.next = State.SEND
        elif state == State.SEND:
            if moving:
                count.next = count + 1
                if ending:
                    state.next = State.DRAIN
        elif state == State.DRAIN:
            if moving:
                state.next = State.RELEASE
        else:
            state.next = State.AWAIT
        if rst:
            state.next = State.AWAIT
            valid.next = 0

    logic = [
        _verdict(own, length, result, given.verdict, out.verdict),
        _pieces(valid, last, bit, given.pieces, out.pieces),
    ]
    return look, route, send, logic


@block
def _verdict(own: Sig, length: Sig, result: ShortResult, given: Verdict, out: Verdict) -> Logic:
    bits = like(out.bits)

    @always_comb
    def choose() -> None:
        out.bits.next = bits if own else given.bits
        out.ok.next = result.ok if own else given.ok
        out.erased.next = result.erased if own else given.erased
        out.ambiguous.next = result.ambiguous if own else given.ambiguous
        out.quality.next = result.quality if own else given.quality

    return choose, wire(length, bits)


@block
def _pieces(valid: Sig, last: Sig, bit: Sig, given: Pieces, out: Pieces) -> Logic:
    @always_comb
    def merge() -> None:
        given.ready.next = out.ready
        out.valid.next = valid or given.valid
        out.last.next = last if valid else given.last
        out.bits.next = concat(modbv(0)[7:], bit) if valid else given.bits
        out.count.next = 1 if valid else given.count

    return merge
