"""The encoder's part for UCI of 1 to 11 bits."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.nr.short_uci import MAX_SHORT_PAYLOAD

from ...hdl.convert import module
from ...hdl.primitives import extract, wire
from ...hdl.signals import Logic, Sig, SparseSignal, constant, flags, word, words
from ..common.intake import Body
from ..common.jobs import Link, Request
from ..common.short_request import BASIS, PAYLOAD_BITS, SPACED_BASIS, Position, short_positions
from .result import ShortResult

_ROWS = BASIS + SPACED_BASIS


@module
def short_encoder(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    body: Body,
    bank: Sig,
    reported: Request,
    result: ShortResult,
) -> Logic:
    """Keeps the payload of a short UCI as its job passes, and later gives its sent bits.

    A job passes in the same cycle, but a short one waits until the one before is `done`. The
    payload is that in `bank`, and the bits are those of the `reported` request.
    """
    job, position, (busy, passes, reporting, single) = source.job, Position(), flags(4)
    even, odd, payload, row = words(4, MAX_SHORT_PAYLOAD)
    ones, size = constant((1 << MAX_SHORT_PAYLOAD) - 1, MAX_SHORT_PAYLOAD), word(PAYLOAD_BITS)
    address, data = word(len(position.index) + 1), SparseSignal(32, "the payload has 11 bits")

    @always_comb
    def look() -> None:
        passes.next = not (busy and job.request.short_uci)
        position.start.next = not (reporting or result.step)
        position.step.next = result.step
        address.next = concat(position.spaced, position.index)

    @always_comb
    def route() -> None:
        out.valid.next = source.valid and passes
        source.ready.next = out.ready and passes

    @always(clk.posedge)
    def keep() -> None:
        if body.valid and body.bank:
            odd.next = data[MAX_SHORT_PAYLOAD:]
        if body.valid and not body.bank:
            even.next = data[MAX_SHORT_PAYLOAD:]
        if not busy:
            payload.next = (odd if bank else even) & ~(ones << job.request.payload_bits)
            single.next = job.request.payload_bits == 1
        if rst or result.done:
            busy.next = 0
            reporting.next = 0
        else:
            busy.next = busy or (source.valid and out.ready and job.request.short_uci)
            reporting.next = reporting or result.step

    @always_comb
    def look_up() -> None:
        row.next = _ROWS[int(address)]

    @always_comb
    def encode() -> None:
        total = modbv(0)[1:]
        for i in range(MAX_SHORT_PAYLOAD):
            total[0] = total[0] ^ (row[i] & payload[i])
        if single:
            total[0] = payload[0]
        result.bit.next = position.placeholder or total[0]

    logic = [
        wire(body.data, data),
        extract(reported.payload_bits, 0, size),
        short_positions(clk, size, reported.modulation, position),
    ]
    return look, route, keep, look_up, encode, logic
