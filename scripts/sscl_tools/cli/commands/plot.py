"""Draw the results of several `sscl fer` runs together, and compare them.

Each curve is labelled by the settings in which it differs. Standard output gets the Eb/N0 at which
each reaches --at-fer, and its loss against the first, with 95% margins. With a 5G channel among
them, the curves count lost frames: those with a failed verdict or a wrong payload.

examples:
  sscl plot l4.json l8.json -o lists.png
  sscl plot float.csv fixed.csv --label "floating point" --label "the core" -o widths.svg
"""

import argparse
from pathlib import Path

from sscl_model import InputError

from ...sweep.curve import read_curve
from ...sweep.options import error_rate
from ...sweep.plot import captions, plot, shows_lost
from ...sweep.statistics import crossing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("runs", nargs="+", type=Path, metavar="RUN", help="from `sscl fer`, with -o or --json")
    about = "the .png, .svg or .pdf file to write"
    add("-o", "--output", type=Path, required=True, metavar="IMAGE", help=about)
    add("--label", action="append", metavar="TEXT", help="a curve's name; give one for each RUN")
    add("--title", metavar="TEXT", help="default: the settings that the runs share")
    add("--ber", action="store_true", help="draw the bit error rate")
    about = "what to draw and compare (default: lost for 5G channels, otherwise frame_errors)"
    add("--count", choices=("lost", "frame_errors"), help=about)
    about = "the error rate at which to compare the curves (default 1e-3)"
    add("--at-fer", type=error_rate, default=1e-3, metavar="FER", help=about)


def run(args: argparse.Namespace) -> int:
    curves = [read_curve(path) for path in args.runs]
    title, labels = captions(curves)
    if len(set(labels)) < len(labels) or not all(labels):
        labels = [str(path) for path in args.runs]
    if args.label and len(args.label) != len(curves):
        raise InputError(f"give one --label for each of the {len(curves)} runs, or none")
    series = list(zip(args.label or labels, (curve.ordered() for curve in curves), strict=True))
    lost = args.count == "lost" if args.count else shows_lost(curves)
    for path, curve in zip(args.runs, curves, strict=True):
        if lost and any(point.lost is None for point in curve.ordered()):
            raise InputError(f"{path} has points with no count of lost frames: leave out --count")
    plot(args.output, series, title if args.title is None else args.title, args.ber, lost)

    first = crossing(series[0][1], args.at_fer, lost)
    rate = f"{'lost frame rate' if lost else 'FER'} {args.at_fer:g}"
    for index, (label, points) in enumerate(series):
        if not (ebn0 := crossing(points, args.at_fer, lost)):
            print(f"{label}: no two points with errors enclose {rate}")
            continue
        loss = ", loss {:+.3f} ± {:.3f} dB".format(*ebn0.minus(first)) if first and index else ""
        print(f"{label}: {rate} at {ebn0.value:.3f} ± {ebn0.margin:.3f} dB{loss}")
    return 0
