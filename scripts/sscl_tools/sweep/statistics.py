"""Counts, and what may be concluded from them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from scipy.special import betaincinv, ndtri

from sscl_model import InputError

from .pace import Pace

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


@dataclass(frozen=True)
class Point:
    """The counts of frames 0 to `frames` - 1. An undetected error passed its CRC.

    A frame error has a wrong payload. A frame is `lost` if it has that, fails its verdict or is
    erased. `lost` is None if it was not counted from the first frame on. For an adaptive core,
    `fallbacks` counts the frames that went to the list, and a finished point has their `pace`.
    """

    ebn0: float
    frames: int = 0
    frame_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    seconds: float = 0.0
    lost: int | None = None
    fallbacks: int | None = None
    pace: Pace | None = None

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def lost_rate(self) -> float | None:
        return None if self.lost is None else self.lost / self.frames

    def failures(self, lost: bool) -> int:
        """The lost frames, or else the frame errors."""
        if not lost:
            return self.frame_errors
        if self.lost is None:
            raise InputError(f"lost frames were not counted at {self.ebn0:g} dB")
        return self.lost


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


def crossing(points: Iterable[Point], fer: float, lost: bool = False) -> Estimate | None:
    """The Eb/N0 at which a curve first reaches `fer`, linear in log FER between two points.

    With `lost`, the curve is that of the lost frames.
    """
    for above, below in pairwise(sorted(points, key=lambda point: point.ebn0)):
        high, low = (point.failures(lost) / point.frames for point in (above, below))
        if high > fer >= low > 0:
            drop, step = math.log(high / low), below.ebn0 - above.ebn0
            share = math.log(high / fer) / drop
            spread = math.hypot(
                (1 - share) * _log_spread(high, above.frames),
                share * _log_spread(low, below.frames),
            )
            margin = float(ndtri(1 - _TAIL)) * spread * step / drop
            return Estimate(above.ebn0 + share * step, margin)
    return None


def _log_spread(rate: float, frames: int) -> float:
    return math.sqrt((1 - rate) / (rate * frames))
