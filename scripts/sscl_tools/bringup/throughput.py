"""Throughput counted on the chip, and what the cycle model expects of the same frames."""

from dataclasses import replace
from operator import add
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import Array
from sscl_model.decoding.timing import back_to_back
from sscl_model.device.selftest import Counts, Trial
from sscl_model.device.selftest.kit import TEST_EBN0
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.device.selftest.trial import WORD_MASK

from .board import KitBoard

_SCOUTED_EBN0, _SCOUTED_FRAMES = np.arange(-4, 12, 0.5).tolist(), 32


class Rate(NamedTuple):
    """The `cycles` of `intervals` between results, and the `fallbacks` among `decoded` frames.

    Those are the core's own counts, so they include the frames that drain after a run.
    """

    cycles: int = 0
    intervals: int = 0
    fallbacks: int = 0
    decoded: int = 0

    def plus(self, other: "Rate") -> "Rate":
        return Rate(*map(add, self, other))

    @property
    def cycles_per_frame(self) -> float | None:
        return self.cycles / self.intervals if self.intervals else None

    @property
    def fallback_share(self) -> float | None:
        return self.fallbacks / self.decoded if self.decoded else None


def timed_run(board: KitBoard, trial: AnyTrial) -> tuple[Counts, Rate]:
    """Run a prepared trial. Its first frame is run beforehand, to take off the time to start."""
    start = board.rerun(replace(trial, frames=1)).cycles
    before = board.fallbacks()
    counts, cycles = board.rerun(trial)
    counted = (now - then & WORD_MASK for now, then in zip(board.fallbacks(), before, strict=True))
    return counts, Rate(cycles - start, counts.frames - 1, *counted)


def megabits(board: KitBoard, trial: AnyTrial, cycles_per_frame: float) -> float:
    """Mbit/s of payload at the board's clock."""
    return trial.payload_bits * board.clock_hz / cycles_per_frame / 1e6


def modelled_cycles(core: Core, trial: Trial, lanes: int) -> tuple[int, int]:
    """The cycles from a run's first result to its last, with each frame loading as fast as the
    core allows, and as slowly as the kit makes it. Its queue puts the kit between the two."""
    fallbacks, code = _fallbacks(core, trial, lanes).tolist(), trial.code
    fast, slow = (
        int(np.ptp(back_to_back(core, code, fallbacks, loading)[:, 1]))
        for loading in (0, code.n // lanes)
    )
    return min(fast, slow), max(fast, slow)


def telling_points(core: Core, code: Code, lanes: int) -> list[float]:
    """The Eb/N0 at which most frames fall back, some do, and few do, if that depends on it."""
    if not (core.list_size > 1 and core.tries_front(code)):
        return [TEST_EBN0]
    for ebn0 in _SCOUTED_EBN0:
        if _fallbacks(core, Trial(code, ebn0, _SCOUTED_FRAMES), lanes).mean() < 0.5:
            break
    return [ebn0 - 1, ebn0, ebn0 + 1]


def _fallbacks(core: Core, trial: Trial, lanes: int) -> Array:
    batches = trial.results(core, lanes)
    return np.concatenate([batch.fallback for batch in batches if batch.fallback is not None])
