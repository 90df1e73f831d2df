"""The host's way to the streams of the 5G encoder and receiver."""

from myhdl import always, always_comb

from sscl_model.device.packets import STATUS
from sscl_model.device.selftest.packets import DESTINATION, VERDICT

from ..bus.layouts import pack, view
from ..bus.ports import OutputStream
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flags, index_bits, like, word
from .host_side import HostFrame
from .packet_streams import PacketEnds, ResultWord
from .parts import watchdog

_LAST_RESULT = STATUS["last"].low


@module
def packet_port(
    clk: Sig,
    rst: Sig,
    frame: HostFrame,
    encoding: PacketEnds,
    receiving: PacketEnds,
    sink: OutputStream,
    patience: int,
) -> Logic:
    """Sends one request to either core, and gives its results to `sink` as one packet.

    The latency is at the core's ports, from the request's last beat to its last result's first.
    """
    feed, outcome = frame.feed, frame.outcome
    encodes, several, pending, last, final, sent = flags(6)
    data, result, keep = word(32), ResultWord(), word(4)
    cycles = word(index_bits(patience))
    latency = like(cycles)
    to_encoder, wants_several = (view(DESTINATION, n, feed.data) for n in ("encoder", "several"))
    one, other = encoding.result, receiving.result
    first, second = encoding.requests, receiving.requests

    @always_comb
    def steer() -> None:
        feed.taken.next = not pending
        encoding.hosted.valid.next = pending and encodes
        receiving.hosted.valid.next = pending and not encodes
        result.valid.next = one.valid if encodes else other.valid
        result.last.next = one.last if encodes else other.last
        result.first.next = one.first if encodes else other.first
        result.body.next = one.body if encodes else other.body
        result.data.next = one.data if encodes else other.data
        result.keep.next = one.keep if encodes else other.keep

    @always(clk.posedge)
    def send() -> None:
        if feed.label:
            encodes.next = to_encoder
            several.next = wants_several
        if not pending:
            pending.next = feed.llrs
            data.next = feed.data
            last.next = feed.last
        elif (encodes and encoding.room) or (not encodes and receiving.room):
            pending.next = 0
        if rst:
            pending.next = 0

    @always(clk.posedge)
    def collect() -> None:
        sink.tvalid.next = result.valid
        sink.tdata.next = result.data
        if not several:
            sink.tlast.next = result.last
        elif result.body:
            sink.tlast.next = result.last and final
        else:
            sink.tlast.next = result.last and result.data[_LAST_RESULT]
        if result.valid:
            keep.next = result.keep
            if not result.body:
                final.next = result.data[_LAST_RESULT]

    # Both events are seen a cycle late.
    @always(clk.posedge)
    def measure() -> None:
        if encodes:
            sent.next = first.tvalid and first.tready and first.tlast
        else:
            sent.next = second.tvalid and second.tready and second.tlast
        cycles.next = 1 if sent else cycles + 1
        if result.valid and result.first:
            latency.next = cycles

    logic = [
        [(wire(data, e.hosted.data), wire(last, e.hosted.last)) for e in (encoding, receiving)],
        pack(VERDICT, {"tkeep": keep}, outcome.verdict),
        wire(latency, outcome.latency),
        watchdog(clk=clk, waiting=frame.active, expired=outcome.expired, cycles=patience),
    ]
    return steer, send, collect, measure, logic
