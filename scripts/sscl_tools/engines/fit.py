"""How much better a codeword fits a frame's LLRs than it would fit noise."""

import numpy as np

from sscl_model.bits import Array
from sscl_model.nr.rnti import normalised

_TILTS = np.geomspace(0.02, 500, 24)


def magnitudes_of(llrs: Array) -> Array:
    """Each row's, up to 1. A certain bit weighs as the strongest of the others does."""
    return np.abs(normalised(llrs.astype(np.float64)))


def misfit(llrs: Array, codewords: Array) -> Array:
    """The share of each row's total magnitude whose signs contradict its codeword."""
    magnitudes = magnitudes_of(llrs)
    against = np.where((llrs < 0) != codewords, magnitudes, 0).sum(axis=1)
    return against / np.maximum(magnitudes.sum(axis=1), 1)


def fit_bits(llrs: Array, codewords: Array) -> Array:
    """With random signs, a row would fit one given word as well under once in 2 to this power.

    It is Chernoff's bound for the row's own magnitudes, so it holds whatever their distribution.
    """
    magnitudes = magnitudes_of(llrs)
    against = misfit(llrs, codewords) * magnitudes.sum(axis=1)
    bounds = [
        tilt * against + np.log((1 + np.exp(-tilt * magnitudes)) / 2).sum(axis=1) for tilt in _TILTS
    ]
    return -np.min(bounds, axis=0) / np.log(2)
