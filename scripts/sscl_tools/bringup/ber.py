"""Count errors on the chip at full rate, beside the model's with floating-point Gaussian noise.

A point stops at whichever given limit comes first. With neither, it stops at 100 errors or
1,000,000 frames (300 with --sim). The model also repeats the first frames of each point from the
chip's seed, and the status is 1 unless every count and the signature agree. If they do not, it
finds the first frame that differs, and saves it for `sscl regress --replay`.

Each point also has the mean cycles between results, the payload's Mbit/s at the board's clock and,
for an adaptive core, the share of frames that fell back. A 5G channel's limits, table and plot
count lost frames: those with a failed verdict or a wrong payload.
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

from sscl_model.device.selftest.run import AnyTrial

from ..options.frames import whole_number
from ..sweep.curve import Curve, check_results_path
from ..sweep.options import count, ebn0_list
from ..sweep.plot import captions, check_plot, plot
from ..sweep.runner import Limits, sweep
from ..sweep.statistics import Point, confidence_interval
from ..sweep.workers import open_workers
from .board import KitBoard
from .counting import Mismatch, measure
from .mismatch import add_saving_option, saving_of
from .target import Target, add_target_options
from .throughput import Rate, megabits

_ERRORS, _BOARD_FRAMES, _SIM_FRAMES = 100, 1_000_000, 300
_HEADS = {
    "Eb/N0": 6,
    "frames": 13,
    "errors": 7,
    "FER": 9,
    "95% interval": 21,
    "BER": 9,
    "model FER": 10,
    "model BER": 10,
    "checked": 8,
}
_LOST_HEADS = {"errors": "lost", "FER": "lost rate", "model FER": "model rate"}
# The chip's, each beside the model's: their heads, their keys in JSON and their format.
_RATES = (
    ("cycles/frame", "cycles_per_frame", ".1f"),
    ("Mbit/s", "throughput_mbps", ".1f"),
    ("fall back", "fallback_share", ".1%"),
)
_MODEL_WIDTH = 7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "Eb/N0 of the payload bits, as in 1.5,2 (default 1:2.5:0.5)"
    add("--ebn0", type=ebn0_list, default="1:2.5:0.5", metavar="DB", help=about)
    add("--frames", type=count, metavar="F", help="stop a point at this many frames")
    add("--errors", type=count, metavar="E", help="stop a point at this many frame errors")
    about = "frames of each point that the model repeats exactly (default 10000)"
    add("--checked-frames", type=count, default=10_000, metavar="F", help=about)
    about = "the most frames of a point on the model's own curve (default 1e5)"
    add("--model-frames", type=count, default=100_000, metavar="F", help=about)
    about = "the same seed gives the same counts from the same build (default 0)"
    add("--seed", type=whole_number, default=0, metavar="S", help=about)
    add("--json", action="store_true", help="print one JSON line a point, not a table")
    about = "write the chip's results as .json or .csv, which `sscl plot` reads"
    add("-o", "--output", type=Path, metavar="FILE", help=about)
    about = "draw the chip's {} over the model's, as .png, .svg or .pdf"
    add("--plot", type=Path, metavar="IMAGE", help=about.format("bit error rate"))
    add("--plot-fer", type=Path, metavar="IMAGE", help=about.format("frame error rate"))
    add_saving_option(parser)
    add_target_options(parser)


def run(args: argparse.Namespace) -> int:
    images = [(path, path is args.plot) for path in (args.plot, args.plot_fer) if path]
    for path, _ in images:
        check_plot(path)
    if args.output:
        check_results_path(args.output)
    usual = Limits(_SIM_FRAMES if args.sim else _BOARD_FRAMES, _ERRORS)
    limits = Limits(args.frames, args.errors) if args.frames or args.errors else usual
    model_limits = Limits(args.model_frames, limits.errors or _ERRORS)
    engine = "simulated board" if args.sim else "board"

    with Target(args) as target, open_workers(1) as workers:
        trials = {ebn0: target.trial(ebn0) for ebn0 in args.ebn0}
        if target.board.age:
            print(target.board.age, file=sys.stderr)
        link = target.model_link()
        model = Curve(link.describe(), args.seed)
        chip = Curve(link.describe() | {"engine": engine}, args.seed)
        board, saving = target.board, saving_of(args)
        if not trials[args.ebn0[0]].keeps_up(board.core, board.lanes):
            slower = f"with {board.lanes} lanes, the self-test is slower than the core on this code"
            print(f"{slower}, so the throughput is the kit's", file=sys.stderr)
        limits = replace(limits, lost=chip.leads_with_lost)
        for ebn0 in args.ebn0:
            trial = trials[ebn0]
            try:
                point, rate = measure(board, trial, limits, args.seed, args.checked_frames, saving)
            except Mismatch as mismatch:
                print(f"{mismatch}: run sscl bringup selftest", file=sys.stderr)
                if found := mismatch.finding:
                    print(*found.lines(), f"likely cause: {found.cause}", sep="\n", file=sys.stderr)
                return 1
            chip.points[ebn0] = point
            if args.output:
                chip.write(args.output)
            model.points |= sweep(link, [ebn0], model_limits, args.seed, workers).points
            modelled = model.points[ebn0]
            _report(args, chip, point, modelled, _rates(board, trial, rate, modelled))
    series = [("model", model.ordered()), (engine, chip.ordered())]
    for path, bits in images:
        plot(path, series, captions([model, chip])[0], bits, lost=chip.leads_with_lost)
    return 0


def _rates(board: KitBoard, trial: AnyTrial, rate: Rate, model: Point) -> dict[str, float | None]:
    """A point of one frame has no interval to measure."""
    cycles = rate.cycles_per_frame
    due = model.pace.interval if model.pace else trial.interval(board.core)
    rates = {
        "clock_mhz": board.clock_hz / 1e6,
        "cycles_per_frame": cycles,
        "model_cycles_per_frame": due,
        "throughput_mbps": megabits(board, trial, cycles) if cycles else None,
        "model_throughput_mbps": megabits(board, trial, due),
    }
    if model.fallbacks is None:
        return rates
    share = model.fallbacks / model.frames
    return rates | {"fallback_share": rate.fallback_share, "model_fallback_share": share}


def _report(
    args: argparse.Namespace,
    chip: Curve,
    point: Point,
    model: Point,
    rates: dict[str, float | None],
) -> None:
    checked, lost = min(point.frames, args.checked_frames), chip.leads_with_lost
    if args.json:
        extra = {"checked_frames": checked, "model_fer": model.fer, "model_ber": model.ber}
        extra |= {"model_lost_rate": model.failures(lost) / model.frames} if lost else {}
        print(json.dumps(json.loads(chip.line(point)) | extra | rates), flush=True)
        return
    failures = point.failures(lost)
    low, high = confidence_interval(failures, point.frames)
    rate, modelled = failures / point.frames, model.failures(lost) / model.frames
    cells = [f"{point.ebn0:g}", f"{point.frames:,}", f"{failures:,}", f"{rate:.2e}"]
    cells += [f"{low:.2e} to {high:.2e}", *(f"{r:.2e}" for r in (point.ber, modelled, model.ber))]
    heads = [_LOST_HEADS.get(head, head) if lost else head for head in _HEADS]
    columns = list(zip(heads, _HEADS.values(), [*cells, f"{checked:,}"], strict=True))
    for head, key, form in (row for row in _RATES if row[1] in rates):
        ours, due = (
            "-" if r is None else f"{r:{form}}" for r in (rates[key], rates[f"model_{key}"])
        )
        columns += [(head, len(head) + 1, ours), ("model", _MODEL_WIDTH, due)]
    if len(chip.points) == 1:
        print(*(head.rjust(width) for head, width, _ in columns))
    print(*(cell.rjust(width) for _, width, cell in columns), flush=True)
