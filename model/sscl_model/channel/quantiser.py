"""Real LLRs to the core's integers."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bits import Array, bit_reversal, log2, next_power_of_two, unpack
from ..coding.code import Code
from ..decoding.algorithm import Algorithm
from ..decoding.core import Core
from ..decoding.llrs import checked_llrs, mother_llrs
from ..errors import InputError, check_type

# Automatic scaling sets a frame's spread: the mean distance of its magnitudes from their mean.
# That follows the noise, and so suits every rate. One mean magnitude for all would saturate the
# inner LLRs of low-rate codes and round those of high-rate codes too coarsely.
INPUT_FRACTION = 7 / 32

# Narrow inner words must balance rounding against saturation, so there it goes by their root.
INNER_FACTOR = 0.4

# Clean frames and hard decisions have hardly any spread. This share of their mean stands for it.
LEAST_SPREAD = 1 / 3

# A frame is uneven if its spread's scale would round away this share of its redundant bits.
# BPSK in white noise reaches it only at high rates, where a larger scale does no harm.
UNEVEN_SHARE = 1 / 8

# An uneven frame's weak level is brought to this multiple of the spread's target.
WEAK_FRACTION = 0.6
WEAK_BITS = 64

# Sums of larger magnitudes would overflow, so those count as infinite.
LARGEST = 1e300


def quantise(
    core: Core, llrs: ArrayLike, scale: float | Array | None = None, code: Code | None = None
) -> NDArray[np.int8]:
    """Scale, round and saturate LLRs. Without `scale`, each frame gets its own, to suit `code`."""
    check_type("the core", core, Core)
    values = checked_llrs(llrs, scale)
    if code is not None:
        check_type("the code", code, Code)
        _check_length(values, code)
    return to_words(core, values, scale, code)


def _check_length(llrs: Array, code: Code) -> None:
    if llrs.shape[-1:] != (code.sent_bits,):
        raise InputError(f"LLRs must have the shape (frames, {code.sent_bits}), not {llrs.shape}")


def to_words(
    core: Algorithm, values: Array, scale: float | Array | None, code: Code | None
) -> NDArray[np.int8]:
    """`quantise`, for values that are known to be LLRs however much they look like bits."""
    with np.errstate(over="ignore"):
        scaled = values * (automatic_scale(core, values, code) if scale is None else scale)
    return np.clip(np.rint(scaled), -core.llr_limit, core.llr_limit).astype(np.int8)


def automatic_scale(core: Algorithm, llrs: Array, code: Code | None = None) -> Array:
    """Each frame's factor: its spread's, or more if that would lose LLRs which `code` needs.

    QAM, fading and marks for known bits make some LLRs far larger than others. Whether the small
    ones are all that a code has to go by, or noise that it can do without, depends on the code.
    Without one, a code of rate 1/2 is assumed.
    """
    length = llrs.shape[-1] if llrs.ndim else 1
    if code is not None:
        _check_length(llrs, code)
    magnitudes = np.abs(llrs).reshape(math.prod(llrs.shape[:-1]), length)
    scales, telling = spread_scale(core, magnitudes), _telling(magnitudes)
    with np.errstate(over="ignore"):
        lost = np.count_nonzero(telling & (magnitudes * scales <= 0.5), axis=1)
    redundant = np.count_nonzero(telling, axis=1) - (code.k if code else length / 2)
    if (uneven := lost > UNEVEN_SHARE * np.maximum(redundant, 0)).any():
        level = _weak_level(_bottlenecks(magnitudes[uneven], code))
        scales[uneven] = np.maximum(scales[uneven], WEAK_FRACTION * target_spread(core) / level)
    return scales.reshape((*llrs.shape[:-1], 1) if llrs.ndim else ())


def spread_scale(core: Algorithm, llrs: Array) -> Array:
    """The factor for each frame that brings its spread to `target_spread`."""
    magnitudes = np.abs(llrs)
    telling = _telling(magnitudes)
    mean = _mean(magnitudes, telling)
    spread = _mean(np.abs(magnitudes - mean), telling)
    return target_spread(core) / np.maximum(spread, LEAST_SPREAD * mean)


def target_spread(core: Algorithm) -> float:
    inner = min(core.internal_limit, core.metric_limit) + 1
    return min(INPUT_FRACTION * (core.llr_limit + 1), INNER_FACTOR * inner**0.5)


def _bottlenecks(magnitudes: Array, code: Code | None) -> Array:
    """For each frame and information bit, the largest magnitude that reaches it in the decoder.

    This is the decoder's own tree: f passes on the smaller of two LLRs, and g about the larger.
    """
    magnitudes = mother_llrs(code, magnitudes, LARGEST) if code else magnitudes
    n = next_power_of_two(magnitudes.shape[1])
    order = bit_reversal(n) if code and code.bit_reversed else np.arange(n) % magnitudes.shape[1]
    tree = magnitudes.T[order].copy(order="C")
    for stage in range(log2(n)):
        left, right = tree.reshape(1 << stage, 2, -1).swapaxes(0, 1)
        left[:], right[:] = np.minimum(left, right), np.maximum(left, right)
    return tree[code.info_mask if code else _better_half(n)].T


def _weak_level(bottlenecks: Array) -> Array:
    """A soft minimum, which is the lower the more bits share it.

    A list can guess a bit or two, so the very weakest has no say, nor has any that got nothing.
    """
    ordered = np.sort(np.where(_telling(bottlenecks), bottlenecks, np.inf), axis=1)
    weak = ordered[:, min(1, ordered.shape[1] - 1) : WEAK_BITS]
    least = np.minimum(weak[:, :1], LARGEST)
    crowd = np.square(np.square(least / weak)).sum(axis=1, keepdims=True)
    return least / np.sqrt(np.sqrt(np.maximum(crowd, 1)))


def _better_half(n: int) -> Array:
    """The more reliable positions, by polarisation weight."""
    weights = unpack(np.arange(n), log2(n)) @ 2 ** (np.arange(log2(n)) / 4)
    return weights >= np.median(weights)


def _telling(magnitudes: Array) -> Array:
    """Punctured (zero) and known (infinite) bits say nothing of the level."""
    return (magnitudes > 1 / LARGEST) & (magnitudes < LARGEST)


def _mean(values: Array, telling: Array) -> Array:
    total = np.where(telling, values, 0).sum(axis=-1, keepdims=True)
    count = np.count_nonzero(telling, axis=-1, keepdims=True)
    return np.divide(total, count, out=np.ones_like(total), where=count > 0)
