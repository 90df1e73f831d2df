"""The life of a frame between the loader and the output."""

from myhdl import Signal, always, always_comb, enum

from ..bundles import Frame, Phase
from ..hdl.convert import module
from ..hdl.primitives import register
from ..hdl.signals import Bundle, Logic, Sig, flags, members

State = enum("IDLE", "DECODE", "CHECK", "CHOOSE", "TRACE", "REORDER", "DELIVER")


class Progress(Bundle):
    """What the frame controller waits for."""

    def __init__(self) -> None:
        self.loaded, self.decoded, self.sending, self.traced, self.reordered = flags(5)


@module
def frame_controller(
    clk: Sig,
    rst: Sig,
    progress: Progress,
    next_malformed: Sig,
    malformed: Sig,
    interleaved: Sig,
    phase: Phase,
) -> Logic:
    """Takes a loaded frame, decodes it, checks the CRCs, chooses a path and traces it back.

    A malformed frame goes straight to the output. The only stall is in CHOOSE, until the result
    before has left the output memory.
    """
    state = Signal(State.IDLE)

    @always_comb
    def announce() -> None:
        phase.take.next = state == State.IDLE and progress.loaded
        phase.check.next = state == State.CHECK
        phase.choose.next = state == State.CHOOSE and not progress.sending
        phase.trace.next = state == State.TRACE
        phase.reorder.next = state == State.REORDER
        phase.deliver.next = state == State.DELIVER

    @always(clk.posedge)
    def advance() -> None:
        phase.start.next = phase.take and not next_malformed and not rst
        if rst or phase.deliver:
            state.next = State.IDLE
        elif phase.take:
            state.next = State.CHOOSE if next_malformed else State.DECODE
        elif state == State.DECODE and progress.decoded:
            state.next = State.CHECK
        elif phase.check:
            state.next = State.CHOOSE
        elif phase.choose:
            state.next = State.DELIVER if malformed else State.TRACE
        elif phase.trace and progress.traced:
            state.next = State.REORDER if interleaved else State.DELIVER
        elif phase.reorder and progress.reordered:
            state.next = State.DELIVER

    return announce, advance


@module
def frame_record(clk: Sig, rst: Sig, take: Sig, loading: Frame, frame: Frame) -> Logic:
    """The frame being decoded. Only its page is reset, as the code slots always heed that."""
    page, next_page = frame.page.number, loading.page.number
    pairs = zip(members(loading), members(frame), strict=True)

    @always(clk.posedge)
    def hold_page() -> None:
        if rst:
            page.next = 0
        elif take:
            page.next = next_page

    return hold_page, [register(clk, d, q, take) for d, q in pairs if q is not page]
