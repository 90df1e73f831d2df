"""Codeword bits that are not sent: shortened ones are always 0, and punctured ones are unknown."""

from typing import NamedTuple

import numpy as np

from ..bits import Array, log2
from ..errors import InputError
from .standard import SUBBLOCKS, subblock_interleaver

# TS 38.212 section 5.4.1.2: a code is punctured up to a rate of so many sixteenths.
PUNCTURING_RATE = 7
# Section 5.4.1.1: puncturing freezes the first (a N - b E) / 16 positions, with the first pair
# (a, b) while E / N is at least so many quarters.
LIGHT_QUARTERS, LIGHT_PUNCTURING, HEAVY_PUNCTURING = 3, (12, 8), (9, 4)


class Pattern(NamedTuple):
    """`unsent` marks bits of a mother code. The first `weak` positions of u are frozen for it."""

    unsent: Array
    shortened: bool
    weak: int = 0

    @property
    def positions(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.unsent).tolist())

    @property
    def frozen(self) -> Array:
        """Marks the positions of u that cannot hold information."""
        frozen = _bearing(self.unsent) if self.shortened else incapable(self.unsent)
        frozen[: self.weak] = True
        return frozen

    def best(self, order: Array, k: int) -> tuple[int, ...]:
        """The `k` best positions that are left of an `order` which starts with the worst."""
        left = order[~self.frozen[order]]
        if len(left) < k:
            raise InputError(f"the unsent bits leave {len(left)} positions, and k is {k}")
        return tuple(left[-k:].tolist())


def suits_shortening(k: int, sent_bits: int) -> bool:
    return 16 * k > PUNCTURING_RATE * sent_bits


def block_pattern(n: int, sent_bits: int, shortened: bool) -> Pattern:
    """Shorten the last bits of `n`, or puncture the first."""
    places = np.arange(n)
    return Pattern(places >= sent_bits if shortened else places < n - sent_bits, shortened)


def nr_pattern(n: int, sent_bits: int, shortened: bool) -> Pattern:
    """Section 5.4.1.1: the same after the sub-block interleaver, if the code is long enough."""
    block = block_pattern(n, sent_bits, shortened)
    if n < SUBBLOCKS or sent_bits >= n:
        return block
    a, b = LIGHT_PUNCTURING if 4 * sent_bits >= LIGHT_QUARTERS * n else HEAVY_PUNCTURING
    weak = 0 if shortened else -((b * sent_bits - a * n) // 16)
    return Pattern(block.unsent[np.argsort(subblock_interleaver(n))], shortened, weak)


def _stages(marks: Array) -> list[Array]:
    """Views of `marks` that pair the two ends of each butterfly, from the channel inwards."""
    return [marks.reshape(1 << stage, 2, -1) for stage in range(log2(len(marks)))]


def always_zero(unfrozen: Array) -> Array:
    """Marks the codeword bits on which no unfrozen position has a bearing."""
    moved = unfrozen.copy()
    for pairs in _stages(moved):
        pairs[:, 0] |= pairs[:, 1]
    return ~moved


def _bearing(shortened: Array) -> Array:
    """Marks the positions of u that have a bearing on a shortened bit."""
    marks = shortened.copy()
    for pairs in _stages(marks):
        pairs[:, 1] |= pairs[:, 0]
    return marks


def incapable(punctured: Array) -> Array:
    """Marks the positions of u whose LLR is 0 whatever is received."""
    erased = punctured.copy()
    for pairs in _stages(erased):
        pairs[:] = np.stack([pairs.any(axis=1), pairs.all(axis=1)], axis=1)
    return erased
