"""Count errors on the chip at full rate, beside the model's with floating-point Gaussian noise.

A point stops at whichever given limit comes first. With neither, it stops at 100 errors or
1,000,000 frames (300 with --sim). The model also repeats the first frames of each point from the
chip's seed, and the status is 1 unless every count and the signature agree.
"""

import argparse
import json
import sys
from pathlib import Path

from ..options.frames import whole_number
from ..sweep.curve import Curve, check_results_path
from ..sweep.options import count, ebn0_list
from ..sweep.plot import captions, check_plot, plot
from ..sweep.runner import Limits, sweep
from ..sweep.statistics import Point, confidence_interval
from ..sweep.workers import open_workers
from .counting import Mismatch, measure
from .target import Target, add_target_options

_ERRORS, _BOARD_FRAMES, _SIM_FRAMES = 100, 1_000_000, 300
_ROW = "{:>6} {:>13} {:>7} {:>9} {:>21} {:>9} {:>10} {:>10} {:>8}"
_HEADS = (
    "Eb/N0",
    "frames",
    "errors",
    "FER",
    "95% interval",
    "BER",
    "model FER",
    "model BER",
    "checked",
)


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
        for ebn0 in args.ebn0:
            try:
                point = measure(target.board, trials[ebn0], limits, args.seed, args.checked_frames)
            except Mismatch as mismatch:
                print(f"{mismatch}: run sscl bringup selftest", file=sys.stderr)
                return 1
            chip.points[ebn0] = point
            if args.output:
                chip.write(args.output)
            model.points |= sweep(link, [ebn0], model_limits, args.seed, workers).points
            _report(args, chip, point, model.points[ebn0])
    series = [("model", model.ordered()), (engine, chip.ordered())]
    for path, bits in images:
        plot(path, series, captions([model, chip])[0], bits)
    return 0


def _report(args: argparse.Namespace, chip: Curve, point: Point, model: Point) -> None:
    checked = min(point.frames, args.checked_frames)
    if args.json:
        extra = {"checked_frames": checked, "model_fer": model.fer, "model_ber": model.ber}
        print(json.dumps(json.loads(chip.line(point)) | extra), flush=True)
        return
    if len(chip.points) == 1:
        print(_ROW.format(*_HEADS))
    low, high = confidence_interval(point.frame_errors, point.frames)
    counts = f"{point.ebn0:g}", f"{point.frames:,}", f"{point.frame_errors:,}", f"{point.fer:.2e}"
    rates = (f"{rate:.2e}" for rate in (point.ber, model.fer, model.ber))
    print(_ROW.format(*counts, f"{low:.2e} to {high:.2e}", *rates, f"{checked:,}"), flush=True)
