"""From a block's message bits to its codeword."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.bits import log2
from sscl_model.coding.standard import PARITY_PERIOD
from sscl_model.device.nr_stages import Placing

from ...hdl.convert import module
from ...hdl.primitives import extract, join
from ...hdl.signals import Bundle, Logic, Sig, flag, flags, level, word, words
from ..common.jobs import POSITION_BITS, CachedCode, Link, MemoryWrite, carry, held
from ..common.packing import byte_memory
from .message import MESSAGE_BYTE_BITS, Message
from .transform import polar_encoder

State = enum("IDLE", "PLACE", "DRAIN", "MIX", "OFFER")


class Codeword(Bundle):
    """While a job is on offer, `data` is 32 bits of its codeword, and `shift` brings the next."""

    def __init__(self) -> None:
        self.data, self.shift = word(32), flag()


@module
def codeword_builder(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    masks: MemoryWrite,
    message: Message,
    codeword: Codeword,
    max_n: int,
) -> Logic:
    """Section 5.3.1.2: makes u at a byte a cycle, and transforms it. That takes N/8 + 21 cycles."""
    state, job, steps = Signal(State.IDLE), held(out.job), log2(max_n)
    index, flowing, mixes = word(MESSAGE_BYTE_BITS), word(Placing.U + 1), word(4)
    address, (mask, u), gathered = word(len(masks.address) + 2), words(2, 8), word(32)
    (take, full, shift, mix, idle), lane = flags(5), word(2)

    @always_comb
    def look() -> None:
        idle.next = state == State.IDLE
        source.ready.next = state == State.IDLE
        take.next = state == State.IDLE and source.valid
        out.valid.next = state == State.OFFER
        message.bank.next = job.block.serial[0]
        shift.next = full or codeword.shift

    @always(clk.posedge)
    def advance() -> None:
        flowing.next = concat(flowing[Placing.U :], state == State.PLACE)
        mix.next = state == State.MIX and mixes != steps
        if state == State.IDLE:
            index.next = 0
            mixes.next = 0
            if take:
                state.next = State.OFFER if source.job.fault.failed else State.PLACE
        elif state == State.PLACE:
            index.next = index + 1
            if index == job.block.top[POSITION_BITS:3]:
                state.next = State.DRAIN
        elif state == State.DRAIN:
            if flowing[Placing.U :] == 0:
                state.next = State.MIX
        elif state == State.MIX:
            mixes.next = mixes + 1
            if mixes == steps:
                state.next = State.OFFER
        else:
            state.next = State.IDLE if out.ready else State.OFFER
        if rst:
            state.next = State.IDLE
            flowing.next = 0

    @always(clk.posedge)
    def gather() -> None:
        full.next = flowing[Placing.U] and lane == 3
        if idle:
            lane.next = 0
        elif flowing[Placing.U]:
            gathered.next = concat(u, gathered[32:8])
            lane.next = lane + 1

    logic = [
        carry(clk, take, source.job, job),
        join([index, job.code.entry], address),
        byte_memory(clk, masks, level(True), address, mask),
        _place(clk=clk, idle=idle, flowing=flowing, mask=mask, code=job.code, message=message, u=u),
        polar_encoder(clk, shift, mix, job.block.log_n, u=gathered, x=codeword.data, max_n=max_n),
    ]
    return look, advance, gather, logic


@block
def _place(
    clk: Sig, idle: Sig, flowing: Sig, mask: Sig, code: CachedCode, message: Message, u: Sig
) -> Logic:
    """Each information position takes the next message bit, and each check the sum of those a
    multiple of five before it. The stages are pipelines, so their words pass through in turn."""
    first, second, third = code.parity
    octet, pointer, count = word(MESSAGE_BYTE_BITS), word(POSITION_BITS), word(4)
    infos, checks = word(8 * (Placing.BITS - Placing.INFO)), word(8 * (Placing.U - Placing.INFO))
    ranks, offsets, picks, bits, sums = word(32), word(32), word(32), word(8), word(PARITY_PERIOD)
    info_top, check_top = len(infos), len(checks)

    @always(clk.posedge)
    def separate() -> None:
        marked = modbv(0)[8:]
        if first[POSITION_BITS:3] == octet:
            marked[first[3:]] = 1
        if second[POSITION_BITS:3] == octet:
            marked[second[3:]] = 1
        if third[POSITION_BITS:3] == octet:
            marked[third[3:]] = 1
        # An unused check says 0. Position 0 may be information, and is never a check.
        marked[0] = marked[0] and octet != 0
        info = modbv(0)[8:]
        info[:] = mask & ~marked
        infos.next = concat(infos[info_top - 8 :], info)
        checks.next = concat(checks[check_top - 8 :], marked)
        octet.next = octet + 1 if flowing[Placing.MASK] else 0

    @always(clk.posedge)
    def rank() -> None:
        preceding = modbv(0)[4:]
        term = modbv(0)[4:]
        for low in range(0, 32, 4):
            ranks.next[low + 4 : low] = preceding
            term[0] = infos[low // 4]
            preceding[:] = preceding + term
        count.next = preceding

    @always(clk.posedge)
    def point() -> None:
        for low in range(0, 32, 4):
            offsets.next[low + 4 : low] = pointer[4:] + ranks[low + 4 : low]
        pointer.next = pointer + concat(modbv(0)[6:], count) if flowing[Placing.RANKS] else 0
        picks.next = offsets

    @always(clk.posedge)
    def pick() -> None:
        wanted = modbv(0)[8:]
        wanted[:] = infos[info_top : info_top - 8]
        for low in range(0, 32, 4):
            bits.next[low // 4] = wanted[low // 4] and message.window[picks[low + 4 : low]]

    @always(clk.posedge)
    def check() -> None:
        # Bit i is the sum of the information bits that come a multiple of five before lane i.
        running = modbv(0)[8 + PARITY_PERIOD :]
        running[PARITY_PERIOD:] = sums
        for lane in range(8):
            running[lane + PARITY_PERIOD] = running[lane] ^ bits[lane]
        u.next = bits | running[8:] & checks[check_top : check_top - 8]
        if idle:
            sums.next = 0
        elif flowing[Placing.BITS]:
            sums.next = running[8 + PARITY_PERIOD : 8]

    return separate, rank, point, extract(pointer, 3, message.index), pick, check
