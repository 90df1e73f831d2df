"""What each choice of word widths loses against floating point at FER 1e-3, on the same noise."""

import argparse
from pathlib import Path

from sscl_model import Code, Core
from sscl_tools.sweep import options
from sscl_tools.sweep.comparison import TARGET_FER, Study, decibels, loss, markdown_table
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.runner import Limits
from sscl_tools.sweep.statistics import crossing
from sscl_tools.sweep.workers import open_workers

# Each code, with an Eb/N0 a little short of where floating point reaches the target.
CODES = {(1024, 512, "crc32"): 2.2, (512, 56, "crc24c"): 3.9, (256, 220, "crc11"): 4.4}
STEP = 0.1

# Channel LLR, inner LLR and metric.
WIDTHS = [(4, 7, 7), (5, 6, 6), (5, 7, 7), (5, 8, 8)]


def column(study: Study, code: Code, first: float) -> list[str]:
    ebn0s = [round(first + STEP * i, 2) for i in range(20)]
    reference = study.curve(f"n{code.n}-float", PolarLink(code, Core(), "float"), ebn0s)
    cells = [decibels(crossing(reference, TARGET_FER))]
    for llr, internal, metric in WIDTHS:
        link = PolarLink(code, Core(llr_bits=llr, internal_bits=internal, metric_bits=metric))
        points = study.curve(f"n{code.n}-{llr}-{internal}-{metric}", link, ebn0s)
        cells.append(decibels(loss(points, reference), signed=True))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("build/word-widths"))
    parser.add_argument("--errors", type=options.count, default=500)
    options.add_worker_options(parser)
    args = parser.parse_args()
    with open_workers(args.jobs, args.scheduler) as workers:
        study = Study(args.output, Limits(errors=args.errors, fer=TARGET_FER), args.seed, workers)
        columns = [column(study, Code.construct(*code), first) for code, first in CODES.items()]
    names = ["`float` reaches it at", *("/".join(map(str, widths)) for widths in WIDTHS)]
    header = ["Widths", *("({},{}), {}".format(*code) for code in CODES)]
    print(markdown_table(header, zip(names, *columns, strict=True)))


if __name__ == "__main__":
    main()
