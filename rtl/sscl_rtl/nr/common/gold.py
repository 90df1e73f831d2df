"""The Gold sequence of TS 38.211 5.2.1, from any offset.

A register holds 31 successive bits of x1 or x2. Every second bit of either obeys the same rule, so
putting the missing bits back doubles the distance that a register has gone. With a step for each
one of the offset, highest first, that reaches any offset in a cycle for each of its bits.
"""

from functools import cache, reduce
from operator import xor

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.nr.scrambling import OFFSET_BITS, SEED_BITS, SKIPPED, X1_SEED, X1_TAPS, X2_TAPS

from ...hdl.convert import module
from ...hdl.primitives import join, wire
from ...hdl.signals import Bundle, Logic, Sig, constant, flag, flags, like, word, words

STEP_BITS = 4
TAPS = X1_TAPS, X2_TAPS

# For each bit that comes out, a mask of the bits of which it is the sum.
Rows = tuple[int, ...]


class Seeding(Bundle):
    """After a `start`, `offset` must hold for 16 cycles. Unless `enabled`, the bits are zeros."""

    def __init__(self) -> None:
        self.enabled, self.start = flags(2)
        self.seed, self.offset = word(SEED_BITS), word(OFFSET_BITS)


def _continued(rows: Rows, taps: Rows, length: int) -> Rows:
    longer = list(rows)
    while len(longer) < length:
        longer.append(reduce(xor, (longer[tap - SEED_BITS] for tap in taps)))
    return tuple(longer)


def _unit(taps: Rows, length: int) -> Rows:
    return _continued(tuple(1 << bit for bit in range(SEED_BITS)), taps, length)


def _decimated(rows: Rows, taps: Rows, times: int) -> Rows:
    for _ in range(times):
        rows = _continued(rows, taps, 2 * SEED_BITS)[::2]
    return rows


@cache
def _starting(taps: Rows) -> Rows:
    """From a seed to c(0)'s register, decimated once for each doubling that is to follow."""
    return _decimated(_unit(taps, SKIPPED + SEED_BITS)[SKIPPED:], taps, OFFSET_BITS)


@cache
def _doubling(taps: Rows) -> Rows:
    """The inverse of a decimation, of which 31 change nothing, and the bit that follows."""
    rows = _decimated(_unit(taps, SEED_BITS), taps, SEED_BITS - 1)
    return _continued(rows, taps, SEED_BITS + 1)


@block
def parities(source: Sig, rows: Sig, out: Sig) -> Logic:
    """Bit i of `out` is the parity of those bits of `source` that word i of `rows` marks."""
    width, count = len(source), len(out)

    @always_comb
    def fold() -> None:
        terms = modbv(0)[32:]
        for i in range(count):
            terms[:] = 0
            terms[width:] = source & rows[width * i + width : width * i]
            terms[:] = terms ^ terms >> 16
            terms[:] = terms ^ terms >> 8
            terms[:] = terms ^ terms >> 4
            terms[:] = terms ^ terms >> 2
            out.next[i] = terms[0] ^ terms[1]

    return fold


def _packed(rows: Rows) -> Sig:
    return constant(sum(row << SEED_BITS * i for i, row in enumerate(rows)), SEED_BITS * len(rows))


@block
def _following(state: Sig, taps: Rows, out: Sig) -> Logic:
    """The four bits that come after those of a register."""
    return parities(state, _packed(_unit(taps, SEED_BITS + STEP_BITS)[SEED_BITS:]), out)


@module
def gold_generator(clk: Sig, seeding: Seeding, step: Sig, busy: Sig, states: list[Sig]) -> Logic:
    """Is `busy` for 16 cycles after a start. `states` then has x1 and x2 from the offset on, and
    each `step` moves them four bits further."""
    left, odd, clear = word(OFFSET_BITS.bit_length()), flag(), flag()
    firsts = words(2, SEED_BITS)
    top = len(left) - 1
    bit = word(top)
    x1 = sum(((row & X1_SEED).bit_count() & 1) << i for i, row in enumerate(_starting(X1_TAPS)))

    @always_comb
    def look() -> None:
        clear.next = not seeding.enabled
        busy.next = left[top]
        bit.next = left[top:]

    @always_comb
    def choose() -> None:
        odd.next = seeding.offset[bit]

    @always(clk.posedge)
    def count() -> None:
        if clear:
            left.next = 0
        elif seeding.start:
            left.next = 2 * OFFSET_BITS - 1
        elif busy:
            left.next = left - 1

    registers = [
        _register(
            clk=clk,
            clear=clear,
            start=seeding.start,
            first=first,
            busy=busy,
            odd=odd,
            step=step,
            taps=taps,
            state=state,
        )
        for first, taps, state in zip(firsts, TAPS, states, strict=True)
    ]
    seeded = [
        wire(constant(x1, SEED_BITS), firsts[0]),
        parities(seeding.seed, _packed(_starting(X2_TAPS)), firsts[1]),
    ]
    return look, choose, count, registers, seeded


@block
def _register(
    clk: Sig,
    clear: Sig,
    start: Sig,
    first: Sig,
    busy: Sig,
    odd: Sig,
    step: Sig,
    taps: Rows,
    state: Sig,
) -> Logic:
    doubled, coming = word(SEED_BITS + 1), word(STEP_BITS)

    @always(clk.posedge)
    def advance() -> None:
        if clear:
            state.next = 0
        elif start:
            state.next = first
        elif busy:
            state.next = doubled[SEED_BITS + 1 : 1] if odd else doubled[SEED_BITS:]
        elif step:
            state.next = concat(coming, state[SEED_BITS:STEP_BITS])

    logic = [parities(state, _packed(_doubling(taps)), doubled), _following(state, taps, coming)]
    return advance, logic


@block
def running_register(clk: Sig, load: Sig, first: Sig, count: Sig, taps: Rows, bits: Sig) -> Logic:
    """After a `load`, `bits` are the next four of x1 or x2. Each edge takes `count` of them."""
    state, coming, longer = like(first), word(STEP_BITS), word(SEED_BITS + STEP_BITS - 1)

    @always_comb
    def show() -> None:
        bits.next = state[STEP_BITS:]

    @always(clk.posedge)
    def advance() -> None:
        if load:
            state.next = first
        elif count == 1:
            state.next = longer[SEED_BITS:]
        elif count == 2:
            state.next = longer[SEED_BITS + 1 : 1]
        elif count == 3:
            state.next = longer[SEED_BITS + 2 : 2]
        elif count != 0:
            state.next = longer[SEED_BITS + 3 : 3]

    return (
        show,
        advance,
        _following(state, taps, coming),
        join([state(SEED_BITS, 1), coming], longer),
    )
