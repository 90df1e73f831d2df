"""From a wrong signature to the first frame that differs, and to whether it differs again."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array
from sscl_model.device.selftest.run import AnyTrial, Counts
from sscl_model.device.selftest.trial import WORD_MASK

from .board import KitBoard

# How often a wrong frame is run again, and how often it is sent alone.
REPEATS = 3


class Signed(NamedTuple):
    """SIGNATURE after a run of `frames` frames, and SIGNATURE_SUM if the kit has it."""

    frames: int
    signature: int
    total: int | None = None


class Signatures:
    """The model's, for every run of a trial's frames up to `trial.frames`."""

    def __init__(self, board: KitBoard, trial: AnyTrial) -> None:
        # Entry i is for a run of i frames.
        self._after, signature = np.zeros(trial.frames + 1, np.uint32), 0
        for batch in trial.results(board.core, board.lanes):
            self._nothing = bytes(batch.signed.shape[1])
            for number, signed in zip(batch.numbers.tolist(), batch.signed, strict=True):
                self._after[number + 1] = signature = zlib.crc32(signed.tobytes(), signature)
        self._totals = np.bitwise_xor.accumulate(self._after)

    def agree(self, run: Signed) -> bool:
        return run.signature == int(self._after[run.frames])

    def only_wrong(self, run: Signed) -> Signed | None:
        """`run` as it stood just after its wrong frame, if it had exactly one.

        A wrong frame leaves a difference d in the CRC, and each later frame multiplies that by a
        constant a. After m more, the signature differs by D = d a^m, and the sum by
        S = d (1 + a + ... + a^m). So d = S + a (S + D), and stepping on from d finds m. A run with
        several wrong frames passes for one with a chance of `run.frames` in 2^32.
        """
        if run.total is None:
            return None
        last = run.signature ^ int(self._after[run.frames])
        total = run.total ^ int(self._totals[run.frames])
        first = difference = total ^ self._step(total ^ last)
        for frames in range(run.frames, 0, -1):
            if difference == last:
                return Signed(frames, int(self._after[frames]) ^ first)
            difference = self._step(difference)
        return None

    def _step(self, difference: int) -> int:
        return zlib.crc32(self._nothing, difference) ^ zlib.crc32(self._nothing)


class Trace(NamedTuple):
    """What is known of a run with a wrong signature. Frames are numbered from 0.

    The shortest run seen to be wrong had `within` frames. Of REPEATS more runs of that length,
    `same` gave its signature and `wrong` gave any wrong one. `frame` is its last frame if that is
    known to be its only wrong one, and `wrong_alone` counts the wrong results of REPEATS when the
    host sent it, unless it is too long for the link. `several` says that the run which was traced
    had more than one wrong frame, and is None if its kit cannot tell.
    """

    frame: int | None
    within: int
    same: int
    wrong: int
    wrong_alone: int | None
    several: bool | None

    @property
    def repeats(self) -> bool:
        return self.same == REPEATS


def trace(board: KitBoard, trial: AnyTrial, counts: Counts) -> Trace | None:
    """Trace the board's last run, which gave `counts`. It is None if no result of it was wrong."""
    if not 0 < counts.frames <= trial.frames:
        return None
    failed = Signed(counts.frames, counts.signature, board.signature_sum())
    trial = replace(trial, frames=counts.frames, errors=WORD_MASK)
    model = Signatures(board, trial)
    if model.agree(failed):
        return None

    def run(frames: int) -> Signed:
        signature = board.rerun(replace(trial, frames=frames)).counts.signature
        return Signed(frames, signature, None if failed.total is None else board.signature_sum())

    located, right = model.only_wrong(failed), 0
    several = None if failed.total is None else not located
    while not located and failed.frames - right > 1:
        if model.agree(shorter := run((right + failed.frames) // 2)):
            right = shorter.frames
        else:
            failed, located = shorter, model.only_wrong(shorter)
    failed = located or failed
    again = [run(failed.frames) for _ in range(REPEATS)]
    same = sum(one.signature == failed.signature for one in again)
    wrong = sum(not model.agree(one) for one in again)
    # Bisection compares different runs, so it proves nothing of a fault that comes and goes.
    if not (located or same == REPEATS or failed.frames == 1):
        return Trace(None, failed.frames, same, wrong, None, several)
    frame = failed.frames - 1
    ((inputs, due),) = frames_of(board, trial, frame, frame + 1)
    try:
        alone = sum(board.signed_alone(trial, inputs, frame) != due for _ in range(REPEATS))
    except InputError:
        alone = None
    return Trace(frame, failed.frames, same, wrong, alone, several)


def frames_of(board: KitBoard, trial: AnyTrial, first: int, end: int) -> list[tuple[Array, bytes]]:
    """The inputs of the frames from `first` up to `end`, and what the model signs for each."""
    return [
        (batch.inputs[row], batch.signed[row].tobytes())
        for batch in replace(trial, frames=end).results(board.core, board.lanes)
        for row in np.flatnonzero(batch.numbers >= first)
    ]
