"""Real LLRs to the core's integers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .bits import Array
from .core import Core
from .errors import InputError

# Automatic scaling puts a frame's mean magnitude at this fraction of the input range.
MEAN_FRACTION = 7 / 32


def quantise(core: Core, llrs: ArrayLike, scale: float | None = None) -> NDArray[np.int8]:
    """Scale, round and saturate LLRs. Without `scale`, each frame gets its own."""
    values = np.asarray(llrs, np.float64)
    if np.isnan(values).any():
        raise InputError(f"the LLR at index {np.argwhere(np.isnan(values))[0].tolist()} is NaN")
    scaled = values * (automatic_scale(core, values) if scale is None else scale)
    return np.clip(np.rint(scaled), -core.llr_limit, core.llr_limit).astype(np.int8)


def automatic_scale(core: Core, llrs: Array) -> Array:
    """Punctured (zero) and known (infinite) bits say nothing of the level, so they don't count."""
    magnitudes = np.where(np.isfinite(llrs), np.abs(llrs), 0)
    total = magnitudes.sum(axis=-1, keepdims=True)
    count = np.count_nonzero(magnitudes, axis=-1, keepdims=True)
    return np.divide(mean_magnitude(core) * count, total, out=np.ones_like(total), where=total > 0)


def mean_magnitude(core: Core) -> float:
    """The level to which automatic scaling brings a frame."""
    return max(1.0, MEAN_FRACTION * (core.llr_limit + 1))
