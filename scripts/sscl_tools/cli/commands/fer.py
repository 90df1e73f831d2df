"""Measure frame and bit error rates, by default with BPSK over white Gaussian noise.

A point stops at whichever given limit comes first. With neither, it stops at 100 errors or
1,000,000 frames. Run an interrupted command again, with the same -o, and it resumes.

A 5G channel's limits, table and plot count lost frames: those with a failed verdict or a wrong
payload. An adaptive core's add the share of frames that fall back to the list, its throughput in
payload bits a cycle, which is Mbit/s for each MHz, and its latency in cycles with frames back to
back: the mean, the 99th percentile and the most.

examples:
  sscl fer --ebn0 1:2.5:0.25 --errors 200 -o l8.json --plot l8.png
  sscl fer --ebn0 1.5,2 --engine float --list-size 4 --frames 1e5 --json
  sscl fer --ebn0 12:16:1 --modulation 256qam --fading fast
  sscl fer --ebn0 2:4:0.5 --channel dci --payload-bits 40 --e 432
  sscl fer --ebn0 1:4:0.25 --errors 200 --min-fer 1e-6 --scheduler tcp://HOST:8786 -o deep.csv
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from sscl_model import InputError

from ...engines.overdrive import SAMPLE_FRAMES, OverdriveCheck
from ...options import frames as frame_options
from ...options.flags import add_code_options, add_core_options, code_and_core
from ...options.nr_channel import (
    THRESHOLDS,
    add_channel_options,
    channel_core,
    channel_format,
    thresholds,
)
from ...options.radio import add_radio_options, radio
from ...options.short_uci import (
    add_modulation_order_option,
    short_core,
    short_format,
    wants_short_uci,
)
from ...options.top import add_top_option
from ...sweep import options
from ...sweep.curve import Curve
from ...sweep.link import PolarLink
from ...sweep.nr_link import NrLink
from ...sweep.plot import captions, check_plot, plot, shows_lost
from ...sweep.runner import Limits, sweep
from ...sweep.short_link import ShortLink
from ...sweep.statistics import Point, confidence_interval
from ...sweep.trial import simulate
from ...sweep.workers import open_workers

_DEFAULT_FRAMES, _DEFAULT_ERRORS = 1_000_000, 100
_ROW = "{:>6} {:>13} {:>8} {:>9} {:>22} {:>9} {:>8}"
_HEADS = ("Eb/N0", "frames", "errors", "FER", "95% interval", "BER", "seconds")
_LOST_ROW = "{:>6} {:>13} {:>8} {:>9} {:>22} {:>8} {:>9} {:>9} {:>8}"
_LOST_HEADS = (*_HEADS[:2], "lost", "lost rate", "95% interval", "errors", "FER", *_HEADS[-2:])
_PACE_ROW = " {:>9} {:>10} {:>8} {:>7} {:>7}"
_PACE_HEADS = ("fall back", "bits/cycle", "latency", "99%", "most")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    about = "Eb/N0 of the payload bits, as in 1.5,2 or the range 1:3:0.25"
    add("--ebn0", type=options.ebn0_list, required=True, metavar="DB", help=about)
    add("--frames", type=options.count, metavar="F", help="stop a point at this many frames")
    about = "stop a point at this many frame errors, or for a 5G channel lost frames"
    add("--errors", type=options.count, metavar="E", help=about)
    about = "stop the sweep after the first point at or below this rate of those"
    add("--min-fer", type=options.error_rate, metavar="FER", help=about)
    frame_options.add_engine_option(parser)
    about = "multiply the true LLRs by this before quantising (default: chosen for each frame)"
    add("--llr-scale", type=frame_options.positive_number, metavar="SCALE", help=about)
    options.add_worker_options(parser)
    add("--json", action="store_true", help="print one JSON line a point, not a table")
    about = "keep the results in this .json or .csv file, and resume from it"
    add("-o", "--output", type=Path, metavar="FILE", help=about)
    add("--plot", type=Path, metavar="IMAGE", help="draw the curve as .png, .svg or .pdf")
    add_top_option(parser, "decoder", "receiver")
    add_radio_options(parser)
    add_code_options(parser)
    add_channel_options(parser, "channel", "payload-bits", "e", "rnti", *THRESHOLDS)
    add_modulation_order_option(parser)
    add_core_options(parser)


def make_link(args: argparse.Namespace) -> PolarLink | NrLink | ShortLink:
    if wants_short_uci(args, args.payload_bits):
        short = short_format(args, args.payload_bits, args.e)
        return ShortLink(short, short_core(args), args.engine, args.llr_scale, radio(args))
    if args.channel:
        form = channel_format(args)
        core = channel_core(args, form)
        return NrLink(form, core, args.engine, args.llr_scale, args.rnti, radio(args), top=args.top)
    if args.top == "receiver":
        raise InputError("the receiver takes only 5G channels: give --channel")
    if args.rnti or (args.payload_bits, args.e) != (None, None):
        raise InputError("--payload-bits, --e and --rnti describe a 5G channel: give --channel")
    if set(thresholds(args).values()) != {None}:
        raise InputError("--rnti-margin and --min-quality judge a 5G channel: give --channel")
    code, core = code_and_core(args)
    return PolarLink(code, core, args.engine, args.llr_scale, radio(args))


def run(args: argparse.Namespace) -> int:
    if args.llr_scale and args.engine in ("float", "exact"):
        print(f"--llr-scale has no effect on the {args.engine} engine", file=sys.stderr)
        args.llr_scale = None
    link = make_link(args)
    if args.plot:
        check_plot(args.plot)
    if args.llr_scale:
        _check_level(args, link)
    given = args.frames or args.errors
    frames, errors = (args.frames, args.errors) if given else (_DEFAULT_FRAMES, _DEFAULT_ERRORS)
    if args.scheduler is None and args.jobs != 1:
        # One frame here builds or compiles the engine once, instead of in every worker.
        simulate(link, args.ebn0[0], args.seed, range(1))

    def report(curve: Curve, point: Point) -> None:
        lost = curve.leads_with_lost
        if not args.json and point.ebn0 == args.ebn0[0]:
            heads = _LOST_ROW.format(*_LOST_HEADS) if lost else _ROW.format(*_HEADS)
            print(heads + (_PACE_ROW.format(*_PACE_HEADS) if point.pace else ""))
        print(curve.line(point) if args.json else _row(point, lost), flush=True)
        if lost and point.lost is None:
            print(
                f"{args.output} has no count of lost frames at {point.ebn0:g} dB, so that point "
                "counts wrong payloads only: name a new file to count both",
                file=sys.stderr,
            )

    limits = Limits(frames, errors, args.min_fer)
    with open_workers(args.jobs, args.scheduler) as workers:
        curve = sweep(link, args.ebn0, limits, args.seed, workers, args.output, report)
    if args.plot:
        series = [(args.engine, curve.ordered())]
        plot(args.plot, series, captions([curve])[0], lost=shows_lost([curve]))
    return 0


def _check_level(args: argparse.Namespace, link: PolarLink | NrLink | ShortLink) -> None:
    """True LLRs grow with Eb/N0, so one scale may suit only the lower points."""
    sent = link.code if isinstance(link, PolarLink) else link.form
    check = OverdriveCheck(link.core, sent, args.llr_scale, args.top == "receiver")
    for ebn0 in sorted(args.ebn0):
        if not check.done:
            _, llrs = link.transmit(ebn0, SAMPLE_FRAMES, np.random.default_rng(args.seed))
            check.look(llrs, f"from {ebn0:g} dB on, ")


def _row(point: Point, lost: bool) -> str:
    start = f"{point.ebn0:g}", f"{point.frames:,}"
    errors = _cells(point.frame_errors, point.frames)
    end = f"{point.ber:.2e}", f"{point.seconds:.1f}"
    if lost:
        return _LOST_ROW.format(*start, *_cells(point.lost, point.frames), *errors[:2], *end)
    if not (pace := point.pace):
        return _ROW.format(*start, *errors, *end)
    rates = f"{(point.fallbacks or 0) / point.frames:.1%}", f"{pace.bits_per_cycle:.2f}"
    cycles = (f"{c:,.0f}" for c in (pace.latency_mean, pace.latency_p99, pace.latency_most))
    return _ROW.format(*start, *errors, *end) + _PACE_ROW.format(*rates, *cycles)


def _cells(count: int | None, frames: int) -> tuple[str, str, str]:
    if count is None:
        return "-", "-", "-"
    low, high = confidence_interval(count, frames)
    return f"{count:,}", f"{count / frames:.2e}", f"{low:.2e} to {high:.2e}"
