"""The receiver's gain control, in integers: from sums of soft bits at any scale to a core's LLRs.

It works on logarithms, so the chip needs no multiplier. A block's level is the geometric mean of
its magnitudes, which a share of very strong bits moves far less than it would the plain mean.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bits import Array
from ..decoding.algorithm import Algorithm
from ..decoding.core import Core
from ..decoding.decoder import fewest_llrs
from ..errors import InputError
from .format import Format

FRACTION_BITS = 4
OCTAVE = 1 << FRACTION_BITS

# The logarithm's fraction, by the four bits that follow the leading one.
FRACTIONS = tuple(round(OCTAVE * math.log2(1 + i / OCTAVE)) for i in range(OCTAVE))

# The rate classes part at 1/2, 1/4 and 1/8.
RATE_SHIFTS = (1, 2, 3)

# The best level in steps, for rates up to 1/8, 1/4, 1/2 and 1: low rates add up more LLRs, so
# they saturate sooner. The first is for 5-bit inputs, and the second for 6-bit inner words.
_INPUT_LEVELS = (2.6, 3.5, 4.7, 6.6)
_INNER_LEVELS = (2.0, 2.9, 4.2, 6.6)

# In a byte, this leaves weak bits their precision and strong ones 24 dB of room.
_BYTE_QUARTILE = 8


def soft_bytes(llrs: ArrayLike, scale: float | Array | None = None) -> NDArray[np.int8]:
    """Real LLRs as the bytes of a packet. Without `scale`, each row gets one that makes it fit."""
    values = np.asarray(llrs, np.float64)
    if np.isnan(values).any():
        raise InputError(f"the LLR at index {np.argwhere(np.isnan(values))[0].tolist()} is NaN")
    if scale is None:
        telling = np.isfinite(values) & (values != 0)
        ordered = np.sort(np.where(telling, np.abs(values), np.inf), axis=-1)
        quartile = np.take_along_axis(ordered, telling.sum(axis=-1, keepdims=True) // 4, -1)
        with np.errstate(over="ignore"):
            scaled = values / np.where(np.isfinite(quartile), quartile, 1) * _BYTE_QUARTILE
    else:
        scaled = values * scale
    return np.clip(np.rint(scaled), -127, 127).astype(np.int8)


def recovered(core: Algorithm, form: Format, soft_bits: ArrayLike) -> tuple[Array, Array]:
    """The decoder's LLRs for each block of whole-number `soft_bits`, and which were received."""
    sums = form.sums(soft_bits)
    magnitudes = np.abs(sums).astype(np.int64)
    logs = logarithm(magnitudes)
    count = np.count_nonzero(magnitudes, axis=1, keepdims=True)
    table = np.array(powers(core))
    index = logs + _gain(core, form, logs)
    steps = np.where(magnitudes > 0, table[np.clip(index, 0, len(table) - 1)], 0)
    shortened = form.shortened & (count >= fewest_llrs(core, form.code))
    llrs = np.where(shortened, core.llr_limit, np.where(sums < 0, -steps, steps))
    return llrs.astype(np.int8), ~shortened


def applied_gain(core: Algorithm, form: Format, soft_bits: ArrayLike) -> Array:
    """What `recovered` adds to the logarithms of each block."""
    return _gain(core, form, logarithm(np.abs(form.sums(soft_bits)).astype(np.int64)))


def _gain(core: Algorithm, form: Format, logs: Array) -> Array:
    count = np.count_nonzero(logs, axis=1, keepdims=True)
    return targets(core)[rate_class(form)] - logs.sum(axis=1, keepdims=True) // np.maximum(count, 1)


def logarithm(magnitudes: Array) -> Array:
    """About 16 (1 + log2 m), and 0 for 0."""
    length = np.frexp(magnitudes)[1].astype(np.int64)
    following = magnitudes << FRACTION_BITS + 1 >> length & OCTAVE - 1
    return OCTAVE * length + np.array(FRACTIONS)[following]


def octaves(core: Algorithm) -> int:
    """How far a core's levels are above those of 5-bit LLRs, to the nearest octave."""
    return round((targets(core)[0] - targets(Core())[0]) / OCTAVE)


def rate_class(form: Format) -> int:
    """How many of 1/8, 1/4 and 1/2 are below K over the codeword bits that were sent."""
    sent = min(form.e // form.segments, form.code.n)
    return sum(form.code.k << shift > sent for shift in RATE_SHIFTS)


@cache
def powers(core: Algorithm) -> tuple[int, ...]:
    """Entry i is 2^(i/16 - 2) in whole steps. The last one, and all beyond it, are the limit."""
    count = OCTAVE * (core.llr_bits + 1) + 1
    return tuple(min(int(2 ** (i / OCTAVE - 2) + 0.5), core.llr_limit) for i in range(count))


@cache
def targets(core: Algorithm) -> tuple[int, ...]:
    """For each rate class, the entry of `powers` that a block's level is brought to.

    Rounding is balanced against saturation, so a level grows more slowly than the words do.
    """
    inputs = ((core.llr_limit + 1) / 16) ** 0.7
    inner = ((min(core.internal_limit, core.metric_limit) + 1) / 32) ** 0.5
    levels = (min(a * inputs, b * inner) for a, b in zip(_INPUT_LEVELS, _INNER_LEVELS, strict=True))
    return tuple(round(OCTAVE * (2 + math.log2(max(level, 1)))) for level in levels)
