"""The way from the front's decisions to a checked payload."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.stages import FrontCheck

from ...hdl.convert import module
from ...hdl.primitives import delay, ram
from ...hdl.signals import Bundle, Logic, Sig, constant, flag, flags, like, word, words
from ..common.bundles import WordWrite
from ..systematic.front import CheckPort, front_codeword
from .bundles import FrontVerdict, PayloadWrite, subtree_bits
from .crc import Generator, parallel_crc
from .packing import COMPACTION_CYCLES, compaction, grouping

State = enum("IDLE", "PREPARING", "SCANNING", "DRAINING")

_BITS, _GROUP_STAGE = FrontCheck.BITS, log2(FrontCheck.BITS)
# From a group's address to its bits.
_READ_CYCLES = 2


class CheckedBits(Bundle):
    """What the check needs to know of a frame. One that was not `tried` is passed over."""

    def __init__(self, core: Core) -> None:
        self.tried, self.log_n, self.generator = flag(), word(4), Generator()
        self.payload_bits = word(core.max_n.bit_length())
        if core.systematic:
            self.systematic = flag()


@module
def front_check(
    clk: Sig,
    rst: Sig,
    pending: Sig,
    bank: Sig,
    message: CheckedBits,
    mask: WordWrite,
    decided: WordWrite,
    payload: PayloadWrite,
    verdict: FrontVerdict,
    core: Core,
) -> Logic:
    """Picks the message out of the bits of `bank`, writes its `payload`, and checks its CRC.

    It starts in the cycle after a frame is `pending`, when `message` must describe that frame, and
    takes the cycles of `FrontCheck`. It never stalls.
    """
    width, state = subtree_bits(core) + 1, Signal(State.IDLE)
    count, last, address = word(width), word(width), like(decided.address)
    start, resting, clear, scanning, upper, valid, in_payload, passes = flags(8)
    (stored_bits, stored_info), (bits, info, dense, group) = like([mask.data] * 2), words(4, _BITS)
    found, zeros = word(_BITS.bit_length()), word(_GROUP_STAGE)
    sized = len(message.payload_bits)
    groups = word(sized - _GROUP_STAGE)
    PREPARED, DRAINED, ALL = FrontCheck.SCAN - 2, FrontCheck.VERDICT - 2, (1 << _BITS) - 1
    plain = check = CheckPort(pending, start, address, stored_bits)
    encoding = []
    if core.systematic:
        plain = CheckPort(pending, start, like(address), like(stored_bits))
        check = CheckPort(flag(), flag(), address, stored_bits)
        encoding.append(
            front_codeword(
                clk=clk,
                rst=rst,
                systematic=message.systematic,
                tried=message.tried,
                log_n=message.log_n,
                bank=bank,
                info=stored_info,
                plain=plain,
                check=check,
            )
        )

    @always(clk.posedge)
    def sequence() -> None:
        start.next = check.pending and state == State.IDLE and not (rst or start or verdict.done)
        verdict.done.next = 0
        count.next = count + 1
        if state == State.IDLE:
            count.next = 0
            if check.starts and message.tried:
                state.next = State.PREPARING
            elif check.starts:
                verdict.done.next = 1
        elif state == State.PREPARING:
            if count == PREPARED:
                state.next = State.SCANNING
                count.next = 0
        elif state == State.SCANNING:
            if count == last:
                state.next = State.DRAINING
                count.next = 0
        elif count == DRAINED:
            state.next = State.IDLE
            verdict.done.next = 1
        if rst:
            state.next = State.IDLE
            verdict.done.next = 0

    @always_comb
    def follow() -> None:
        address.next = concat(bank, count[width:1])
        resting.next = state == State.IDLE or state == State.PREPARING
        verdict.crc_ok.next = passes and message.tried

    # Zeros ahead of a message change no CRC, and these make its payload end with a group.
    @always(clk.posedge)
    def measure() -> None:
        scanned = modbv(0)[4:]
        scanned[:] = message.log_n - _GROUP_STAGE
        groups.next = message.payload_bits[sized:_GROUP_STAGE]
        if message.payload_bits[_GROUP_STAGE:] != 0:
            groups.next = message.payload_bits[sized:_GROUP_STAGE] + 1
        zeros.next = ~message.payload_bits[_GROUP_STAGE:] + 1
        last.next = (1 << scanned) - 1

    # Behind the frame come information bits of zero, which push its last group out.
    @always(clk.posedge)
    def read() -> None:
        scanning.next = state == State.SCANNING
        upper.next = count[0]
        bits.next = 0
        info.next = ALL
        if scanning:
            bits.next = stored_bits[2 * _BITS : _BITS] if upper else stored_bits[_BITS:]
            info.next = stored_info[2 * _BITS : _BITS] if upper else stored_info[_BITS:]

    memories = [
        ram(
            clk=clk,
            write=port.write,
            write_address=port.address,
            write_data=port.data,
            read_address=plain.address,
            read_data=out,
        )
        for port, out in ((decided, plain.bits), (mask, stored_info))
    ]
    logic = [
        delay(clk, resting, clear, _READ_CYCLES + COMPACTION_CYCLES),
        compaction(clk, bits, info, dense, found),
        grouping(
            clk=clk,
            clear=clear,
            zeros=zeros,
            groups=groups,
            dense=dense,
            count=found,
            valid=valid,
            group=group,
            in_payload=in_payload,
        ),
        parallel_crc(
            clk=clk,
            start=start,
            generator=message.generator,
            clear=clear,
            valid=valid,
            group=group,
            in_payload=in_payload,
            passes=passes,
        ),
        _write_payload(clk, clear, groups=groups, dense=dense, count=found, payload=payload),
    ]
    return sequence, follow, measure, read, memories, logic, encoding


@block
def _write_payload(
    clk: Sig, clear: Sig, groups: Sig, dense: Sig, count: Sig, payload: PayloadWrite
) -> Logic:
    (valid, in_payload, upper), group, index = flags(3), word(_BITS), like(payload.index)

    @always(clk.posedge)
    def write() -> None:
        payload.halves.next = concat(upper, not upper) if valid and in_payload else 0
        payload.data.next = group
        payload.index.next = index
        if clear:
            upper.next = 0
            index.next = 0
        elif valid:
            upper.next = not upper
            if upper:
                index.next = index + 1

    return write, grouping(
        clk=clk,
        clear=clear,
        zeros=constant(0, _GROUP_STAGE),
        groups=groups,
        dense=dense,
        count=count,
        valid=valid,
        group=group,
        in_payload=in_payload,
    )
