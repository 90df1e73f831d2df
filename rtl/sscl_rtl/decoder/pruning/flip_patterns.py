"""Which flip patterns of a few bits are allowed, and in what order they come."""

from myhdl import always_comb, block

from ...hdl.arithmetic import exclusive_or, polar_transform
from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.signals import Logic, Sig, flag, flags, like
from .ranking import Relation, compare_pairs, plane


@module
def allowed_flips(signs: Sig, fixed: Sig, values: Sig, allowed: Sig) -> Logic:
    """Bit e is set if flipping e of `signs` gives a symbol whose `fixed` bits have `values`."""
    unflipped, wrong, mends = like(signs), like(signs), flags(len(allowed))
    checks = [_mends(wrong, fixed, _changed_bits(e), out) for e, out in enumerate(mends)]
    symbol = polar_transform(signs, unflipped), exclusive_or(unflipped, values, wrong)
    return symbol, checks, join(mends, allowed)


def _changed_bits(flips: int) -> int:
    """Codeword bit i enters symbol bit j wherever the bits of j are among those of i."""
    changed = 0
    for i in range(flips.bit_length()):
        if flips >> i & 1:
            changed ^= sum(1 << j for j in range(i + 1) if i & j == j)
    return changed


@block
def _mends(wrong: Sig, fixed: Sig, changed: int, out: Sig) -> Logic:
    @always_comb
    def check() -> None:
        out.next = ((wrong ^ changed) & fixed) == 0

    return check


@module
def flip_order(clk: Sig | None, penalties: list[Sig], planes: list[Sig]) -> Logic:
    """The plane of each flip pattern, by penalty and then by pattern. With `clk`, a cycle later.

    `penalties[e - 1]` is pattern e's. Bits that two patterns share cancel, so only disjoint
    patterns are compared: 25 pairs for four bits, where a table in general has 120.
    """
    count = len(planes)
    first: dict[tuple[int, int], Sig] = {}
    relations: list[list[Relation]] = [[False] * count for _ in planes]
    for j in range(count):
        for i in range(j):
            if i & ~j:
                outcome = first.setdefault((i & ~j, j & ~i), flag())
                relations[i][j], relations[j][i] = (outcome, False), (outcome, True)
            else:
                relations[i][j] = True
    pairs = [(penalties[a - 1], penalties[b - 1]) for a, b in first]
    comparisons = compare_pairs(pairs, list(first.values()), clk)
    return comparisons, [plane(relations[e], planes[e]) for e in range(count)]


@block
def shuffle(marks: Sig, flips: int, out: Sig) -> Logic:
    """Bit e of `out` is bit e XOR `flips` of `marks`."""
    count = len(marks)

    @always_comb
    def permute() -> None:
        for e in range(count):
            out.next[e] = marks[e ^ flips]

    return permute
