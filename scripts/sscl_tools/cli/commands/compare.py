"""Compare two runs, write the result as Markdown, and exit with 1 if a figure is worse or gone.

A run is a folder, which is searched, or one file. These are recognised by their content:
  JUnit XML                        tests
  a coverage run's summary.json    coverage, in total and by block
  a generated core's JSON          cycles
  the output of sscl synth --json  cycles, area and clock
  the results of sscl fer          error rates, which are judged against their sampling noise

A tolerance is 0 unless given. It is in percentage points for coverage, and in percent for cycles,
area, clock and error-rate. That of one measure, such as toggle or luts, goes before its kind's.

examples:
  sscl compare baseline build >> "$GITHUB_STEP_SUMMARY"
  sscl compare baseline build --tolerance area=3 --tolerance toggle=0.5 -o comment.md
  sscl compare old.json new.json --tolerance error-rate=10 --allow-missing '3.5 dB'
"""

import argparse
import re
import sys
from pathlib import Path

from sscl_model import InputError
from sscl_model.host.atomic import STANDARD_STREAM, write_atomically


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("before", type=Path, metavar="BEFORE", help="the earlier run")
    add("after", type=Path, metavar="AFTER", help="the run to judge")
    about = "how much worse a kind or a measure may get; repeatable"
    add("--tolerance", action="append", default=[], metavar="NAME=AMOUNT", help=about)
    about = "let figures whose names match be gone from AFTER; repeatable"
    add("--allow-missing", action="append", default=[], metavar="REGEX", help=about)
    about = "the least chance that noise fails none of the error rates (0.99)"
    add("--confidence", type=float, default=0.99, metavar="P", help=about)
    add("--json", action="store_true", help="write one JSON object with every figure")
    about = "write the report here, not to standard output"
    add("-o", "--output", default=STANDARD_STREAM, metavar="FILE", help=about)


def run(args: argparse.Namespace) -> int:
    from ...compare import report
    from ...compare.figures import Tolerances
    from ...compare.judging import Rules, differences, judge
    from ...compare.reading import read_runs

    if not 0.5 <= args.confidence <= 0.999999:
        raise InputError(f"confidence must be from 0.5 to 0.999999, not {args.confidence:g}")
    try:
        may_vanish = [re.compile(pattern) for pattern in args.allow_missing]
    except re.error as error:
        raise InputError(f"--allow-missing is not a regular expression: {error}") from None
    rules = Rules(Tolerances.parse(args.tolerance), args.confidence, may_vanish)
    before, after = read_runs(args.before, args.after)
    if Path(args.output).resolve() in before.files | after.files:
        raise InputError(f"{args.output} is one of the results: give -o another name")
    rows, settings = judge(before, after, rules), list(differences(before, after))
    text = report.as_json(rows, settings) if args.json else report.markdown(rows, settings, rules)
    write_atomically(args.output, text)
    print(report.verdict(rows), file=sys.stderr)
    return int(any(row.fails for row in rows))
