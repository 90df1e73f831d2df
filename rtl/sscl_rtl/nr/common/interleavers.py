"""The three interleavers of TS 38.212."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, table

from ...hdl.convert import module
from ...hdl.primitives import join, mux
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    like,
    word,
    words,
)
from .jobs import E_BITS, POSITION_BITS
from .packing import Marked

_CHUNKS = -(-MAX_INTERLEAVED_BITS // 8)


class IndexSequence(Bundle):
    """Once `ready` after `start`, each `step` moves `index` on.

    One that is `cyclic` marks its `last` index, and then restarts.
    """

    def __init__(self, cyclic: bool = True) -> None:
        self.start, self.ready, self.step = flags(3)
        self.last: Sig = flag() if cyclic else None
        self.index = word(E_BITS - 1)


@module
def input_interleaver(clk: Sig, rst: Sig, start: Sig, message: Marked, out: Marked) -> Logic:
    """Section 5.3.1.1. Takes a message that ends with a whole byte, and then gives 21 bytes.

    A shorter message is the end of the longest, so one wiring serves every K: the marks go
    through it with the bits, and show which are the message's. It never stalls.
    """
    bits, marks = words(2, MAX_INTERLEAVED_BITS)
    chunk, giving = word(_CHUNKS.bit_length()), flag()
    chosen_bits, chosen_marks = words(2, 8)

    @always(clk.posedge)
    def take() -> None:
        if message.valid:
            bits.next = concat(message.bits, bits[MAX_INTERLEAVED_BITS:8])
            marks.next = concat(message.marks, marks[MAX_INTERLEAVED_BITS:8])
        if start:
            marks.next = 0

    @always(clk.posedge)
    def give() -> None:
        at_end = chunk == _CHUNKS - 1
        chunk.next = chunk + 1 if giving and not at_end else 0
        giving.next = not rst and ((message.valid and message.last) or (giving and not at_end))
        out.valid.next = giving and not rst
        out.last.next = at_end
        out.bits.next = chosen_bits
        out.marks.next = chosen_marks

    return take, give, _chunk(chunk, bits, chosen_bits), _chunk(chunk, marks, chosen_marks)


@block
def _chunk(index: Sig, vector: Sig, out: Sig) -> Logic:
    """Byte `index` of `vector`, interleaved."""
    order, chunks = table("input_interleaver").tolist(), words(_CHUNKS, 8)
    wiring = [
        join([vector(source) for source in order[8 * i : 8 * i + 8]], chunk)
        for i, chunk in enumerate(chunks)
    ]
    return wiring, mux(index, chunks, out)


@module
def subblock_interleaver(index: Sig, run_bits: Sig, out: Sig, inverse: bool) -> Logic:
    """Section 5.4.1.1: the codeword position of place `index` in the circular buffer, or the
    `inverse`. Both keep runs of N/32 together. Combinational."""
    pattern = table("subblock_interleaver")
    order = tuple((pattern.argsort() if inverse else pattern).tolist())
    run = SparseSignal(POSITION_BITS, "there are 32 runs")
    moved, ones = word(5), constant(31, POSITION_BITS)

    @always_comb
    def find() -> None:
        run.next = index >> run_bits

    @always_comb
    def move() -> None:
        moved.next = order[int(run[5:])]

    @always_comb
    def merge() -> None:
        out.next = index & ~(ones << run_bits) | concat(modbv(0)[5:], moved) << run_bits

    return find, move, merge


@module
def channel_interleaver(clk: Sig, e: Sig, order: IndexSequence) -> Logic:
    """Section 5.4.1.3: for each bit sent in turn, its index before interleaving.

    The bits were written in a triangle by rows and are read by columns, so a step goes down by the
    length of a row. Finding the triangle's side first takes that many cycles, at most 128.
    """
    side, column, stride = words(3, 8)
    area, index, wide_side = like(e), like(e), like(e)
    full, restart = flags(2)

    @always_comb
    def look() -> None:
        order.index.next = index[E_BITS - 1 :]
        wide_side.next = concat(modbv(0)[E_BITS - 8 :], side)
        # A forbidden E must not keep the search going for ever.
        full.next = area >= e or side[7]

    @always(clk.posedge)
    def measure() -> None:
        order.ready.next = full and not order.start
        if order.start:
            side.next = 0
            area.next = 0
        elif not full:
            side.next = side + 1
            area.next = area + wide_side + 1

    @always(clk.posedge)
    def step() -> None:
        below = modbv(0)[E_BITS:]
        below[:] = index + concat(modbv(0)[E_BITS - 8 :], stride)
        if restart:
            index.next = 0
            column.next = 1
            stride.next = side
        elif order.step:
            if stride == column or below >= e:
                index.next = concat(modbv(0)[E_BITS - 8 :], column)
                column.next = column + 1
                stride.next = side
            else:
                index.next = below
                stride.next = stride - 1

    restarts = _once(order, restart) if order.last is None else _cycle(clk, e, order, restart)
    return look, measure, step, restarts


@block
def _once(order: IndexSequence, restart: Sig) -> Logic:
    @always_comb
    def wait() -> None:
        restart.next = not order.ready

    return wait


@block
def _cycle(clk: Sig, e: Sig, order: IndexSequence, restart: Sig) -> Logic:
    left = like(e)

    @always_comb
    def find_last() -> None:
        order.last.next = left == 1
        restart.next = not order.ready or (order.step and left == 1)

    @always(clk.posedge)
    def count() -> None:
        if restart:
            left.next = e
        elif order.step:
            left.next = left - 1

    return find_last, count
