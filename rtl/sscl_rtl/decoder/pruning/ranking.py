"""Ranks from all-pairs comparisons.

A plane has one bit for each candidate. Candidate j's plane marks the candidates that j goes before.
Planes are counted for all candidates at once: in unary, which takes only a few levels of AND-OR, or
in binary, which is smaller.
"""

from myhdl import always_comb, block, modbv

from ...hdl.arithmetic import both
from ...hdl.convert import module
from ...hdl.primitives import join, register, wire
from ...hdl.signals import Logic, Sig, constant, index_bits, like, word, words

# How two candidates compare: True or False if it is known, else a flag and whether to invert it.
Relation = bool | tuple[Sig, bool]


@block
def at_most(a: Sig, b: Sig, out: Sig) -> Logic:
    @always_comb
    def compare() -> None:
        out.next = a <= b

    return compare


@block
def compare_pairs(pairs: list[tuple[Sig, Sig]], outcomes: list[Sig], clk: Sig | None) -> Logic:
    """Whether the first of each pair is at most the second. With `clk` that takes a cycle."""
    found = outcomes if clk is None else like(outcomes)
    logic = [at_most(*pair, out) for pair, out in zip(pairs, found, strict=True)]
    return logic, [] if clk is None else register(clk, found, outcomes, label="stage_compare")


@block
def plane(relations: list[Relation], out: Sig) -> Logic:
    """A candidate's plane, from how it relates to each candidate."""
    known = sum(1 << i for i, r in enumerate(relations) if r is True)
    if all(isinstance(r, bool) for r in relations):
        return wire(constant(known, len(out)), out)
    inverted = sum(1 << i for i, r in enumerate(relations) if isinstance(r, tuple) and r[1])
    pattern, zero, compared = constant(known | inverted, len(out)), constant(0, 1), like(out)

    @always_comb
    def orient() -> None:
        out.next = compared ^ pattern

    return join([zero if isinstance(r, bool) else r[0] for r in relations], compared), orient


@module
def ranking(runs: list[list[Sig]], places: list[Sig]) -> Logic:
    """`places[k]` marks the candidates that exactly k planes mark. Combinational.

    Within a run, each plane marks no more than the one before it, as for sorted candidates.
    """
    at_least = like(places)
    everyone = constant((1 << len(places[0])) - 1, len(places[0]))
    bounds = zip([everyone, *at_least], at_least, places, strict=False)
    return _tally(runs, at_least), [_without(more, fewer, place) for more, fewer, place in bounds]


@module
def binary_ranking(planes: list[Sig], places: list[Sig]) -> Logic:
    """The same for planes in any order, by a carry-save tree. Combinational."""
    count, column, logic = len(places[0]), list(planes), []
    digits = []
    for _ in range(index_bits(len(places))):
        carries: list[Sig] = []
        while len(column) > 1:
            total, carry = words(2, count)
            logic.append(_full_adder(*[*column, constant(0, count)][:3], total, carry))
            column, carries = [*column[3:], total], [*carries, carry]
        digits.append(column[0] if column else constant(0, count))
        column = carries
    beyond = word(count) if column else constant(0, count)
    if column:
        logic.append(_sum_of_products([(carry, carry) for carry in column], beyond))
    binary = word(len(digits) * count)
    return logic, join(digits, binary), [_has(binary, beyond, k, p) for k, p in enumerate(places)]


@block
def _full_adder(a: Sig, b: Sig, c: Sig, total: Sig, carry: Sig) -> Logic:
    @always_comb
    def add() -> None:
        total.next = a ^ b ^ c
        carry.next = a & b | c & (a | b)

    return add


@block
def _has(digits: Sig, beyond: Sig, value: int, marks: Sig) -> Logic:
    """Marks the candidates whose `digits`, a plane each, spell `value`."""
    count, length = len(marks), len(digits)
    spelling = constant(value, length // count)

    @always_comb
    def match() -> None:
        found = modbv(0)[count:]
        found[:] = ~beyond
        for low in range(0, length, count):
            if spelling[low // count]:
                found[:] = found & digits[low + count : low]
            else:
                found[:] = found & ~digits[low + count : low]
        marks.next = found

    return match


@block
def _tally(runs: list[list[Sig]], at_least: list[Sig]) -> Logic:
    """`at_least[k]` marks the candidates that more than k planes mark."""
    if len(runs) == 1:
        return [wire(source, out) for source, out in zip(runs[0], at_least, strict=False)]
    logic, counts = [], []
    for half in (runs[: len(runs) // 2], runs[len(runs) // 2 :]):
        if len(half) == 1:
            counts.append(half[0])
        else:
            counts.append(like(at_least[: sum(map(len, half))]))
            logic.append(_tally(half, counts[-1]))
    first, second = counts
    for k, out in enumerate(at_least):
        alone = [(count[k], count[k]) for count in counts if k < len(count)]
        shared = [(a, second[k - 1 - i]) for i, a in enumerate(first[:k]) if k - i <= len(second)]
        logic.append(_sum_of_products(alone + shared, out))
    return logic


@block
def _sum_of_products(terms: list[tuple[Sig, Sig]], out: Sig) -> Logic:
    if len(terms) == 1:
        a, b = terms[0]
        return wire(a, out) if a is b else both(a, b, out)
    halves = [terms[: len(terms) // 2], terms[len(terms) // 2 :]]
    plain = [len(half) == 1 and half[0][0] is half[0][1] for half in halves]
    left, right = (half[0][0] if p else like(out) for half, p in zip(halves, plain, strict=True))

    @always_comb
    def union() -> None:
        out.next = left | right

    sides = zip(halves, (left, right), plain, strict=True)
    return [_sum_of_products(half, side) for half, side, p in sides if not p], union


@block
def _without(marked: Sig, excluded: Sig, out: Sig) -> Logic:
    @always_comb
    def subtract() -> None:
        out.next = marked & ~excluded

    return subtract
