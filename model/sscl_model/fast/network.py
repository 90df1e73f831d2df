"""Channel combination and stage 1 as one network of additions, minima and maxima.

A candidate's key, its penalty above its flip pattern, is a sum with one term for each codeword
bit. The best q keys therefore come from a list Viterbi search of the symbol's trellis, with no
table of 2^M entries. Only the symbol's frozen bits shape the search, so it unrolls into a network.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import groupby, zip_longest
from typing import NamedTuple

ADD, MIN, MAX = range(3)
ZERO = 0


class Network(NamedTuple):
    """Each run applies one operator to several (result, operand, operand) slots.

    Slot 0 holds zero, and slot 1 + 2j + x the key of codeword bit j having the value x, which must
    be zero too for x = 0 at an information position. `best` are the results, in order.
    """

    runs: list[tuple[int, list[tuple[int, int, int]]]]
    best: list[int]
    slots: int


def transform_row(j: int) -> int:
    """Row j of the polar transform, packed."""
    return sum(1 << i for i in range(j + 1) if i & j == i)


@lru_cache(maxsize=1024)
def network(bits: int, information: int, keep: int) -> Network:
    """The search of a symbol whose information positions are the set bits of `information`."""
    graph = _Graph(1 + 2 * bits)
    # A state is what the codeword bits so far add to each frozen bit of u, which must end as zero.
    states = {0: [ZERO]}
    for j in reversed(range(bits)):
        free, effect = information >> j & 1, transform_row(j) & ~information
        arriving: dict[int, list[int]] = defaultdict(list)
        for state, keys in states.items():
            for x in (0, 1) if free else (state >> j & 1,):
                term = ZERO if free and not x else 1 + 2 * j + x
                longer = [graph.apply(ADD, key, term) for key in keys]
                target = state ^ effect * x
                arriving[target] = graph.merge(arriving[target], longer)[:keep]
        states = arriving
    return graph.schedule(states[0])


class _Graph:
    """Values are numbered: first the inputs, then one for each operation."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.operations: dict[int, tuple[int, int, int]] = {}
        self.depth = [0] * inputs

    def apply(self, operator: int, a: int, b: int) -> int:
        if ZERO in (a, b):
            return ZERO if operator == MIN else max(a, b)
        self.operations[len(self.depth)] = operator, a, b
        self.depth.append(1 + max(self.depth[a], self.depth[b]))
        return len(self.depth) - 1

    def merge(self, a: list[int], b: list[int]) -> list[int]:
        """Batcher's odd-even merge of two sorted lists of any lengths."""
        if not a or not b:
            return a + b
        if len(a) == len(b) == 1:
            return [self.apply(MIN, *a, *b), self.apply(MAX, *a, *b)]
        even, odd = self.merge(a[::2], b[::2]), self.merge(a[1::2], b[1::2])
        merged = even[:1]
        for pair in zip_longest(odd, even[1:]):
            present = [value for value in pair if value is not None]
            merged += self.merge(present[:1], present[1:])
        return merged

    def schedule(self, best: list[int]) -> Network:
        """Drop what `best` does not need, put independent operations together, and reuse slots."""
        needed = set(best)
        for value, (_, a, b) in reversed(self.operations.items()):
            if value in needed:
                needed |= {a, b}
        order = sorted(
            needed & self.operations.keys(),
            key=lambda value: (self.depth[value], self.operations[value]),
        )
        last_reader = {operand: value for value in order for operand in self.operations[value][1:]}
        slot = {value: value for value in range(self.inputs)}
        spare: list[int] = []
        slots = self.inputs
        for value in order:
            for operand in set(self.operations[value][1:]):
                if last_reader[operand] == value and operand != ZERO and operand not in best:
                    spare.append(slot[operand])
            if not spare:
                spare, slots = [slots], slots + 1
            slot[value] = spare.pop()
        runs = [
            (operator, [self._slots(slot, value) for value in values])
            for operator, values in groupby(order, lambda value: self.operations[value][0])
        ]
        return Network(runs, [slot[value] for value in best], slots)

    def _slots(self, slot: dict[int, int], value: int) -> tuple[int, int, int]:
        _, a, b = self.operations[value]
        return slot[value], slot[a], slot[b]
