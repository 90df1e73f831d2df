"""One code block of TS 38.212: its length, its positions, and which of its bits are sent."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from ..bits import Array
from ..coding.standard import table

MIN_LENGTH = 32
SUBBLOCKS = 32
# Section 5.3.1: N is halved if E / N and K / E are within so many sixteenths, and N / K has a
# limit. Section 5.4.1.2: a block is punctured up to a rate, and shortened above it.
HALVING_FILL, HALVING_RATE, MAX_EXPANSION = 9, 9, 8
PUNCTURING_RATE = 7
# Section 5.4.1.1: puncturing freezes the first (a N - b E) / 16 positions, with the first pair
# (a, b) while E / N is at least so many quarters.
LIGHT_QUARTERS, LIGHT_PUNCTURING, HEAVY_PUNCTURING = 3, (12, 8), (9, 4)

Mode = Literal["repetition", "puncturing", "shortening"]


@dataclass(frozen=True)
class RateMatching:
    """Sends `k` bits, CRC included, as `e`, through a polar code no longer than `max_n`."""

    k: int
    e: int
    max_n: int
    channel_interleaved: bool

    @cached_property
    def n(self) -> int:
        """Section 5.3.1."""
        covering = _next_power_of_two(self.e)
        if 16 * self.e <= HALVING_FILL * covering and 16 * self.k < HALVING_RATE * self.e:
            covering //= 2
        longest = min(_next_power_of_two(MAX_EXPANSION * self.k), self.max_n)
        return max(MIN_LENGTH, min(covering, longest))

    @property
    def mode(self) -> Mode:
        if self.e >= self.n:
            return "repetition"
        return "puncturing" if 16 * self.k <= PUNCTURING_RATE * self.e else "shortening"

    @cached_property
    def sent(self) -> Array:
        """Section 5.4.1: the codeword position of each bit, in the order of transmission."""
        first = self.n - self.e if self.mode == "puncturing" else 0
        selected = _subblock_interleaver(self.n)[np.arange(first, first + self.e) % self.n]
        return selected[_channel_interleaver(self.e)] if self.channel_interleaved else selected

    @cached_property
    def shortened(self) -> Array:
        """A mask of the codeword bits that are not sent because they are always 0."""
        mask = np.zeros(self.n, bool)
        if self.mode == "shortening":
            mask[_subblock_interleaver(self.n)[self.e :]] = True
        return mask

    def usable_positions(self) -> Array:
        """Section 5.4.1.1: the positions that rate matching leaves unfrozen, best first."""
        n, e = self.n, self.e
        frozen = self.shortened.copy()
        if self.mode == "puncturing":
            frozen[_subblock_interleaver(n)[: n - e]] = True
            a, b = LIGHT_PUNCTURING if 4 * e >= LIGHT_QUARTERS * n else HEAVY_PUNCTURING
            frozen[: -((b * e - a * n) // 16)] = True
        order = table("reliability")[::-1]
        order = order[order < n]
        return order[~frozen[order]]

    def combine(self, llrs: Array) -> Array:
        """Add up the LLRs received for each codeword bit. A bit that is not sent gets 0."""
        frames = len(llrs)
        bins = self.sent + self.n * np.arange(frames)[:, None]
        sums = np.bincount(bins.ravel(), llrs.ravel(), frames * self.n).astype(np.float64)
        # Opposite certainties, inf - inf, leave nothing known.
        sums[np.isnan(sums)] = 0
        return sums.reshape(frames, self.n)


def _next_power_of_two(value: int) -> int:
    return 1 << (value - 1).bit_length()


@cache
def _subblock_interleaver(n: int) -> Array:
    return np.arange(n).reshape(SUBBLOCKS, -1)[table("subblock_interleaver")].ravel()


def _channel_interleaver(e: int) -> Array:
    """Section 5.4.1.3: written into a triangle by rows, and read by columns."""
    side = int(np.ceil((np.sqrt(8 * e + 1) - 1) / 2))
    columns = np.concatenate([np.arange(width) for width in range(side, 0, -1)])
    return np.argsort(columns[:e], kind="stable")
