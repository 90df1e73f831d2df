"""The paper's tree sorting networks, built from bitonic sorters.

A bitonic network is not stable, so each key must end in an index that makes it unique.
"""

from collections.abc import Sequence

from myhdl import block

from ...hdl.convert import module
from ...hdl.primitives import either, wire
from ...hdl.signals import Logic, Sig, flag, like
from .ranking import at_most

# Each pair of positions is put in order, the smaller entry at the first.
Network = list[tuple[int, int]]


def merging(positions: Sequence[int]) -> Network:
    """Sorts a bitonic sequence."""
    half = len(positions) // 2
    if not half:
        return []
    low, high = positions[:half], positions[half:]
    return [*zip(low, high, strict=True), *merging(low), *merging(high)]


def halving(positions: Sequence[int]) -> Network:
    """Leaves the smaller half of the entries in the first half, as a bitonic sequence."""
    half = len(positions) // 2
    low, high = positions[:half], positions[half:]
    return [*sorting(low), *sorting(high), *zip(low, reversed(high), strict=True)]


def sorting(positions: Sequence[int]) -> Network:
    half = len(positions) // 2
    if not half:
        return []
    return halving(positions) + merging(positions[:half]) + merging(positions[half:])


@module
def compare_exchange(a: Sig, b: Sig, low: Sig, high: Sig | None, tag_bits: int) -> Logic:
    """Puts two entries in order by their keys, which lie above `tag_bits`. Combinational."""
    in_order = flag()
    logic = [
        at_most(a(len(a), tag_bits), b(len(b), tag_bits), in_order),
        either(in_order, b, a, low),
    ]
    return logic if high is None else [*logic, either(in_order, a, b, high)]


@block
def _apply(network: Network, entries: list[Sig], first: list[Sig], tag_bits: int) -> Logic:
    """As much of `network` as its `first` positions depend on, laid out from the back."""
    wanted, logic = dict(enumerate(first)), []
    for i, j in reversed(network):
        if i in wanted or j in wanted:
            low, high = wanted[i], wanted.get(j)
            wanted[i], wanted[j] = like(low), like(low)
            logic.append(compare_exchange(wanted[i], wanted[j], low, high, tag_bits))
    return logic, [wire(entries[i], signal) for i, signal in wanted.items()]


@module
def partial_sorter(entries: list[Sig], winners: list[Sig], tag_bits: int) -> Logic:
    """The smaller half of the entries, as a bitonic sequence: the paper's ps16to8 and ps8to4."""
    return _apply(halving(range(len(entries))), entries, winners, tag_bits)


@block
def sorting_tree(entries: list[Sig], best: list[Sig], tag_bits: int) -> Logic:
    """The smallest entries, through a tree of partial sorters. Combinational.

    The sorters pass on a power of two of entries, and their number must be a multiple of that.
    `best` is in whatever order costs least.
    """
    size = 1 << (len(best) - 1).bit_length()
    groups, logic = [entries[low : low + size] for low in range(0, len(entries), size)], []
    while len(groups) > 1:
        groups.append(like(groups[0]))
        logic.append(partial_sorter(groups.pop(0) + groups.pop(0), groups[-1], tag_bits))
    finish = merging if logic else sorting
    network = finish(range(size)) if len(best) < size else []
    return logic, _apply(network, groups[0], best, tag_bits)
