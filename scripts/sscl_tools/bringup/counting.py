"""Error rates counted on the chip."""

import time
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from sscl_model.device.selftest import predict
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.device.selftest.trial import WORD_MASK

from ..sweep.runner import Limits
from ..sweep.statistics import Point
from .board import KitBoard
from .mismatch import Finding, Saving, count_differences, examine
from .throughput import Rate, timed_run

_RUN_SECONDS = 2


class Mismatch(Exception):
    """The chip's counts are not the model's. `finding` is what tracing made of them."""

    def __init__(self, message: str, finding: Finding | None = None) -> None:
        super().__init__(message)
        self.finding = finding


def measure(
    board: KitBoard,
    trial: AnyTrial,
    limits: Limits,
    seed: int,
    checked: int,
    saving: Saving | None = None,
) -> tuple[Point, Rate]:
    """The point of `trial`, as runs with limits and seeds of their own.

    The model repeats the first `checked` frames. `limits.lost` is for a kit whose verdict is
    never good for an erased frame, as the receiver's is.
    """
    ebn0 = trial.ebn0
    first_seed = int(np.random.SeedSequence([seed, round(ebn0 * 1e6) % 2**32]).generate_state(1)[0])
    usual = _RUN_SECONDS * board.clock_hz // trial.interval(board.core)
    usual, most = max(1, usual), WORD_MASK // trial.payload_bits
    point = Point(ebn0, lost=0 if limits.lost else None)
    rate, runs, began = Rate(), 0, time.monotonic()
    board.prepare(trial)
    with tqdm(
        desc=f"{ebn0:g} dB", total=limits.frames, unit="frame", leave=False, disable=None
    ) as bar:
        while limits.progress(point) < 1:
            checking = point.frames < checked
            frames = min(checked - point.frames if checking else usual, most)
            frames = min(frames, limits.frames - point.frames) if limits.frames else frames
            errors = min(limits.errors - limits.counted(point), frames) if limits.errors else frames
            trial = replace(trial, frames=frames, seed=first_seed + runs & WORD_MASK, errors=errors)
            counts, timed = timed_run(board, trial)
            bar.update(counts.frames)
            expected = predict(board.core, trial, board.lanes) if checking else counts
            if differences := count_differences(counts, expected):
                finding = examine(board, trial, counts, saving)
                raise Mismatch(f"at {ebn0:g} dB the chip counted {differences}", finding)
            if counts.frames != frames and counts.frame_errors != errors:
                raise Mismatch(f"at {ebn0:g} dB a run of {frames} frames ended at {counts.frames}")
            lost = counts.crc_failures + counts.undetected
            runs, rate = runs + 1, rate.plus(timed)
            point = replace(
                point,
                frames=point.frames + counts.frames,
                lost=None if point.lost is None else point.lost + lost,
                frame_errors=point.frame_errors + counts.frame_errors,
                bits=point.bits + counts.frames * trial.payload_bits,
                bit_errors=point.bit_errors + counts.bit_errors,
                undetected_errors=point.undetected_errors + counts.undetected,
                seconds=time.monotonic() - began,
            )
    return point, rate
