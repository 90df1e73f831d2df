"""The life of a frame between the loader and the output."""

from myhdl import Signal, always, always_comb, enum

from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.signals import Logic, Sig, flag, level, like, members
from ..common.bundles import Frame, Label, Phase, Progress

State = enum("IDLE", "DECODE", "CHECK", "CHOOSE")
Output = enum("EMPTY", "TRACE", "REORDER", "DELIVER")

_ONLY_FOR_LABEL = ("tid", "too_short", "too_long", "bad_slot", "erased")


@module
def frame_controller(
    clk: Sig,
    rst: Sig,
    progress: Progress,
    next_malformed: Sig,
    malformed: Sig,
    interleaved: Sig,
    phase: Phase,
    abandoned: Sig | None = None,
) -> Logic:
    """Takes a loaded frame, decodes it, checks the CRCs and chooses a path.

    A second machine then traces that path back and delivers it, while the next frame decodes. A
    malformed frame skips the work of both. The only stall is in CHOOSE, until the result before
    has left the output memory. A frame that the decoder gives up skips the trace-back, and is
    `abandoned` while it is delivered.
    """
    state, outgoing = Signal(State.IDLE), Signal(Output.EMPTY)
    gives_up, given_up, logic = level(False), level(False), []
    if abandoned is not None:
        gives_up, given_up = progress.gives_up, flag()

        @always(clk.posedge)
        def remember() -> None:
            given_up.next = gives_up or (given_up and not phase.take)

        logic += [remember, register(clk, given_up, abandoned, phase.choose)]

    @always_comb
    def announce() -> None:
        phase.take.next = state == State.IDLE and progress.loaded
        phase.choose.next = (
            state == State.CHOOSE and outgoing == Output.EMPTY and not progress.sending
        )
        phase.trace.next = outgoing == Output.TRACE
        phase.deliver.next = outgoing == Output.DELIVER

    @always(clk.posedge)
    def decode() -> None:
        phase.start.next = phase.take and not next_malformed and not rst
        if rst or phase.choose:
            state.next = State.IDLE
        elif phase.take:
            state.next = State.CHOOSE if next_malformed else State.DECODE
        elif state == State.DECODE and (progress.decoded or gives_up):
            state.next = State.CHECK
        elif state == State.CHECK:
            state.next = State.CHOOSE

    @always(clk.posedge)
    def deliver() -> None:
        if rst or phase.deliver:
            outgoing.next = Output.EMPTY
        elif phase.choose:
            outgoing.next = Output.DELIVER if malformed or given_up else Output.TRACE
        elif phase.trace and progress.traced:
            outgoing.next = Output.REORDER if interleaved else Output.DELIVER
        elif outgoing == Output.REORDER and progress.reordered:
            outgoing.next = Output.DELIVER

    if not hasattr(phase, "reorder"):
        return announce, decode, deliver

    @always_comb
    def announce_reordering() -> None:
        phase.reorder.next = outgoing == Output.REORDER

    return announce, announce_reordering, decode, deliver, logic


@module
def frame_record(
    clk: Sig, rst: Sig, phase: Phase, loading: Frame, frame: Frame, label: Label
) -> Logic:
    """The frame being decoded, and the label of the one being delivered.

    Only the page is reset, as the code slots always heed that.
    """
    page, next_page = frame.page.number, loading.page.number
    # Only the label needs these, so they stay in this block.
    own = {name: like(getattr(frame, name)) for name in _ONLY_FOR_LABEL}
    pairs = zip(members(loading), members(vars(frame) | own), strict=True)
    known = vars(frame.code) | vars(frame) | own

    @always(clk.posedge)
    def hold_page() -> None:
        if rst:
            page.next = 0
        elif phase.take:
            page.next = next_page

    return (
        hold_page,
        [register(clk, d, q, phase.take) for d, q in pairs if q is not page],
        [register(clk, known[name], q, phase.choose) for name, q in vars(label).items()],
    )
