"""Channel combination: Proposition 1's tree of additions.

A table is indexed by flip pattern: bit j is set where codeword bit j goes against LLR j's sign.
"""

from typing import NamedTuple

from myhdl import always_comb

from ...hdl.arithmetic import add
from ...hdl.convert import module
from ...hdl.primitives import wire
from ...hdl.signals import Logic, Sig, constant, like


class Entry(NamedTuple):
    """The penalty of flipping `flips` among the codeword bits `positions`; both are bit masks."""

    positions: int
    flips: int


class Addition(NamedTuple):
    total: Entry
    left: Entry
    right: Entry


def recursive_network(positions: tuple[int, ...]) -> list[Addition]:
    """Each entry is the sum of one from the even bits' table and one from the odd bits'."""
    if len(positions) == 1:
        return []
    even, odd = positions[0::2], positions[1::2]
    top = [_addition(_mask(even), _mask(odd), flips) for flips in _subsets(_mask(positions))]
    return recursive_network(even) + recursive_network(odd) + top


def direct_network(positions: tuple[int, ...]) -> list[Addition]:
    """The ML metric that the paper compares against: each entry sums its own M terms."""
    return [
        _addition(_mask(positions[:count]), 1 << positions[count], flips)
        for flips in _subsets(_mask(positions))
        for count in range(1, len(positions))
    ]


def _addition(left: int, right: int, flips: int) -> Addition:
    return Addition(*(Entry(mask, flips & mask) for mask in (left | right, left, right)))


def _mask(positions: tuple[int, ...]) -> int:
    return sum(1 << position for position in positions)


def _subsets(mask: int) -> list[int]:
    return [subset for subset in range(mask + 1) if subset & mask == subset]


@module
def combination(magnitudes: list[Sig], penalties: list[Sig], direct: bool = False) -> Logic:
    """`penalties[e - 1]` is the sum of the magnitudes that flip pattern e marks. Combinational.

    Flipping nothing costs nothing, so an addition of such an entry is only a wire. The sums are
    wide enough not to saturate.
    """
    positions = tuple(range(len(magnitudes)))
    terms = [like(penalties[0]) for _ in magnitudes]
    logic = [wire(magnitude, term) for magnitude, term in zip(magnitudes, terms, strict=True)]
    entries = {Entry(1 << j, 1 << j): terms[j] for j in positions}
    sums = []
    for total, left, right in (direct_network if direct else recursive_network)(positions):
        if left.flips and right.flips:
            sums.append(like(penalties[0]))
            logic.append(add(entries[left], entries[right], sums[-1]))
            entries[total] = sums[-1]
        elif total.flips:
            entries[total] = entries[left if left.flips else right]
    whole = _mask(positions)
    return logic, [wire(entries[Entry(whole, e)], out) for e, out in enumerate(penalties, 1)]


def new_table(bits: int, width: int) -> list[Sig]:
    """Signals for a whole table, whose entry 0 is the constant zero."""
    zero = constant(0, width)
    return [zero] + [like(zero) for _ in range(1, 1 << bits)]


@module
def hard_decisions(llrs: Sig, signs: Sig) -> Logic:
    """Bit j is set where LLR j is below zero, which a zero with its sign bit set is not."""
    length = len(llrs)
    width = length // len(signs)
    top = width - 1

    @always_comb
    def decide() -> None:
        for low in range(0, length, width):
            signs.next[low // width] = llrs[low + top] and llrs[low + top : low] != 0

    return decide
