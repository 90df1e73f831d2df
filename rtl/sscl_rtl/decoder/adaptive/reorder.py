"""The result buffer, which puts the front's results and the list's back in order."""

from myhdl import Signal, always, always_comb, block, enum

from sscl_model import Core
from sscl_model.decoding.stages import FrontCheck

from ...hdl.convert import module
from ...hdl.primitives import extract, join, ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, flag, level, like, words
from ..common.bundles import Label, Result
from ..common.records import record
from .bundles import FrontVerdict, PayloadWrite, Pointers, entry_bits

State = enum("EMPTY", "READING", "CHOOSING", "SENDING")


class Listed(Bundle):
    """The list decoder's result, from its `deliver`. It must keep its `data` while it is `held`."""

    def __init__(self, deliver: Sig, held: Sig, crc_ok: Sig, data: Sig) -> None:
        self.deliver, self.held, self.crc_ok, self.data = deliver, held, crc_ok, data


@module
def reorder(
    clk: Sig,
    rst: Sig,
    take: Sig,
    given: Label,
    payload_bits: Sig,
    payload: PayloadWrite,
    verdict: FrontVerdict,
    falls_back: Sig | None,
    listed: Listed | None,
    pointers: Pointers,
    sending: Sig,
    deliver: Sig,
    label: Label,
    result: Result,
    core: Core,
) -> Logic:
    """Keeps each frame's label from `take`, and its `payload` and `verdict` from its check.

    It gives the results in order. The list decoder has them in order too, so the next of its own
    is that of the next frame that `falls_back`. The buffer waits for it, and sends it from there.
    """
    newest, judged, oldest = words(3, entry_bits(core))
    write_address, read_address = words(2, len(payload.index) + len(oldest))
    described, stored = [label, result.payload_bits], like([label, result.payload_bits])
    own_ok = flag() if listed else result.crc_ok
    data, fallback = like(result.data) if listed else result.data, getattr(result, "fallback", None)
    verdicts = [own_ok, fallback] if listed else [own_ok]
    judgement, found = [verdict.crc_ok, falls_back][: len(verdicts)], like(verdicts)
    ready, leaves = flag() if listed else level(True), flag() if listed else None

    logic = [
        extract(pointers.taken, 0, newest),
        extract(pointers.checked, 0, judged),
        extract(pointers.sent, 0, oldest),
        record(clk, take, newest, given=[given, payload_bits], bank=oldest, out=stored),
        record(clk, verdict.done, judged, given=judgement, bank=oldest, out=found, block_depth=256),
        register(clk, [stored, found], [described, verdicts], label="read_label"),
        join([payload.index, judged], write_address),
        join([result.address, oldest], read_address),
        repeat(
            len(data) // FrontCheck.BITS,
            ram,
            clk=clk,
            write=Each(payload.halves),
            write_address=write_address,
            write_data=payload.data,
            read_address=read_address,
            read_data=Each(data),
            read=result.read,
        ),
        reorder_control(
            clk=clk,
            rst=rst,
            pointers=pointers,
            ready=ready,
            sending=sending,
            deliver=deliver,
            leaves=leaves,
        ),
    ]
    if not listed:
        return logic
    return logic, _merge(
        clk, rst, listed, leaves=leaves, own_ok=own_ok, data=data, ready=ready, result=result
    )


@module
def reorder_control(
    clk: Sig,
    rst: Sig,
    pointers: Pointers,
    ready: Sig,
    sending: Sig,
    deliver: Sig,
    leaves: Sig | None,
) -> Logic:
    """Delivers the oldest frame once it is checked and `ready`, which is heeded two cycles after
    `sent` names it. The frame `leaves` when it is no longer `sending`."""
    state, gone = Signal(State.EMPTY), flag() if leaves is None else leaves

    @always_comb
    def follow() -> None:
        gone.next = state == State.SENDING and not deliver and not sending

    @always(clk.posedge)
    def sequence() -> None:
        deliver.next = 0
        if state == State.EMPTY:
            if pointers.sent != pointers.checked:
                state.next = State.READING
        elif state == State.READING:
            state.next = State.CHOOSING
        elif state == State.CHOOSING:
            if ready:
                state.next = State.SENDING
                deliver.next = 1
        elif gone:
            state.next = State.EMPTY
            pointers.sent.next = pointers.sent + 1
        if rst:
            state.next = State.EMPTY
            pointers.sent.next = 0
            deliver.next = 0

    return follow, sequence


@block
def _merge(
    clk: Sig,
    rst: Sig,
    listed: Listed,
    leaves: Sig,
    own_ok: Sig,
    data: Sig,
    ready: Sig,
    result: Result,
) -> Logic:
    listed_ok = flag()

    @always(clk.posedge)
    def hold() -> None:
        if listed.deliver:
            listed_ok.next = listed.crc_ok
        listed.held.next = not rst and (
            listed.deliver or (listed.held and not (leaves and result.fallback))
        )

    @always_comb
    def choose() -> None:
        ready.next = listed.held or not result.fallback
        result.crc_ok.next = listed_ok if result.fallback else own_ok
        result.data.next = listed.data if result.fallback else data

    return hold, choose
