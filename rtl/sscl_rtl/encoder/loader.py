"""The input stream, and the message that it becomes."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.bits import log2
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.device.plain_encoder import FLUSHING, GROUP_BITS, PREPARING
from sscl_model.device.registers import INPUT_USER

from ..bus.code_slots import Lookup
from ..bus.layouts import view
from ..bus.ports import InputStream
from ..decoder.common.bundles import StoredCode, WordWrite
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flags, like, word, words
from .bundles import Payload
from .crc import crc_generator

State = enum("EMPTY", "SETUP", "LOWER", "UPPER", "WAITING", "ENDING", "FULL")

_GROUP_STAGE = log2(GROUP_BITS)


@module
def payload_loader(
    clk: Sig,
    rst: Sig,
    stream: InputStream,
    accepted: Sig,
    lookup: Lookup,
    message: WordWrite,
    frame: Payload,
    loaded: Sig,
    take: Sig,
) -> Logic:
    """Receives one payload from the AXI4-Stream, writes it with its CRC, and judges it.

    The first beat looks up the code slot that `tuser` names, and waits while the CRC is set up.
    Beats are then taken up to `tlast`, one in two cycles. Zeros ahead of a message change no CRC,
    and as many are written as make the payload end with a group. Once the frame is `loaded`,
    `tready` stays low and `frame` holds, until the controller does `take` it.
    """
    state, timer, flushing = Signal(State.EMPTY), word(PREPARING.bit_length()), word(FLUSHING)
    beat, (half, previous) = like(stream.tdata), words(2, GROUP_BITS)
    crc_mask, added, addend, crc = words(4, MAX_CRC_BITS)
    last_bit, left = like(frame.end), word(len(frame.end) - _GROUP_STAGE)
    preparing, moving, ended, whole, surplus, in_payload, is_group, valid = flags(8)
    slot, given_mask = (view(INPUT_USER, name, stream.tuser) for name in ("slot", "crc_mask"))
    width, sign, READY, WIDE = len(last_bit), len(left) - 1, PREPARING - 1, 2 * GROUP_BITS

    @always_comb
    def decode_state() -> None:
        preparing.next = state == State.SETUP
        moving.next = state == State.LOWER or state == State.UPPER
        loaded.next = state == State.FULL
        accepted.next = stream.tvalid and stream.tready
        lookup.request.next = stream.tvalid and stream.tready and state == State.EMPTY
        lookup.slot.next = slot
        whole.next = left[sign]

    @always(clk.posedge)
    def handshake() -> None:
        if rst or accepted:
            stream.tready.next = 0
        elif take or state == State.EMPTY or (state == State.LOWER and not ended):
            stream.tready.next = 1
        timer.next = timer + 1 if preparing else 0
        flushing.next = (
            0 if rst else concat(flushing[FLUSHING - 1 :], state == State.UPPER and ended)
        )

    @always(clk.posedge)
    def sequence() -> None:
        if state == State.EMPTY:
            if accepted:
                state.next = State.SETUP
        elif state == State.SETUP:
            if timer == READY:
                state.next = State.LOWER
        elif state == State.LOWER:
            state.next = State.UPPER
        elif state == State.UPPER:
            if ended:
                state.next = State.ENDING
            else:
                state.next = State.LOWER if accepted else State.WAITING
        elif state == State.WAITING:
            if accepted:
                state.next = State.LOWER
        elif state == State.ENDING:
            if flushing[FLUSHING - 1]:
                state.next = State.FULL
        else:
            state.next = State.EMPTY if take else State.FULL
        if rst:
            state.next = State.EMPTY

    @always(clk.posedge)
    def capture() -> None:
        if accepted:
            beat.next = stream.tdata
            ended.next = stream.tlast
        if lookup.request:
            frame.label.tid.next = stream.tid
            crc_mask.next = given_mask

    # `left` counts the payload's groups down, and turns negative when the last has come.
    @always(clk.posedge)
    def halve() -> None:
        in_payload.next = moving and not whole
        if preparing:
            half.next = 0
            left.next = last_bit[width:_GROUP_STAGE]
            surplus.next = 0
        elif moving:
            half.next = beat[GROUP_BITS:] if state == State.LOWER else beat[WIDE:GROUP_BITS]
            previous.next = half
            if not whole:
                left.next = left - 1
            elif state == State.LOWER:
                surplus.next = 1

    @always(clk.posedge)
    def regroup() -> None:
        pair = modbv(0)[WIDE:]
        pair[:] = concat(half, previous) >> 1 >> last_bit[_GROUP_STAGE:]
        pair[WIDE:GROUP_BITS] = 0
        addend.next = added if flushing[1] else pair
        is_group.next = in_payload
        valid.next = in_payload or flushing[1]
        if preparing:
            message.address.next = 0
        elif message.write:
            message.address.next = message.address + 1

    @always_comb
    def store() -> None:
        message.write.next = is_group or flushing[3] or flushing[4]
        if is_group:
            message.data.next = addend[GROUP_BITS:]
        else:
            message.data.next = crc[GROUP_BITS:] if flushing[3] else crc[WIDE:GROUP_BITS]

    @always_comb
    def judge() -> None:
        frame.label.bad_slot.next = lookup.missing
        frame.label.too_short.next = not lookup.missing and not whole
        frame.label.too_long.next = not lookup.missing and surplus
        frame.label.malformed.next = lookup.missing or surplus or not whole

    divider = crc_generator(
        clk=clk,
        preparing=preparing,
        code=lookup.code,
        mask=crc_mask,
        added=added,
        valid=valid,
        addend=addend,
        crc=crc,
    )
    control = decode_state, handshake, sequence, judge, _sizes(clk, lookup.code, last_bit, frame)
    return control, capture, halve, regroup, store, divider


@block
def _sizes(clk: Sig, code: StoredCode, last_bit: Sig, frame: Payload) -> Logic:
    """`last_bit` numbers that of the payload. The slot holds its answer, so these settle."""
    crc_bits, unsent = like([last_bit] * 2)
    width, start_bits = len(last_bit), len(frame.start)

    @always(clk.posedge)
    def measure() -> None:
        zeros = modbv(0)[width:]
        zeros[_GROUP_STAGE:] = ~last_bit[_GROUP_STAGE:]
        last_bit.next = code.k + ~crc_bits
        frame.end.next = code.k + zeros
        frame.sent_bits.next = (1 << code.log_n) - unsent
        frame.start.next = ~frame.sent_bits[start_bits:] + 1

    return measure, wire(code.crc_width, crc_bits), wire(code.unsent, unsent)
