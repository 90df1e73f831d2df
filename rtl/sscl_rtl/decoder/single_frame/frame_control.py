"""The life of a frame between the loader and the output."""

from myhdl import Signal, always, always_comb, enum

from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.signals import Logic, Sig, flag, level, like, matching, members
from ..common.bundles import Frame, Label
from .bundles import FramePhase, FrameProgress

State = enum("IDLE", "DECODE", "CHECK", "CHOOSE")
Output = enum("EMPTY", "TRACE", "REORDER", "DELIVER")

_ONLY_FOR_LABEL = ("tid", "too_short", "too_long", "bad_slot", "erased")


@module
def frame_controller(
    clk: Sig,
    rst: Sig,
    progress: FrameProgress,
    next_malformed: Sig,
    malformed: Sig,
    interleaved: Sig,
    phase: FramePhase,
    terminated: Sig | None = None,
) -> Logic:
    """Takes a loaded frame, decodes it, checks the CRCs and chooses a path.

    A second machine then traces that path back and delivers it, while the next frame decodes. A
    malformed frame skips the work of both. The only stall is in CHOOSE, until the result before
    has left the output memory. A frame that the decoder terminates skips the trace-back, and is
    `terminated` while it is delivered.
    """
    state, outgoing = Signal(State.IDLE), Signal(Output.EMPTY)
    terminates, cut_short, logic = level(False), level(False), []
    if terminated is not None:
        terminates, cut_short = progress.terminates, flag()

        @always(clk.posedge)
        def remember() -> None:
            cut_short.next = terminates or (cut_short and not phase.take)

        logic += [remember, register(clk, cut_short, terminated, phase.choose)]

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
        if state == State.IDLE:
            if phase.take:
                state.next = State.CHOOSE if next_malformed else State.DECODE
        elif state == State.DECODE:
            if progress.decoded or terminates:
                state.next = State.CHECK
        elif state == State.CHECK:
            state.next = State.CHOOSE
        else:
            state.next = State.IDLE if phase.choose else State.CHOOSE
        if rst:
            state.next = State.IDLE

    @always(clk.posedge)
    def deliver() -> None:
        if outgoing == Output.EMPTY:
            if phase.choose:
                outgoing.next = Output.DELIVER if malformed or cut_short else Output.TRACE
        elif outgoing == Output.TRACE:
            if progress.traced:
                outgoing.next = Output.REORDER if interleaved else Output.DELIVER
        elif outgoing == Output.REORDER:
            if progress.reordered:
                outgoing.next = Output.DELIVER
        else:
            outgoing.next = Output.EMPTY
        if rst:
            outgoing.next = Output.EMPTY

    if not hasattr(phase, "reorder"):
        return announce, decode, deliver, logic

    @always_comb
    def announce_reordering() -> None:
        phase.reorder.next = outgoing == Output.REORDER

    return announce, announce_reordering, decode, deliver, logic


@module
def frame_record(
    clk: Sig, rst: Sig, phase: FramePhase, loading: Frame, frame: Frame, label: Label
) -> Logic:
    """The frame being decoded, and the label of the one being delivered.

    Only the page is reset, as the code slots always heed that.
    """
    page, next_page = frame.page.number, loading.page.number
    # Only the label needs these, so they stay in this block.
    own = {name: like(getattr(frame, name)) for name in _ONLY_FOR_LABEL}
    pairs = list(zip(members(loading), members(vars(frame) | own), strict=True))
    known = vars(frame.code) | vars(frame) | own

    @always(clk.posedge)
    def hold_page() -> None:
        if rst:
            page.next = 0
        elif phase.take:
            page.next = next_page

    taken, held = ([pair[side] for pair in pairs if pair[1] is not page] for side in (0, 1))
    return (
        hold_page,
        register(clk, taken, held, phase.take, label="take_frame"),
        register(clk, matching(known, label), label, phase.choose, label="keep_label"),
    )
