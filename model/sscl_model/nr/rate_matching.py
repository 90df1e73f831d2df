"""One code block of TS 38.212: its length, its positions, and which of its bits are sent."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ..bits import Array, next_power_of_two
from ..coding.puncturing import Pattern, nr_pattern, suits_shortening
from ..coding.standard import subblock_interleaver, table

MIN_LENGTH = 32
# Section 5.3.1: N is halved if E / N and K / E are within so many sixteenths, and N / K has a
# limit.
HALVING_FILL, HALVING_RATE, MAX_EXPANSION = 9, 9, 8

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
        covering = next_power_of_two(self.e)
        if 16 * self.e <= HALVING_FILL * covering and 16 * self.k < HALVING_RATE * self.e:
            covering //= 2
        longest = min(next_power_of_two(MAX_EXPANSION * self.k), self.max_n)
        return max(MIN_LENGTH, min(covering, longest))

    @property
    def mode(self) -> Mode:
        if self.e >= self.n:
            return "repetition"
        return "shortening" if suits_shortening(self.k, self.e) else "puncturing"

    @cached_property
    def sent(self) -> Array:
        """Section 5.4.1: the codeword position of each bit, in the order of transmission."""
        first = self.n - self.e if self.mode == "puncturing" else 0
        selected = subblock_interleaver(self.n)[np.arange(first, first + self.e) % self.n]
        return selected[_channel_interleaver(self.e)] if self.channel_interleaved else selected

    @cached_property
    def shortened(self) -> Array:
        """A mask of the codeword bits that are not sent because they are always 0."""
        return self._pattern.unsent & self._pattern.shortened

    def usable_positions(self) -> Array:
        """Section 5.4.1.1: the positions that rate matching leaves unfrozen, best first."""
        order = table("reliability")[::-1]
        order = order[order < self.n]
        return order[~self._pattern.frozen[order]]

    @cached_property
    def _pattern(self) -> Pattern:
        return nr_pattern(self.n, self.e, self.mode == "shortening")

    def combine(self, llrs: Array) -> Array:
        """Add up the LLRs received for each codeword bit. A bit that is not sent gets 0."""
        frames = len(llrs)
        bins = self.sent + self.n * np.arange(frames)[:, None]
        sums = np.bincount(bins.ravel(), llrs.ravel(), frames * self.n).astype(np.float64)
        # Opposite certainties, inf - inf, leave nothing known.
        sums[np.isnan(sums)] = 0
        return sums.reshape(frames, self.n)


def _channel_interleaver(e: int) -> Array:
    """Section 5.4.1.3: written into a triangle by rows, and read by columns."""
    side = int(np.ceil((np.sqrt(8 * e + 1) - 1) / 2))
    columns = np.concatenate([np.arange(width) for width in range(side, 0, -1)])
    return np.argsort(columns[:e], kind="stable")
