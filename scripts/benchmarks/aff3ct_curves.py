"""The float engine beside two of AFF3CT's reference curves. Fails if a point disagrees."""

import argparse
import sys
from pathlib import Path

from sscl_tools.sweep import options
from sscl_tools.sweep.aff3ct import REFERENCES, standard_score
from sscl_tools.sweep.comparison import Study, markdown_table
from sscl_tools.sweep.plot import plot
from sscl_tools.sweep.runner import Limits
from sscl_tools.sweep.workers import open_workers

CURVES = {"sc": ("(1024,512), SC", "1:3.5:0.5"), "list": ("(2048,1056), L=8", "0.6:2:0.2")}
LARGEST_SCORE = 3


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("curves", type=Path, help="the folder that holds AFF3CT's two files")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/aff3ct"))
    parser.add_argument("--errors", type=options.count, default=200)
    options.add_worker_options(parser)
    args = parser.parse_args()
    series, rows, scores = [], [], []
    with open_workers(args.jobs, args.scheduler) as workers:
        study = Study(args.output, Limits(errors=args.errors), args.seed, workers)
        for name, (title, span) in CURVES.items():
            reference, ebn0s = REFERENCES[name], options.ebn0_list(span)
            published = reference.points(args.curves)
            theirs = [published[ebn0] for ebn0 in ebn0s]
            ours = [study.curve(f"{name}-{x}", reference.link(x), [x])[0] for x in ebn0s]
            series += [(f"{title}, AFF3CT", theirs), (f"{title}, float engine", ours)]
            for a, b in zip(ours, theirs, strict=True):
                scores.append(standard_score(a, b))
                rows.append((title, a.ebn0, f"{b.fer:.2e}", f"{a.fer:.2e}", f"{scores[-1]:+.1f}"))
    plot(args.output / "aff3ct.svg", series)
    print(markdown_table(("Curve", "Eb/N0, dB", "AFF3CT", "`float`", "Standard errors"), rows))
    return max(map(abs, scores)) > LARGEST_SCORE


if __name__ == "__main__":
    sys.exit(main())
