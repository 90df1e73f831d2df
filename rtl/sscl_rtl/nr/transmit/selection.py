"""Rate matching: the bits of a codeword that are sent, in their order."""

from myhdl import Signal, always, always_comb, concat, enum, modbv

from ...hdl.convert import module
from ...hdl.primitives import mux, ram
from ...hdl.signals import Logic, Sig, SparseSignal, constant, fields, flags, word, words
from ..common.interleavers import IndexSequence, channel_interleaver, subblock_interleaver
from ..common.jobs import E_BITS, MASK_WORD_BITS, POSITION_BITS, Job, Link, Verdict, carry, held
from ..common.packing import Pieces
from .codeword import Codeword

State = enum("IDLE", "COPY", "TAKE", "REPORT", "SELECT", "DRAIN")


@module
def bit_selection(
    clk: Sig,
    rst: Sig,
    source: Link,
    codeword: Codeword,
    reported: Job,
    verdict: Verdict,
    out: Pieces,
) -> Logic:
    """Section 5.4.1: copies a codeword, announces the result, and then gives its E bits.

    A piece is up to four bits of one run of the sub-block interleaver, and one bit where the
    channel interleaver applies. A stall of `out` holds the whole pipeline.
    """
    state, job, order = Signal(State.IDLE), held(reported), IndexSequence(cyclic=False)
    sized = job.block
    row, left, room = word(MASK_WORD_BITS), word(E_BITS), word(3)
    cursor, place, mapped, position = words(4, POSITION_BITS)
    valids, lasts, counts = word(3), word(3), word(9)
    (take, moving, stepping, ending), fetched, offset = flags(4), word(32), word(2)
    order.index = SparseSignal(len(order.index), "the circular buffer wraps at N")
    ones, chosen, quarter = constant(0xF, 4), word(4), word(3)

    @always_comb
    def look() -> None:
        take.next = state == State.TAKE
        source.ready.next = state == State.TAKE
        moving.next = out.ready or not out.valid
        verdict.ok.next = not job.fault.failed
        verdict.bits.next = 0 if job.fault.failed else job.request.e
        # A result is announced before its first block, and an error at its last.
        if job.fault.failed:
            verdict.valid.next = state == State.REPORT and sized.final
        else:
            verdict.valid.next = state == State.REPORT and not sized.second
        if job.request.triangular or sized.run_bits == 0:
            room.next = 1
        elif sized.run_bits == 1:
            room.next = 1 if cursor[0] else 2
        else:
            room.next = 4 - concat(False, cursor[2:])

    @always_comb
    def pace() -> None:
        step = state == State.SELECT and moving and (order.ready or not job.request.triangular)
        stepping.next = step
        order.step.next = step
        ending.next = left[E_BITS:3] == 0 and left[3:] <= room

    @always(clk.posedge)
    def advance() -> None:
        order.start.next = take
        if state == State.IDLE:
            row.next = 0
            if source.valid:
                codeword.shift.next = not source.job.fault.failed
                state.next = State.TAKE if source.job.fault.failed else State.COPY
        elif state == State.COPY:
            row.next = row + 1
            if row == source.job.block.top[POSITION_BITS:5]:
                codeword.shift.next = 0
                state.next = State.TAKE
        elif state == State.TAKE:
            state.next = State.REPORT
        elif state == State.REPORT:
            cursor.next = sized.first
            left.next = sized.e
            if verdict.ready or not verdict.valid:
                state.next = State.IDLE if job.fault.failed else State.SELECT
        elif state == State.SELECT:
            if stepping:
                cursor.next = cursor + concat(modbv(0)[7:], room)
                left.next = left - concat(modbv(0)[E_BITS - 3 :], room)
                if ending:
                    state.next = State.DRAIN
        else:
            state.next = State.IDLE if valids == 0 else State.DRAIN
        if rst:
            state.next = State.IDLE
            codeword.shift.next = 0

    @always(clk.posedge)
    def select() -> None:
        index = modbv(0)[POSITION_BITS:]
        nibble = modbv(0)[4:]
        index[:] = sized.first + order.index[POSITION_BITS:] if job.request.triangular else cursor
        count = modbv(0)[3:]
        count[:] = left[3:] if ending else room
        nibble[:] = chosen >> offset & ~(ones << counts[9:6])
        if moving:
            valids.next = concat(valids[2:], stepping)
            lasts.next = concat(lasts[2:], ending and sized.final)
            counts.next = concat(counts[6:], count)
            place.next = index & sized.top
            position.next = mapped
            quarter.next = position[5:2]
            offset.next = position[2:]

            out.valid.next = valids[2]
            out.last.next = lasts[2]
            out.bits.next = concat(modbv(0)[4:], nibble)
            # Two segments of an odd E leave one bit over, which is sent as a zero.
            spare = lasts[2] and sized.second and job.request.e[0]
            out.count.next = concat(False, counts[9:6]) + concat(modbv(0)[3:], spare)
        if rst:
            valids.next = 0
            out.valid.next = 0

    logic = [
        carry(clk, take, source.job, job),
        ram(
            clk=clk,
            write=codeword.shift,
            write_address=row,
            write_data=codeword.data,
            read_address=position(POSITION_BITS, 5),
            read_data=fetched,
            read=moving,
        ),
        mux(quarter, fields(fetched, 4), chosen),
        channel_interleaver(clk, sized.e, order),
        subblock_interleaver(place, sized.run_bits, mapped, inverse=False),
    ]
    return look, pace, advance, select, logic
