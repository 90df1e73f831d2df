"""Array types and bit manipulations that the whole model shares."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Bits = NDArray[np.uint8]


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


def next_power_of_two(value: int) -> int:
    return 1 << (value - 1).bit_length()


def unpack(words: Array | int, width: int) -> Bits:
    """The low `width` bits of each word along a new last axis, bit 0 first."""
    return (np.asarray(words, np.int64)[..., None] >> np.arange(width) & 1).astype(np.uint8)


def pack(bits: Array) -> Array:
    """The inverse of `unpack`."""
    return bits.astype(np.int64) @ (1 << np.arange(bits.shape[-1]))


def bit_reversal(n: int) -> Array:
    """The permutation B_N, which is its own inverse."""
    return pack(unpack(np.arange(n), log2(n))[:, ::-1])


def polar_transform(u: Array) -> Bits:
    """u F^(x)n along the last axis. The transform is its own inverse."""
    x = np.array(u, np.uint8, order="C")
    n = x.shape[-1]
    for stage in range(log2(n)):
        halves = x.reshape(-1, n >> stage + 1, 2, 1 << stage)
        halves[:, :, 0] ^= halves[:, :, 1]
    return x
