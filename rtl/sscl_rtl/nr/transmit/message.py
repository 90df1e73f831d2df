"""From a block's payload to its K message bits, in the order of their positions in u."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Crc
from sscl_model.coding.code import RNTI_BITS
from sscl_model.device.packets import CHANNEL_NUMBERS

from ...hdl.convert import module
from ...hdl.primitives import ram, wire
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    level,
    like,
    word,
    words,
)
from ..common.interleavers import input_interleaver
from ..common.jobs import CRC_BITS, Job, Link, carry, held
from ..common.packing import Bytes, Marked, Pieces, compressor, packer

Stage = enum("IDLE", "BUILD", "OFFER")
Attach = enum("IDLE", "AIM", "READ", "DRAIN", "CHECK")

MESSAGE_BYTE_BITS = 7
_SCI1 = CHANNEL_NUMBERS["sci1"]


class PayloadRead(Bundle):
    """The payload's byte `index` comes as `octet` two edges later."""

    def __init__(self) -> None:
        self.index, self.octet = word(8), word(8)


class Message(Bundle):
    """After two edges, `window` has byte `index` of `bank` and the next, the even one lower."""

    def __init__(self) -> None:
        self.bank, self.index, self.window = flag(), word(MESSAGE_BYTE_BITS), word(16)


@module
def message_builder(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    payload: PayloadRead,
    message: Message,
    joined: bool,
) -> Logic:
    """Attaches the CRC, interleaves a downlink message, and stores it in the job's bank of two.

    It takes 13 cycles more than the payload has bytes, and 22 more to interleave. If `joined`, the
    payload is a whole request's, and a block takes its part. Otherwise it is the block's own.
    An SCI1, which has no RNTI, leaves with the last 16 bits of its CRC in that field.
    """
    state, job = Signal(Stage.IDLE), held(out.job)
    attached, direct, interleaved, ordered = Marked(), Marked(), Marked(), Marked()
    pieces, packed, (take, start) = Pieces(), Bytes(), flags(2)
    crc, computed = word(RNTI_BITS), flag()
    pieces.ready = SparseSignal(None, "the memory never stalls the packer")

    @always_comb
    def look() -> None:
        source.ready.next = state == Stage.IDLE
        take.next = state == Stage.IDLE and source.valid
        out.valid.next = state == Stage.OFFER

    @always(clk.posedge)
    def advance() -> None:
        start.next = take and not source.job.fault.failed and not rst
        if state == Stage.IDLE:
            if take:
                state.next = Stage.OFFER if source.job.fault.failed else Stage.BUILD
        elif state == Stage.BUILD:
            if packed.valid and packed.last:
                state.next = Stage.OFFER
        else:
            state.next = Stage.IDLE if out.ready else Stage.OFFER
        if rst:
            state.next = Stage.IDLE

    @always(clk.posedge)
    def identify() -> None:
        if take:
            job.rnti.next = source.job.rnti
        elif computed and job.request.channel == _SCI1:
            job.rnti.next = crc

    @always_comb
    def route() -> None:
        direct.valid.next = attached.valid and not job.request.uplink
        if job.request.uplink:
            ordered.valid.next = attached.valid
            ordered.last.next = attached.last
            ordered.bits.next = attached.bits
            ordered.marks.next = attached.marks
        else:
            ordered.valid.next = interleaved.valid
            ordered.last.next = interleaved.last
            ordered.bits.next = interleaved.bits
            ordered.marks.next = interleaved.marks

    direct.last, direct.bits, direct.marks = attached.last, attached.bits, attached.marks
    logic = [
        carry(clk, take, source.job, job, but="rnti"),
        crc_attachment(
            clk, rst, start, job, payload, out=attached, crc=crc, computed=computed, joined=joined
        ),
        input_interleaver(clk, rst, start, message=direct, out=interleaved),
        compressor(clk, rst, source=ordered, out=pieces),
        packer(clk, rst, source=pieces, out=packed),
        wire(level(True), packed.ready),
        _store(clk, start, job.block.serial(0), packed, message),
    ]
    return look, advance, identify, route, logic


@block
def _store(clk: Sig, start: Sig, bank: Sig, packed: Bytes, message: Message) -> Logic:
    """Even and odd bytes have a memory each, so that any eight adjacent bits are one read."""
    index, (write_even, write_odd) = like(message.index), flags(2)
    written, even_row, odd_row = words(3, MESSAGE_BYTE_BITS)
    even, odd = words(2, 8)

    @always(clk.posedge)
    def count() -> None:
        if start:
            index.next = 0
        elif packed.valid:
            index.next = index + 1

    @always_comb
    def address() -> None:
        row = modbv(0)[MESSAGE_BYTE_BITS - 1 :]
        row[:] = message.index[MESSAGE_BYTE_BITS:1] + concat(modbv(0)[5:], message.index[0])
        even_row.next = concat(message.bank, row)
        odd_row.next = concat(message.bank, message.index[MESSAGE_BYTE_BITS:1])
        written.next = concat(bank, index[MESSAGE_BYTE_BITS:1])
        write_even.next = packed.valid and not index[0]
        write_odd.next = packed.valid and index[0]

    # A block RAM's output comes too late in its cycle for a bit to be picked from it.
    @always(clk.posedge)
    def hold() -> None:
        message.window.next = concat(odd, even)

    memories = [
        ram(
            clk=clk,
            write=write_even,
            write_address=written,
            write_data=packed.data,
            read_address=even_row,
            read_data=even,
        ),
        ram(
            clk=clk,
            write=write_odd,
            write_address=written,
            write_data=packed.data,
            read_address=odd_row,
            read_data=odd,
        ),
    ]
    return count, address, hold, memories


@module
def crc_attachment(
    clk: Sig,
    rst: Sig,
    start: Sig,
    job: Job,
    payload: PayloadRead,
    out: Marked,
    crc: Sig,
    computed: Sig,
    joined: bool,
) -> Logic:
    """Section 5.1: gives the block's payload and then its CRC, a byte a cycle.

    Unmarked zeros come first, as many as make the payload end with a whole byte. They leave the
    CRC as it is, so it always advances by eight bits. While a 24-bit CRC is just `computed`, `crc`
    has its last bits.
    """
    state, sized, in_request = Signal(Attach.IDLE), job.block, bool(joined)
    origin, left, padding = word(11), word(8), word(3)
    reading, (previous, aligned, marks) = word(4), words(3, 8)
    window = SparseSignal(16, "one byte of two is wanted")
    remainder, crc24, crc11, crc6 = words(4, CRC_BITS)
    owed, ones, is_payload = word(CRC_BITS), constant(0xFF, 8), flag()

    @always(clk.posedge)
    def count() -> None:
        reading.next = concat(reading[3:], state == Attach.READ)
        padding.next = 0 - sized.size[3:]
        if state == Attach.IDLE:
            # Where the block's payload ends, as an index into the bits that `payload` holds.
            stop = modbv(0)[11:]
            stop[:] = concat(False, sized.size)
            if in_request and sized.second:
                stop[:] = stop << 1
            if in_request and sized.filler:
                stop[:] = stop - 1
            origin.next = stop
            left.next = concat(False, sized.size[10:3]) + concat(modbv(0)[7:], sized.size[3:] != 0)
            if start:
                state.next = Attach.AIM
        elif state == Attach.AIM:
            payload.index.next = origin[11:3] - left
            state.next = Attach.READ
        elif state == Attach.READ:
            payload.index.next = payload.index + 1
            left.next = left - 1
            if left == 0:
                state.next = Attach.DRAIN
        elif state == Attach.DRAIN:
            if not reading[2] and not reading[0]:
                state.next = Attach.CHECK
        else:
            state.next = Attach.CHECK if owed[CRC_BITS:8] != 0 else Attach.IDLE
        if rst:
            state.next = Attach.IDLE
            reading.next = 0

    @always_comb
    def funnel() -> None:
        window.next = concat(payload.octet, previous) >> origin[3:]
        crc.next = remainder[RNTI_BITS:]
        computed.next = state == Attach.CHECK and owed[CRC_BITS - 1]

    @always(clk.posedge)
    def align() -> None:
        # A byte comes two cycles after its read, and the first only primes `previous`.
        filled = modbv(0)[8:]
        kept = modbv(0)[8:]
        filled[:] = ones << padding if not reading[3] else ones
        kept[:] = filled
        if in_request and sized.filler and not sized.second and not reading[3]:
            kept[:] = filled << 1
        previous.next = payload.octet
        aligned.next = window[8:] & kept
        marks.next = filled
        is_payload.next = reading[1] and reading[2] and not rst

    @always(clk.posedge)
    def attach() -> None:
        out.valid.next = (is_payload or state == Attach.CHECK) and not rst
        out.last.next = state == Attach.CHECK and owed[CRC_BITS:8] == 0
        if state == Attach.CHECK:
            for i in range(8):
                out.bits.next[i] = remainder[CRC_BITS - 1 - i]
            out.marks.next = owed[8:]
            remainder.next = remainder << 8
            owed.next = owed >> 8
        else:
            out.bits.next = aligned
            out.marks.next = marks
            if not job.request.uplink:
                owed.next = (1 << 24) - 1
            else:
                owed.next = (1 << 6) - 1 if sized.checks else (1 << 11) - 1
            if start:
                remainder.next = 0
            elif is_payload and job.request.uplink:
                remainder.next = crc6 if sized.checks else crc11
            elif is_payload:
                remainder.next = crc24
            elif state == Attach.DRAIN and not reading[2] and not reading[0]:
                remainder.next = remainder ^ sized.crc_offset ^ concat(modbv(0)[8:], job.rnti)

    steps = [
        _crc_step(remainder, aligned, stepped, Crc.parse(name))
        for name, stepped in (("crc24c", crc24), ("crc11", crc11), ("crc6", crc6))
    ]
    return count, funnel, align, attach, steps


@block
def _crc_step(remainder: Sig, octet: Sig, stepped: Sig, crc: Crc) -> Logic:
    """Eight steps of a CRC that stands at the top of `remainder`."""
    taps = constant(crc.poly << CRC_BITS - crc.width, CRC_BITS)
    used = constant((1 << crc.width) - 1 << CRC_BITS - crc.width, CRC_BITS)

    @always_comb
    def divide() -> None:
        rest = modbv(0)[CRC_BITS:]
        rest[:] = remainder & used
        for i in range(8):
            if rest[CRC_BITS - 1] != octet[i]:
                rest[:] = rest << 1 ^ taps
            else:
                rest[:] = rest << 1
        stepped.next = rest

    return divide
