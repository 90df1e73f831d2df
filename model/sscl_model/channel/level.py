"""The input level that a core wants: the mean magnitude of a frame's LLRs, once saturated.

Above it the inner LLRs and the metrics saturate. A low-rate code adds up more LLRs, so that
happens sooner, and hard decisions bring every wrong bit in at the full level.
"""

import math
from typing import NamedTuple

import numpy as np

from ..decoding.algorithm import Algorithm

# The level from which errors rise, at these code rates. Each row is for the word that limits it.
_RATES = (1 / 8, 1 / 4, 1 / 2, 7 / 8)
_BY_5_BIT_INPUTS = (8.5, 9.5, 10.5, 13.5)
_BY_7_BIT_INNER_WORDS = (6.5, 8.0, 10.0, 13.5)
_HARD_BY_7_BIT_INNER_WORDS = (3.0, 4.0, 5.5, 7.0)

# The best level, as a share of that one.
_WANTED = 0.6


class Level(NamedTuple):
    wanted: float
    most: float


def input_level(core: Algorithm, rate: float, hard: bool = False) -> Level:
    """For a code whose K is `rate` of its sent bits. `hard` LLRs all have one magnitude."""

    def at_rate(levels: tuple[float, ...]) -> float:
        return float(np.interp(math.log2(rate), np.log2(_RATES), levels))

    inner = (min(core.internal_limit, core.metric_limit) + 1) / 64
    if hard:
        most = max(1, at_rate(_HARD_BY_7_BIT_INNER_WORDS) * inner)
        return Level(min(max(1, int(_WANTED * most)), core.llr_limit), most)
    inputs = (core.llr_limit + 1) / 16
    most = min(at_rate(_BY_5_BIT_INPUTS) * inputs, at_rate(_BY_7_BIT_INNER_WORDS) * inner**0.5)
    return Level(_WANTED * most, most)
