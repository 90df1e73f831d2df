"""Rate recovery: the sum of each codeword bit's soft bits, and the level of those sums."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.nr_stages import Recovery
from sscl_model.nr.gain import FRACTION_BITS, FRACTIONS

from ...hdl.convert import module
from ...hdl.primitives import split
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flag, flags, word, words
from ..common.intake import Stored
from ..common.jobs import E_BITS, LEVEL_BITS, POSITION_BITS, Block, Link, carry, held
from ..common.packing import banked_memory
from .soft_store import ROW_BITS, SoftRead
from .statistics import Division, divider, running_sum

State = enum("IDLE", "AWAIT", "SUM", "DRAIN", "DIVIDE", "OFFER")

GROUP_BITS = POSITION_BITS - 2
LOG_BITS = LEVEL_BITS + 1
# A bit is sent at most 32 times, since repetition needs N of 256 or more.
_SUM_BITS = 13


class Sums(Bundle):
    """After an edge, `logs` is the group of four at `address`: a bank, and below it a place in the
    circular buffer. Each is a sign above a logarithm, and a shortened bit's is minus zero.

    `level` is the mean of the nonzero logarithms of the job that is on offer.
    """

    def __init__(self) -> None:
        self.address, self.logs = word(GROUP_BITS + 1), word(4 * LOG_BITS)
        self.level = word(LEVEL_BITS)


@module
def rate_recovery(
    clk: Sig, rst: Sig, source: Link, out: Link, stored: Stored, soft: SoftRead, sums: Sums
) -> Logic:
    """Waits for a job's packet, and undoes its rate matching at four soft bits a cycle.

    It goes round the circular buffer once, and adds up all the repeats of a group before the
    next. That takes max(E, N)/4 + 21 cycles, into the job's bank of two.
    """
    state, job = Signal(State.IDLE), held(out.job)
    sized = job.block
    # Rows before the first soft bit are negative, which makes them large.
    row, base, reach, rows, stride = words(5, ROW_BITS + 2)
    group, closes, opens = word(GROUP_BITS), word(Recovery.PARTIAL + 1), word(Recovery.ALIGNED + 1)
    (take, more, fresh, unfit), division = flags(4), Division()
    logs, present, aligned, absent = words(4, LOG_BITS), word(4), words(4, 8), flags(4)
    tail = constant(0xF, 4)

    @always_comb
    def look() -> None:
        source.ready.next = state == State.IDLE
        take.next = state == State.IDLE and source.valid
        out.valid.next = state == State.OFFER
        rows.next = concat(False, sized.e[E_BITS:2])
        stride.next = concat(modbv(0)[5:], sized.top[POSITION_BITS:2]) + 1
        more.next = sized.repeated and row <= reach
        unfit.next = sized.bad or stored.short or stored.long
        soft.address.next = concat(stored.bank != sized.second, row[ROW_BITS:])
        sums.level.next = division.quotient

    @always(clk.posedge)
    def advance() -> None:
        closes.next = concat(closes[Recovery.PARTIAL :], state == State.SUM and not more)
        opens.next = concat(opens[Recovery.ALIGNED :], fresh)
        present.next = 0
        stored.drop.next = 0
        division.start.next = 0
        if state == State.IDLE:
            if take:
                state.next = State.AWAIT
        elif state == State.AWAIT:
            row.next = 0 - concat(modbv(0)[5:], sized.first[POSITION_BITS:2])
            base.next = 1 - concat(modbv(0)[5:], sized.first[POSITION_BITS:2])
            reach.next = rows - stride
            group.next = 0
            fresh.next = 1
            job.fault.short.next = stored.short
            job.fault.long.next = stored.long
            job.fault.failed.next = unfit
            if stored.filled:
                stored.drop.next = unfit and sized.final and job.request.last
                state.next = State.OFFER if unfit else State.SUM
        elif state == State.SUM:
            if row < rows:
                present.next = 0xF
            elif row == rows:
                present.next = ~(tail << sized.e[2:])
            fresh.next = not more
            row.next = row + stride if more else base
            if not more:
                base.next = base + 1
                group.next = group + 1
                if group == sized.top[POSITION_BITS:2]:
                    stored.drop.next = sized.final and job.request.last
                    state.next = State.DRAIN
        elif state == State.DRAIN:
            if closes[Recovery.PARTIAL :] == 0:
                division.start.next = 1
                state.next = State.DIVIDE
        elif state == State.DIVIDE:
            if division.done:
                state.next = State.OFFER
        else:
            state.next = State.IDLE if out.ready else State.OFFER
        if rst:
            state.next = State.IDLE
            closes.next = 0
            stored.drop.next = 0
            division.start.next = 0

    logic = [
        carry(clk, take, source.job, job, but="fault erased"),
        _align(
            clk=clk, sized=sized, data=soft.data, present=present, aligned=aligned, absent=absent
        ),
        [
            soft_sum(clk, opens(Recovery.ALIGNED), octet=octet, shortened=gone, log=log)
            for octet, gone, log in zip(aligned, absent, logs, strict=True)
        ],
        banked_memory(
            clk=clk,
            start=take,
            write=closes(Recovery.LOG),
            bank=sized.serial(0),
            values=logs,
            address=sums.address,
            data=sums.logs,
        ),
        _level(
            clk=clk,
            rst=rst,
            start=take,
            summed=closes(Recovery.PARTIAL),
            logs=logs,
            division=division,
            size=sized.size,
            erased=job.erased,
        ),
    ]
    return look, advance, logic


@block
def _align(
    clk: Sig, sized: Block, data: Sig, present: Sig, aligned: list[Sig], absent: list[Sig]
) -> Logic:
    """Soft bits that were not sent become zeros, and puncturing's offset within a row is undone."""
    masked, previous, shifted, missing, gone = word(32), word(24), word(32), word(4), word(4)
    window = SparseSignal(56, "four bytes of seven are wanted")

    @always_comb
    def funnel() -> None:
        window.next = concat(masked, previous) << concat(sized.first[2:], modbv(0)[3:])

    @always(clk.posedge)
    def shift() -> None:
        for i in range(32):
            masked.next[i] = present[i // 8] and data[i]
        missing.next = ~present if sized.shortened else 0
        previous.next = masked[32:8]
        shifted.next = window[56:24]
        gone.next = missing

    return funnel, shift, split(shifted, aligned), split(gone, absent)


@module
def soft_sum(clk: Sig, opens: Sig, octet: Sig, shortened: Sig, log: Sig) -> Logic:
    """Adds up signed bytes from the one that `opens` a sum. Four edges after the last, `log` is
    the sum's sign and `gain.logarithm`, or minus zero if the bit is `shortened`."""
    total, magnitude, signs = word(_SUM_BITS), word(_SUM_BITS), word(2)
    length, following, fraction = word(LEVEL_BITS - FRACTION_BITS), *words(2, FRACTION_BITS)
    certain = flag()

    @always_comb
    def look_up() -> None:
        fraction.next = FRACTIONS[int(following)]

    @always(clk.posedge)
    def add() -> None:
        wide = modbv(0)[_SUM_BITS:]
        preceding = modbv(0)[_SUM_BITS:]
        wide[:] = concat(octet[7], octet[7], octet[7], octet[7], octet[7], octet)
        preceding[:] = 0 if opens else total
        total.next = preceding + wide
        certain.next = shortened

        negative = total[_SUM_BITS - 1]
        wide[:] = 0 - total
        magnitude.next = wide if negative else total
        signs.next = concat(signs[0], negative or certain)
        log.next = concat(signs[1], length, fraction)

    @always(clk.posedge)
    def normalise() -> None:
        value = modbv(0)[16:]
        bits = modbv(0)[4:]
        value[_SUM_BITS:] = magnitude
        bits[3] = value[16:7] != 0
        value[:] = value if bits[3] else value << 8
        bits[2] = value[16:11] != 0
        value[:] = value if bits[2] else value << 4
        bits[1] = value[16:13] != 0
        value[:] = value if bits[1] else value << 2
        bits[0] = value[16:14] != 0
        value[:] = value if bits[0] else value << 1
        length.next = bits
        following.next = value[14:10]

    return look_up, add, normalise


@block
def _level(
    clk: Sig,
    rst: Sig,
    start: Sig,
    summed: Sig,
    logs: list[Sig],
    division: Division,
    size: Sig,
    erased: Sig,
) -> Logic:
    total, count = word(LEVEL_BITS + POSITION_BITS), word(POSITION_BITS + 1)
    magnitudes = [log(LEVEL_BITS, 0) for log in logs]

    @always(clk.posedge)
    def judge() -> None:
        erased.next = count < concat(False, size)

    return (
        judge,
        running_sum(clk=clk, clear=start, add=summed, terms=magnitudes, total=total, count=count),
        divider(clk, rst, total, count, division),
    )
