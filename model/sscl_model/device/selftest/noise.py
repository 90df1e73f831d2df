"""The self-test's channel.

The core sees only quantised LLRs, so the kit never makes a Gaussian sample. It draws the LLR
itself, by comparing a uniform number with the exact probabilities of the quantiser's levels.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy  # It loads `special` at first use, which spares the benches a third of their start.

from ...bits import Array
from ...channel.quantiser import spread_scale
from ...decoding.core import Core

UNIFORM_BITS = 48
DISCARDED = 16
THIRD_WORD = 0x9E3779B97F4A7C15
_RANGE = 1 << UNIFORM_BITS
_QUANTILES = 4096


def amplitude(core: Core, sigma: float) -> float:
    """The size of a noiseless LLR, at the scale that automatic quantisation has on average."""
    typical_frame = 1 + sigma * scipy.special.ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    return spread_scale(core, typical_frame).item()


def _edges(core: Core, sigma: float) -> Array:
    """The noise, in standard deviations, at which a sent 0 passes from one level to the next."""
    between = np.arange(-core.llr_limit, core.llr_limit) + 0.5
    return (between / amplitude(core, sigma) - 1) / sigma


def thresholds(core: Core, sigma: float) -> Array:
    """A uniform number's level is the count of these that it reaches, less `llr_limit` + 1."""
    rounded = np.rint(scipy.special.ndtr(_edges(core, sigma)) * _RANGE).astype(np.int64)
    # The first is always reached, so the most negative code never occurs.
    return np.concatenate([[0], np.minimum(rounded, _RANGE - 1)])


class Noise:
    """The LLRs of a run of zeros. Each lane has an SFC64 generator, and they draw in rotation."""

    def __init__(self, core: Core, sigma: float, seed: int, lanes: int) -> None:
        self.table, self._offset = thresholds(core, sigma), core.llr_limit + 1
        self._lanes = [np.random.SFC64() for _ in range(lanes)]
        for lane, generator in enumerate(self._lanes):
            words = np.array([seed, lane, THIRD_WORD, 1], np.uint64)
            generator.state = {**generator.state, "state": {"state": words}}
            generator.random_raw(DISCARDED)

    def draw(self, count: int) -> Array:
        raw = np.stack([lane.random_raw(count // len(self._lanes)) for lane in self._lanes], 1)
        uniform = (raw.ravel() >> np.uint64(64 - UNIFORM_BITS)).astype(np.int64)
        return (np.searchsorted(self.table, uniform, "right") - self._offset).astype(np.int8)


class Quality(NamedTuple):
    """How the channel differs from quantised Gaussian noise.

    `distance` is the total variation between the two for one LLR, computed from the table. A
    frame's error probability differs by at most N times that, which is a tenth of `trusted_fer`.
    The rest is measured on drawn samples: the p-value of a chi-squared test of their levels, and
    their largest autocorrelation at lags 1 to 16, in standard errors.
    """

    distance: float
    trusted_fer: float
    samples: int
    p_value: float
    correlation: float


def quality(core: Core, n: int, sigma: float, noise: Noise, samples: int) -> Quality:
    """Compare `noise` with a Gaussian channel of `sigma`, on at least `samples` LLRs."""
    edges = np.concatenate([[-np.inf], _edges(core, sigma), [np.inf]])
    # Each tail is computed from its own end, where floating point is precise.
    below, above = scipy.special.ndtr(edges), scipy.special.ndtr(-edges)
    ideal = np.where(edges[1:] < 0, np.diff(below), -np.diff(above))
    distance = float(np.abs(np.diff([*noise.table, _RANGE]) / _RANGE - ideal).sum() / 2)

    levels = np.arange(-core.llr_limit, core.llr_limit + 1)
    mean = ideal @ levels
    block, lags = 1 << 18, np.arange(1, 17)
    blocks = -(-samples // block)
    seen, products = np.zeros(len(levels)), np.zeros(len(lags))
    for _ in range(blocks):
        drawn = noise.draw(block).astype(np.int64)
        seen += np.bincount(drawn + core.llr_limit, minlength=len(levels))
        centred = drawn - mean
        products += [np.einsum("i,i", centred[lag:], centred[:-lag]) for lag in lags]
    drawn_total = blocks * block
    correlation = np.abs(products).max() / (ideal @ (levels - mean) ** 2) / math.sqrt(drawn_total)

    # The test needs a few samples in every bin, so rare levels join the nearest common one.
    common = np.flatnonzero(ideal * drawn_total >= 10)
    bins = np.maximum(np.searchsorted(common, np.arange(len(levels)), "right") - 1, 0)
    observed, expected = np.bincount(bins, seen), np.bincount(bins, ideal * drawn_total)
    statistic = ((observed - expected) ** 2 / expected).sum()
    p_value = float(scipy.special.chdtrc(max(1, len(common) - 1), statistic))
    return Quality(distance, 10 * n * distance, drawn_total, p_value, float(correlation))
