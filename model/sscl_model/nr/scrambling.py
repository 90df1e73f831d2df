"""The scrambling of the sent bits, by TS 38.211."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bits import Array, Bits
from ..coding.code import RNTI_BITS
from ..errors import check_range

SEED_BITS, OFFSET_BITS = 31, 16
# Section 5.2.1: x(n + 31) is the sum of x(n + tap), and the sequence is x1 + x2 from n = 1600.
X1_TAPS, X2_TAPS, X1_SEED, SKIPPED = (0, 3), (0, 1, 2, 3), 1, 1600


class Scrambling(NamedTuple):
    """Bit i of a frame is scrambled by c(i + `offset`) of the sequence for c_init = `seed`."""

    seed: int
    offset: int = 0

    def sequence(self, length: int) -> Bits:
        return gold(self.seed, length, self.offset)

    def turned(self, llrs: Array) -> Array:
        """Rows of LLRs, with the scrambling done or undone."""
        return llrs * (1.0 - 2.0 * self.sequence(llrs.shape[-1]))


def gold(seed: int, length: int, offset: int = 0) -> Bits:
    """The pseudo-random sequence of section 5.2.1 for c_init = `seed`, from c(`offset`) on."""
    first, stop = SKIPPED + offset, SKIPPED + offset + length
    return _register(X1_SEED, X1_TAPS, stop)[first:] ^ _register(seed, X2_TAPS, stop)[first:]


def pdcch_seed(scrambling_id: int, rnti: int = 0) -> int:
    """Section 7.3.2.3. A common search space has the cell's identity, and an RNTI of 0."""
    check_range("the scrambling ID", scrambling_id, 0, (1 << RNTI_BITS) - 1)
    check_range("the scrambling RNTI", rnti, 0, (1 << RNTI_BITS) - 1)
    return ((rnti << RNTI_BITS) + scrambling_id) % (1 << SEED_BITS)


def uplink_seed(scrambling_id: int, rnti: int) -> int:
    """Sections 6.3.1.1 and 6.3.2.5.1, for PUSCH and PUCCH."""
    check_range("the uplink's scrambling ID", scrambling_id, 0, 1023)
    check_range("the scrambling RNTI", rnti, 0, (1 << RNTI_BITS) - 1)
    return (rnti << 15) + scrambling_id


def flipped(soft_bits: ArrayLike, flips: Bits) -> NDArray[np.int8]:
    """Signed bytes, negated where `flips` has a one. The negative of -128 is 127."""
    return np.minimum(np.asarray(soft_bits) * (1 - 2 * flips.astype(int)), 127).astype(np.int8)


@lru_cache(maxsize=64)
def _register(seed: int, taps: tuple[int, ...], length: int) -> Bits:
    bits, stride = np.zeros(length + SEED_BITS, np.uint8), SEED_BITS - max(taps)
    bits[:SEED_BITS] = seed >> np.arange(SEED_BITS) & 1
    for n in range(0, length - SEED_BITS, stride):
        for tap in taps:
            bits[n + SEED_BITS : n + SEED_BITS + stride] ^= bits[n + tap : n + tap + stride]
    return bits[:length]
