"""Counts, and what may be concluded from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from scipy.special import betaincinv, ndtri

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Point:
    """The counts of frames 0 to `frames` - 1. An undetected error passed its CRC."""

    ebn0: float
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    seconds: float = 0.0

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits


class Estimate(NamedTuple):
    """`value`, give or take `margin` at the level `CONFIDENCE`."""

    value: float
    margin: float

    def minus(self, other: "Estimate") -> "Estimate":
        """The margin assumes independent noise, so it errs on the wide side for shared noise."""
        return Estimate(self.value - other.value, math.hypot(self.margin, other.margin))


def confidence_interval(errors: int, frames: int) -> tuple[float, float]:
    """The Clopper-Pearson interval of an error rate."""
    low = betaincinv(errors, frames - errors + 1, _TAIL) if errors else 0
    high = betaincinv(errors + 1, frames - errors, 1 - _TAIL) if errors < frames else 1
    return float(low), float(high)


def crossing(points: Iterable[Point], fer: float) -> Estimate | None:
    """The Eb/N0 at which a curve first reaches `fer`, linear in log FER between two points."""
    for above, below in pairwise(sorted(points, key=lambda point: point.ebn0)):
        if above.fer > fer >= below.fer > 0:
            drop, step = math.log(above.fer / below.fer), below.ebn0 - above.ebn0
            share = math.log(above.fer / fer) / drop
            spread = math.hypot((1 - share) * _log_spread(above), share * _log_spread(below))
            margin = float(ndtri(1 - _TAIL)) * spread * step / drop
            return Estimate(above.ebn0 + share * step, margin)
    return None


def _log_spread(point: Point) -> float:
    return math.sqrt((1 - point.fer) / point.frame_errors)
