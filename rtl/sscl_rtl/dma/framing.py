"""The decoder's side-band signals, carried in the headers of packets."""

from myhdl import Signal, always, always_comb, enum, modbv

from sscl_model import Core
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.device import dma
from sscl_model.device.packets import BEAT_BYTES, IDENTITY
from sscl_model.device.registers import INPUT_USER, OUTPUT_USER

from ..bus.layouts import pack, view
from ..bus.ports import InputStream, OutputStream
from ..hdl.convert import module
from ..hdl.primitives import either, wire
from ..hdl.signals import Logic, Sig, SparseSignal, constant, flag, flags, index_bits, level, word
from ..nr.common.jobs import PacketStream

Request = enum("HEADER", "LLRS", "HELD", "EMPTY_BEAT", "HELD_LAST")
Reply = enum("IDENTITY", "VERDICT", "PAYLOAD", "DISCARD")

# No core has this many slots, so it refuses the frame.
_NO_SLOT = 0xFF
# This one depth serves every core but the adaptive ones.
_FEWEST_FLAGS = 8


@module
def request_reader(
    clk: Sig, rst: Sig, packets: PacketStream, frames: InputStream, gap: Sig, core: Core
) -> Logic:
    """Takes a packet's header, then passes its LLRs on, with the header as side-band.

    Beats with no byte are dropped from the LLRs, so `tlast` may come after the last of them. A
    beat without `tlast` that completes a power of two from 32 LLRs is therefore held until the
    next beat shows whether it was the last, which stalls the packet for a cycle. Other beats pass
    with no delay, and `packets.tready` depends on no input of `packets`.

    `gap` is high on a frame's last beat if any beat of the frame or of its header lacked a byte. A
    packet that ends within its header becomes a frame of one beat, so that it too gets a result.
    """
    width, bits = len(packets.tdata), 8 * dma.HEADER_BYTES
    last_offset, whole = bits - width, (1 << core.beat_llrs) - 1
    state, header, offset = Signal(Request.HEADER), word(bits), word(bits.bit_length())
    reserved = constant(~(dma.MASK.mask | dma.ROUTE.mask << 32) % (1 << bits), bits)
    slot_low, tag_low = (32 + dma.ROUTE[name].low for name in ("slot", "tag"))
    slot, crc_mask, kept, widened = word(8), word(32), word(width), word(bits)
    held, beats = word(width), word(index_bits(core.max_n // core.beat_llrs))
    shortest = constant(MIN_HARDWARE_LENGTH // core.beat_llrs - 1, len(beats))
    if core.encodes:
        # Any beat may be a payload's last, and with these every count is taken for a length.
        beats, shortest = word(1), constant(0, 1)
    count_bits = len(beats)
    taken, ended, earlier_gap, empty, partial, may_end = flags(6)

    @always_comb
    def examine() -> None:
        following = modbv(0)[count_bits:]
        following[:] = beats + 1
        may_end.next = (beats & following) == 0 and (beats & shortest) == shortest
        empty.next = packets.tkeep == 0
        partial.next = packets.tkeep != whole
        for place in range(width):
            kept.next[place] = packets.tdata[place] and packets.tkeep[place // 8]

    @always_comb
    def forward() -> None:
        if state == Request.LLRS:
            packets.tready.next = frames.tready
            frames.tvalid.next = packets.tvalid and (packets.tlast or not (empty or may_end))
            frames.tlast.next = packets.tlast
            frames.tdata.next = packets.tdata
            gap.next = earlier_gap or partial
        else:
            packets.tready.next = state == Request.HEADER or state == Request.EMPTY_BEAT
            frames.tvalid.next = state == Request.HELD_LAST or (
                state == Request.HELD and packets.tvalid and not empty
            )
            frames.tlast.next = state == Request.HELD_LAST
            frames.tdata.next = held
            gap.next = earlier_gap
        frames.tid.next = header[tag_low + 8 : tag_low]
        slot.next = _NO_SLOT if (header & reserved) != 0 else header[slot_low + 8 : slot_low]
        crc_mask.next = header[32:]

    @always_comb
    def notice() -> None:
        taken.next = packets.tvalid and packets.tready
        ended.next = frames.tvalid and frames.tready and frames.tlast

    @always(clk.posedge)
    def hold() -> None:
        if taken and state != Request.EMPTY_BEAT:
            held.next = kept

    @always(clk.posedge)
    def advance() -> None:
        if state == Request.HEADER:
            if taken:
                earlier_gap.next = earlier_gap or partial or packets.tlast
                header.next = header | widened << offset
                offset.next = offset + width
                if packets.tlast:
                    state.next = Request.HELD_LAST
                elif offset == last_offset:
                    state.next = Request.LLRS
        elif state == Request.LLRS:
            if taken and not empty:
                earlier_gap.next = gap
                beats.next = beats + 1
                if may_end:
                    state.next = Request.HELD
        elif state == Request.HELD:
            if packets.tvalid and empty:
                state.next = Request.EMPTY_BEAT
            elif packets.tvalid and frames.tready:
                state.next = Request.LLRS
        else:
            if taken:
                state.next = Request.HELD_LAST if packets.tlast else Request.HELD
        if rst or ended:
            state.next = Request.HEADER
            header.next = 0
            offset.next = 0
            beats.next = 0
            earlier_gap.next = 0

    side_band = pack(INPUT_USER, {"slot": slot, "crc_mask": crc_mask}, frames.tuser)
    return examine, forward, notice, hold, advance, wire(kept, widened), side_band


@module
def gap_queue(
    clk: Sig, rst: Sig, push: Sig, newest: Sig, pop: Sig, oldest: Sig, frames: int
) -> Logic:
    """One flag for each frame in the core, whose results come in order."""
    width = index_bits(max(frames, _FEWEST_FLAGS))
    entries, head, tail = word(1 << width), word(width), word(width)

    @always(clk.posedge)
    def move() -> None:
        if rst:
            entries.next = 0
            head.next = 0
            tail.next = 0
        else:
            if push:
                entries.next[tail] = newest
                tail.next = tail + 1
            if pop:
                head.next = head + 1

    @always_comb
    def show() -> None:
        oldest.next = entries[head]

    return move, show


@module
def result_writer(
    clk: Sig, rst: Sig, results: OutputStream, gap: Sig, packets: PacketStream, adaptive: bool
) -> Logic:
    """Sends two words of header, then a result's beats with no delay. A stalled beat holds.

    The core does not see `tkeep`, so a frame with a `gap` becomes a short one here.
    """
    state, identity, verdict = Signal(Reply.IDENTITY), word(32), word(32)
    user = SparseSignal(len(results.tuser), "its top bits are unassigned")
    crc_ok, zeros, too_short, too_long, bad_slot = (
        view(OUTPUT_USER, name, user) for name in ("crc_ok", "erased", "short", "long", "bad_slot")
    )
    ok, erased, short, bad_header, error = flags(5)
    whole = (1 << BEAT_BYTES) - 1

    @always_comb
    def follow() -> None:
        user.next = results.tuser

    @always_comb
    def judge() -> None:
        ok.next = crc_ok and not zeros and not gap
        erased.next = zeros and not gap
        short.next = too_short or (gap and not too_long)
        bad_header.next = bad_slot and not gap
        error.next = gap or too_short or too_long or bad_slot

    @always_comb
    def send() -> None:
        packets.tvalid.next = results.tvalid and state != Reply.DISCARD
        results.tready.next = state == Reply.DISCARD or (state == Reply.PAYLOAD and packets.tready)
        if state == Reply.PAYLOAD:
            packets.tdata.next = results.tdata
            packets.tkeep.next = results.tkeep
            packets.tlast.next = results.tlast
        else:
            packets.tdata.next = identity if state == Reply.IDENTITY else verdict
            packets.tkeep.next = whole
            packets.tlast.next = state == Reply.VERDICT and error

    @always(clk.posedge)
    def advance() -> None:
        if packets.tvalid and packets.tready:
            if state == Reply.IDENTITY:
                state.next = Reply.VERDICT
            elif state == Reply.VERDICT:
                state.next = Reply.DISCARD if error else Reply.PAYLOAD
            else:
                state.next = Reply.PAYLOAD
        if rst or (results.tvalid and results.tready and results.tlast):
            state.next = Reply.IDENTITY

    flagged = {"ok": ok, "erased": erased, "short": short, "long": too_long}
    logic = []
    if adaptive:
        listed, flagged["fallback"] = view(OUTPUT_USER, "fallback", user), flag()
        logic.append(either(gap, listed, level(False), flagged["fallback"]))
    words = (
        pack(IDENTITY, {"tag": results.tid}, identity),
        pack(dma.VERDICT, flagged | {"bad_header": bad_header, "last": level(True)}, verdict),
    )
    return follow, judge, send, advance, logic, words
