"""How well a decoded block fits its LLRs, found by encoding it again.

The misfit is the share of the LLRs' total magnitude whose signs contradict the codeword. Each LLR
is then worth some fraction of a bit against the signs being random. Less the bits that the decoder
was free to choose, that is the quality q: random signs fit some message as well under once in 2^q.

The worth is bounded twice, and the lesser counts. The first bound takes the magnitudes for those of
Gaussian noise. The second takes them as they are, and so holds where a few are strong and the
others weak, as when another user's data fills a part of a candidate.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..bits import Array

MISFIT_BITS = 8
WORTH_BITS = 8
MAX_QUALITY = 255
MAX_MISFIT = (1 << MISFIT_BITS) - 1

# A DCI under an unknown RNTI has only eight CRC bits left, and must reach this quality as well.
BLIND_QUALITY = 8

# Chernoff's bound holds at any tilt, in bits for each step of magnitude. It is tried at so many,
# each twice the last, and its terms have this many fraction bits.
TILTS = 5
TERM_BITS = 4
# For LLRs at about this level, the first tilt is a quarter.
USUAL_LEVEL = 4
# The first tilt is for weak signals, which hardly have strong LLRs. Another user's data among
# noise has many, and a cap on their terms halves its false alarms.
FIRST_MOST = 13

# A DCI for any RNTI is ambiguous if a second path is a candidate within this RNTI margin.
RIVAL_MARGIN = 20

# Two sizes may get different gains, so even one codeword's misfits can differ by this much.
TIE_MISFIT = 4

# The two lines of `is_strong`.
STRONG_EIGHTHS, STRONG_BASE, STRONG_LAG = 5, 8, 20


class Fit(NamedTuple):
    """One row for each block. `strong` says that it contradicts stronger LLRs than noise would."""

    quality: Array
    misfit: Array
    strong: Array


def fit(llrs: Array, codewords: Array, free_bits: int, octaves: int | None = None) -> Fit:
    """The fit of each row. Bits that were not received must have an LLR of zero.

    Whole-number LLRs that are known to be so many `octaves` above the usual level are taken as
    they are. Any others are brought to that level for the second bound.
    """
    magnitudes, contradicted = _magnitudes(llrs), (llrs != 0) & ((llrs < 0) != codewords)
    misfit = _misfit(magnitudes, contradicted)
    steps = _levelled(magnitudes) if octaves is None else magnitudes
    against = np.where(contradicted, steps, 0).sum(axis=1)
    bounds = (
        np.array(terms)[steps].sum(axis=1) - (against << shift)
        for shift, terms in tilts(octaves or 0, int(steps.max(initial=0))).items()
    )
    tilted = np.clip((np.max(list(bounds), axis=0) >> TERM_BITS) - free_bits, 0, MAX_QUALITY)
    strong = is_strong(misfit, _misfit(llrs != 0, contradicted))
    return Fit(np.minimum(gaussian_quality(llrs, codewords, free_bits), tilted), misfit, strong)


def gaussian_quality(llrs: Array, codewords: Array, free_bits: int) -> Array:
    """The quality by the first bound alone, as a receiver of revision 1 gives it."""
    each = np.array(worth())[_misfit(_magnitudes(llrs), (llrs < 0) != codewords)]
    evidence = np.count_nonzero(llrs, axis=1) * each >> WORTH_BITS
    return np.clip(evidence - free_bits, 0, MAX_QUALITY)


def fits_as_constant(llrs: Array, codewords: Array) -> Array:
    """Whether a word of one repeated bit fits as well, as it does where the LLRs have an offset."""
    against, zeros, ones = (
        np.where((llrs < 0) != word, _magnitudes(llrs), 0).sum(axis=1) for word in (codewords, 0, 1)
    )
    return np.minimum(zeros, ones) <= against


def best_fits(passed: Array, misfits: Array) -> tuple[Array, Array]:
    """Which of the readings `[reading, frame]` fit best, and whether each frame has several."""
    kept = passed & (misfits <= np.where(passed, misfits, np.inf).min(axis=0) + TIE_MISFIT)
    return kept, kept.sum(axis=0) > 1


@cache
def tilts(octaves: int, largest: int) -> dict[int, tuple[int, ...]]:
    """What an LLR of each magnitude m is worth at a tilt t if it agrees: 1 - log2(1 + 2^-tm).

    Each key is the base-2 logarithm of a tilt, in the terms' units.
    """
    first, whole, tables = TERM_BITS - 2 - octaves, 1 << TERM_BITS, {}
    for shift in range(first, first + TILTS):
        scaled = np.arange(largest + 1) * 2.0 ** (shift - TERM_BITS)
        terms, most = (1 - np.log2(1 + 2**-scaled)) * whole, FIRST_MOST if shift == first else whole
        tables[shift] = tuple(min(int(term + 0.5), most) for term in terms)
    return tables


@cache
def worth() -> tuple[int, ...]:
    """An LLR's worth in 256ths of a bit, by misfit: Chernoff's bound for Gaussian noise."""
    magnitudes = np.linspace(0, 6, 1201)[1::2]
    weights = np.exp(-(magnitudes**2) / 2)
    weights /= weights.sum()
    tilts = np.geomspace(1e-3, 1e3, 400)
    moments = np.log((1 + np.exp(-tilts[:, None] * magnitudes)) / 2) @ weights
    shares = np.arange(1 << MISFIT_BITS) / (2 << MISFIT_BITS)
    exponents = (shares[:, None] * tilts * (magnitudes @ weights) + moments).min(axis=1)
    return tuple(int(-exponent / np.log(2) * (1 << WORTH_BITS)) for exponent in exponents)


def is_strong(misfit: Array, turned: Array) -> Array:
    """Whether a misfit is more than white noise explains, by the share of the signs `turned`.

    Noise mostly turns weak LLRs, and a reading at a wrong size also contradicts strong ones. Two
    lines follow the curve of a true reading, with an allowance for rounding and for chance.
    """
    return (8 * misfit > STRONG_EIGHTHS * turned + 8 * STRONG_BASE) & (misfit + STRONG_LAG > turned)


def _magnitudes(llrs: Array) -> Array:
    return np.abs(llrs.astype(np.int64) if llrs.dtype.kind == "i" else llrs)


def _misfit(weights: Array, contradicted: Array) -> Array:
    """In 512ths. A share of one half is what any word gets from noise, so the scale ends there."""
    total, against = weights.sum(axis=1), np.where(contradicted, weights, 0).sum(axis=1)
    share = against * (2 << MISFIT_BITS) // np.where(total > 0, total, 1)
    return np.minimum(share, MAX_MISFIT).astype(np.int64)


def _levelled(magnitudes: Array) -> Array:
    """In whole steps, with their geometric mean at the usual level and two octaves of room."""
    heard = magnitudes > 0
    logs = np.log2(np.where(heard, magnitudes, 1.0))
    mean = logs.sum(axis=1, keepdims=True) / np.maximum(heard.sum(axis=1, keepdims=True), 1)
    steps = np.rint(USUAL_LEVEL * 2 ** np.minimum(logs - mean, 2))
    return np.where(heard, steps, 0).astype(np.int64)
