"""Small unsigned operators whose widths come from their signals."""

from myhdl import always_comb, block, modbv

from .convert import module
from .primitives import wire
from .signals import Logic, Sig, constant, word


@block
def add(a: Sig, b: Sig, total: Sig) -> Logic:
    @always_comb
    def plus() -> None:
        total.next = a + b

    return plus


@block
def exclusive_or(a: Sig, b: Sig, out: Sig) -> Logic:
    @always_comb
    def differ() -> None:
        out.next = a ^ b

    return differ


@block
def both(a: Sig, b: Sig, out: Sig) -> Logic:
    @always_comb
    def intersect() -> None:
        out.next = a & b

    return intersect


@block
def any_of(a: Sig, b: Sig, out: Sig) -> Logic:
    @always_comb
    def unite() -> None:
        out.next = a | b

    return unite


@block
def invert(a: Sig, out: Sig) -> Logic:
    ones = (1 << len(a)) - 1

    @always_comb
    def flip() -> None:
        out.next = a ^ ones

    return flip


@block
def equals(a: Sig, value: int, out: Sig) -> Logic:
    @always_comb
    def compare() -> None:
        out.next = a == value

    return compare


@block
def nonzero(a: Sig, out: Sig) -> Logic:
    @always_comb
    def compare() -> None:
        out.next = a != 0

    return compare


@block
def saturate(value: Sig, out: Sig) -> Logic:
    """A wider value, or the most that `out` holds."""
    wide, width = len(value), len(out)
    limit = (1 << width) - 1

    @always_comb
    def clamp() -> None:
        out.next = limit if value[wide:width] != 0 else value[width:]

    return clamp


@block
def saturating_add(a: Sig, b: Sig, out: Sig) -> Logic:
    width = max(len(a), len(b), len(out)) + 1
    wide_a, wide_b, total = word(width), word(width), word(width)
    return wire(a, wide_a), wire(b, wide_b), add(wide_a, wide_b, total), saturate(total, out)


@block
def count_ones(vector: Sig, count: Sig) -> Logic:
    length, width = len(vector), len(count)

    @always_comb
    def total() -> None:
        ones = modbv(0)[width:]
        term = modbv(0)[width:]
        for i in range(length):
            term[0] = vector[i]
            ones[:] = ones + term
        count.next = ones

    return total


@block
def polar_transform(x: Sig, u: Sig, span: int = 1) -> Logic:
    """x times a Kronecker power of F, one butterfly stage after another. It is its own inverse."""
    if span == len(x):
        return wire(x, u)
    upper = sum(1 << i for i in range(len(x)) if not i & span)
    mixed = word(len(x))

    @always_comb
    def butterfly() -> None:
        mixed.next = x ^ (x >> span) & upper

    return butterfly, polar_transform(mixed, u, 2 * span)


@module
def summation(terms: Sig, bases: list[Sig], out: Sig, term_bits: int) -> Logic:
    """Adds `terms` to up to two `bases` in one sum, which becomes a carry-save tree."""
    length, width = len(terms), len(out)
    first, second = [*bases, constant(0, 1), constant(0, 1)][:2]
    first_bits, second_bits = len(first), len(second)

    @always_comb
    def accumulate() -> None:
        total = modbv(0)[width:]
        base = modbv(0)[width:]
        term = modbv(0)[width:]
        total[first_bits:] = first
        base[second_bits:] = second
        total[:] = total + base
        for low in range(0, length, term_bits):
            term[term_bits:] = terms[low + term_bits : low]
            total[:] = total + term
        out.next = total

    return accumulate
