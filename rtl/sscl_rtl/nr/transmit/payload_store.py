"""The encoder's memory of payloads."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.nr.channels import MIN_POLAR_PAYLOAD

from ...hdl.convert import module
from ...hdl.primitives import join, wire
from ...hdl.signals import Logic, Sig, constant, flag, level, word
from ..common.intake import Body, Stored
from ..common.jobs import Link, MemoryWrite, Request
from ..common.packing import byte_memory
from .message import PayloadRead

_WORD_BITS = 6


@module
def payload_store(clk: Sig, header: Request, body: Body, bank: Sig, fetch: PayloadRead) -> Logic:
    """Takes a word a cycle, and gives the bytes of `bank`. It pads a short DCI with zeros."""
    port, index, address = MemoryWrite(_WORD_BITS + 1), word(_WORD_BITS), word(len(fetch.index) + 1)
    ones, kept = constant((1 << MIN_POLAR_PAYLOAD) - 1, MIN_POLAR_PAYLOAD), word(MIN_POLAR_PAYLOAD)

    @always(clk.posedge)
    def store() -> None:
        if body.start:
            index.next = 0
            kept.next = ~(ones << header.payload_bits)
        elif body.valid:
            index.next = index + 1
        port.write.next = body.valid
        port.address.next = concat(body.bank, index)
        port.data.next = body.data & concat(modbv(-1)[32 - MIN_POLAR_PAYLOAD :], kept)

    logic = [
        wire(level(True), body.ready),
        join([fetch.index, bank], address),
        byte_memory(clk, port, level(True), address, fetch.octet),
    ]
    return store, logic


@module
def payload_gate(source: Link, out: Link, built: Link, stored: Stored) -> Logic:
    """Lets a job pass once its packet is whole, and drops the packet when its last job is `built`.

    The stage between `out` and `built` holds one job, so it only ever reads the oldest packet.
    """
    sized, finished = source.job.block, flag()

    @always_comb
    def look() -> None:
        out.valid.next = source.valid and stored.filled
        source.ready.next = out.ready and stored.filled
        out.job.fault.short.next = stored.short
        out.job.fault.long.next = stored.long
        out.job.fault.failed.next = sized.bad or stored.short or stored.long
        finished.next = built.valid and built.ready

    @always_comb
    def drop() -> None:
        stored.drop.next = finished and built.job.block.final

    return look, drop
