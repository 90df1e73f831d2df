"""Puts each trial of a search through the receiver, as the intake does a packet."""

from myhdl import Signal, always, always_comb, enum

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag
from ..common.header import Handover
from ..common.jobs import Request
from .bundles import Trials

State = enum("IDLE", "CLAIM", "ISSUE", "FILL", "CLOSE", "RELEASE")


@module
def trial_issuer(
    clk: Sig,
    rst: Sig,
    start: Sig,
    failed: Sig,
    trial: Trials,
    taken: Sig,
    seeding: Sig,
    filled: Sig,
    handover: Handover,
    request: Request,
) -> Logic:
    """Takes a trial once a bank of the soft store is free and the sequence is not `seeding`.

    Its requests go out while the bank is filled. When the search is over, or has `failed`, those
    of one more are `ending`. They have no soft bits, so every stage passes them over.
    """
    state, over = Signal(State.IDLE), flag()

    @always_comb
    def look() -> None:
        vacant = state == State.CLAIM and handover.free and not handover.issuing
        over.next = failed or trial.over
        taken.next = vacant and (failed or trial.over or (trial.valid and not seeding))
        handover.issue.next = state == State.ISSUE
        handover.close.next = state == State.CLOSE
        handover.done.next = state == State.RELEASE and not handover.issuing

    @always(clk.posedge)
    def advance() -> None:
        if state == State.IDLE:
            if start:
                state.next = State.CLAIM
        elif state == State.CLAIM:
            if taken:
                handover.e.next = 0 if over else trial.e
                request.place.next = trial.place
                request.ending.next = over
                state.next = State.ISSUE
        elif state == State.ISSUE:
            state.next = State.CLOSE if request.ending else State.FILL
        elif state == State.FILL:
            if filled:
                state.next = State.CLOSE
        elif state == State.CLOSE:
            state.next = State.RELEASE if request.ending else State.CLAIM
        else:
            state.next = State.IDLE if handover.done else State.RELEASE
        if rst:
            state.next = State.IDLE

    return look, advance
