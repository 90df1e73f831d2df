"""How far the `fpga` receiver is behind a published DCI curve, counted by frames delivered.

Each row of FILE has A, E and the Es/N0 at which one frame in 1,000 is lost. A loss of more than
0.2 dB fails.
"""

import argparse
import math
from pathlib import Path

import numpy as np

from sscl_model import Core, nr
from sscl_tools.sweep import options
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.nr_link import NrLink
from sscl_tools.sweep.runner import Limits, sweep
from sscl_tools.sweep.workers import open_workers

RATE, MOST_LOSS_DB = 1e-3, 0.2
# The two points lie this far on either side of the published one.
REACH_DB = 0.25


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, metavar="FILE")
    about = "lost frames at each of a row's two points (default 100)"
    parser.add_argument("--errors", type=options.count, default=100, help=about)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    args, worst = parser.parse_args(), -math.inf
    print(markdown_table(["A, E", "Published Eb/N0, dB", "Loss, dB"], []))
    with open_workers(args.jobs, None) as workers:
        for a, e, esn0 in np.loadtxt(args.file, ndmin=2).tolist():
            form = nr.Format("dci", int(a), int(e))
            link = NrLink(form, Core.preset("fpga"), rnti=0x4601, top="receiver")
            ebn0 = esn0 - 10 * math.log10(2 * form.rate)
            points = ebn0 - REACH_DB, ebn0 + REACH_DB
            curve = sweep(link, points, Limits(errors=args.errors), args.seed, workers)
            low, high = (math.log((p.lost or 0) / p.frames / RATE) for p in curve.ordered())
            loss = REACH_DB * (low + high) / (low - high)
            print(f"| {a:g}, {e:g} | {ebn0:.2f} | {loss:+.2f} |", flush=True)
            worst = max(worst, loss)
    return int(worst > MOST_LOSS_DB)


if __name__ == "__main__":
    raise SystemExit(main())
