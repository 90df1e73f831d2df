"""Codeword bits that are not sent: shortened ones are always 0, and punctured ones are unknown."""

import numpy as np

from ..bits import Array, log2


def _stages(marks: Array) -> list[Array]:
    """Views of `marks` that pair the two ends of each butterfly, from the channel inwards."""
    return [marks.reshape(1 << stage, 2, -1) for stage in range(log2(len(marks)))]


def always_zero(unfrozen: Array) -> Array:
    """Marks the codeword bits on which no unfrozen position has a bearing."""
    moved = unfrozen.copy()
    for pairs in _stages(moved):
        pairs[:, 0] |= pairs[:, 1]
    return ~moved


def incapable(punctured: Array) -> Array:
    """Marks the positions of u whose LLR is 0 whatever is received."""
    erased = punctured.copy()
    for pairs in _stages(erased):
        pairs[:] = np.stack([pairs.any(axis=1), pairs.all(axis=1)], axis=1)
    return erased
