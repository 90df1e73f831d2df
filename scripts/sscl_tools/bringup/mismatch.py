"""What the host says, and saves, when the chip's counts are not the model's."""

import argparse
import json
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sscl_model.decoding.front_timing import frames_held
from sscl_model.device.registers import ID_BITS
from sscl_model.device.selftest import Counts, Trial
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.device.selftest.trial import WORD_MASK
from sscl_model.host.atomic import write_atomically
from sscl_tb.bench.job import SAVED_PACKETS, SAVED_TRAFFIC, Job
from sscl_tb.sim.design import standard_code
from sscl_tb.sim.traffic import Frame

from .board import KitBoard
from .built import is_build
from .tracing import REPEATS, Trace, frames_of, trace

AT_FULL_RATE = (
    "single frames are right, so the fault needs frames back to back: check s_axis_tready, then "
    "the timing report and the power supply"
)
_WHERE = (
    "If the replay fails, the fault is in the core's Verilog; if it passes, look at the wiring "
    "around the core, at synthesis and at the timing report"
)
_UNSTEADY = (
    "timing or power, since the same frames do not go wrong in the same way again: build with a "
    "lower --clock-mhz, and check the supply"
)
# Beyond those that the core holds, for what it keeps of frames that have left.
_MORE_FRAMES = 8
_FAILURE = Path("build", "bringup", "failure.json")


class Saving(NamedTuple):
    """Where a wrong frame is saved, and the folder of the bitstream's build if that is known."""

    path: Path
    build: Path | None = None


def add_saving_option(parser: argparse.ArgumentParser) -> None:
    about = f"where to save a frame that differs from the model's (default {_FAILURE})"
    parser.add_argument("--failure", type=Path, default=_FAILURE, metavar="FILE", help=about)


def saving_of(args: argparse.Namespace) -> Saving:
    folder = Path(args.config).parent
    return Saving(args.failure, folder if args.port and args.config and is_build(folder) else None)


class Finding(NamedTuple):
    """`seen` is what tracing showed, and `replay` the command that runs the saved frames."""

    seen: str
    cause: str
    trace: Trace | None = None
    replay: str = ""

    def lines(self) -> list[str]:
        return [f"traced: {self.seen}", *([f"replay: {self.replay}"] if self.replay else [])]

    def record(self) -> dict[str, Any]:
        found = self.trace
        return {
            "seen": self.seen,
            "frame": found and found.frame,
            "repeats": found and found.repeats,
            "wrong_alone": None
            if not found or found.wrong_alone is None
            else found.wrong_alone > 0,
            "replay": self.replay or None,
        }


def count_differences(chip: Counts, model: Counts) -> str:
    """Empty if the two agree."""
    found = []
    for name, ours, theirs in zip(Counts._fields, chip, model, strict=True):
        form = "#010x" if name == "signature" else "d"
        if ours != theirs:
            found.append(f"{name.replace('_', ' ')} {ours:{form}} (model {theirs:{form}})")
    return ", ".join(found)


def examine(board: KitBoard, trial: AnyTrial, counts: Counts, saving: Saving | None) -> Finding:
    """Trace the board's last run, whose `counts` are not the model's, and save its wrong frame."""
    try:
        found = trace(board, trial, counts)
    except OSError as error:
        return Finding(f"no frame is known, since in a further run {error}", AT_FULL_RATE)
    if found is None:
        cause = "the kit's own counters or limits: check the timing report and the power supply"
        return Finding("no frame is known to be wrong, only the counts", cause)
    seen, replay = _seen(found), ""
    if saving and found.frame is not None:
        job, place = _job(board, trial, found.frame)
        try:
            write_atomically(saving.path, json.dumps(job.document()) + "\n")
        except OSError as error:
            seen += f". It cannot be saved as {saving.path}: {error.strerror}"
        else:
            seen += f". It is saved as frame {place} of {len(job.traffic)}"
            replay = f"sscl regress --replay {shlex.quote(str(saving.path))} --waves"
            if saving.build:
                replay += f" --verilog {shlex.quote(str(saving.build))}"
            elif board.age:
                replay += " --verilog DIR"
                seen += ". DIR is the folder in which that release built the bitstream"
    return Finding(seen, _cause(found), found, replay)


def _seen(found: Trace) -> str:
    again = f"{found.same} of {REPEATS} more runs repeat it"
    if found.wrong > found.same:
        again += f", and {found.wrong - found.same} went wrong otherwise"
    if found.frame is None:
        why = "several frames were wrong"
        if found.several is None:
            why = "this bitstream is too old to locate a frame that does not repeat"
        return f"no frame is known, since {why}. A run of {found.within} frames was wrong; {again}"
    which = "the first that differs"
    if not found.repeats and found.several is not False:
        which = f"the only one that differs in a further run, of at least {found.within} frames"
    alone = f"wrong {found.wrong_alone} times of {REPEATS}" if found.wrong_alone else "right"
    alone = f"sent alone, it is {alone}"
    if found.wrong_alone is None:
        alone = "it is too long for the host to send alone"
    return f"frame {found.frame} is {which}; {again}; {alone}"


def _cause(found: Trace) -> str:
    if not found.repeats:
        return _UNSTEADY
    if found.wrong_alone != 0:
        alone = ", even alone" if found.wrong_alone else ""
        return f"logic, since the same frame is always wrong{alone}. {_WHERE}"
    return (
        "logic that needs frames back to back, since the same frame is always wrong, but not "
        f"alone: check s_axis_tready. {_WHERE}"
    )


def _job(board: KitBoard, trial: AnyTrial, frame: int) -> tuple[Job, int]:
    """The frame among all that could have met it in the core, and its place among them."""
    span = frames_held(board.core) + _MORE_FRAMES
    first, end = max(0, frame - span), min(frame + 1 + span, WORD_MASK // trial.payload_bits)
    traffic = tuple(
        Frame(inputs, tid=number % (1 << ID_BITS))
        for number, (inputs, _) in enumerate(frames_of(board, trial, first, end), first)
    )
    job = Job("board", board.core, standard_code(board.core), top=board.top, traffic=traffic)
    if not isinstance(trial, Trial):
        return replace(job, tests=SAVED_PACKETS), frame - first
    suspect, code = traffic[frame - first], trial.code
    job = replace(job, code=code, tests=SAVED_TRAFFIC, frame=suspect, frame_code=code)
    return job, frame - first
