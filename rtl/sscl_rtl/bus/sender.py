"""The output stream."""

from myhdl import always, always_comb, modbv

from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.registers import OUTPUT_USER

from ..decoder.common.bundles import Label, Result
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, constant, flags, like, word
from .layouts import pack
from .ports import OutputStream

_BYTES = WORD_BITS // 8


@module
def sender(
    clk: Sig, rst: Sig, deliver: Sig, frame: Label, result: Result, stream: OutputStream
) -> Logic:
    """Sends a result a word a beat, valid from the edge that ends `deliver`. A stalled beat holds.

    Bits beyond the payload are zero. A malformed frame's result is one zero byte.
    """
    ones, shown = constant((1 << WORD_BITS) - 1, WORD_BITS), word(WORD_BITS)
    left, due, address = like(result.payload_bits), like(result.payload_bits), like(result.address)
    user, (crc_ok, erased, moved) = like(stream.tuser), flags(3)

    @always_comb
    def verdict() -> None:
        crc_ok.next = result.crc_ok and not frame.malformed
        erased.next = frame.erased and not frame.malformed
        moved.next = stream.tvalid and stream.tready
        stream.tdata.next = result.data & shown
        result.address.next = 0 if deliver else address
        # The payload bits from the next beat on.
        if not deliver:
            due.next = left
        elif frame.malformed:
            due.next = 0
        else:
            due.next = result.payload_bits

    @always_comb
    def request() -> None:
        result.read.next = deliver or (moved and not stream.tlast)

    @always(clk.posedge)
    def send() -> None:
        kept = modbv(0)[WORD_BITS:]
        # The bits of the next beat that are payload.
        kept[:] = ~(ones << due)
        if rst or (moved and stream.tlast):
            stream.tvalid.next = 0
            stream.tlast.next = 0
            stream.tkeep.next = 0
            shown.next = 0
        elif result.read:
            stream.tvalid.next = 1
            stream.tlast.next = due <= WORD_BITS
            for lane in range(_BYTES):
                stream.tkeep.next[lane] = lane == 0 or kept[8 * lane]
            shown.next = kept
            left.next = due - WORD_BITS
            address.next = result.address + 1

    @always(clk.posedge)
    def label() -> None:
        if rst:
            stream.tid.next = 0
            stream.tuser.next = 0
        elif deliver:
            stream.tid.next = frame.tid
            stream.tuser.next = user

    errors = {"short": frame.too_short, "long": frame.too_long, "bad_slot": frame.bad_slot}
    maker = {"fallback": result.fallback} if hasattr(result, "fallback") else {}
    flagged = pack(OUTPUT_USER, {"crc_ok": crc_ok, "erased": erased, **errors, **maker}, user)
    return verdict, request, send, label, flagged
