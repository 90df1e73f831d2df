"""Measure every figure of the synthesis page and of the boards' page, then write their tables.

Each result is stored beside its page, as JSON, when it arrives, so runs may be spread out.
The README's figures are written too, and every figure is marked if its Verilog is not today's.
"""

import argparse
import json
import re
import sys
from functools import cache, partial
from pathlib import Path

from synthesis_boards import bitstreams, build_bitstream, kit_digest
from synthesis_plot import plot
from synthesis_readme import fill_readme
from synthesis_runs import BITSTREAMS, Mark, Runs, every_run, printed_record
from synthesis_tables import TABLES, fill_tables

from sscl_model import Code, Core, InputError
from sscl_model.host.atomic import write_atomically
from sscl_tools.cli.commands import synth
from sscl_tools.synth.measure import design_digest
from sscl_tools.synth.record import CURRENT, FORMAT, STANDINGS, read_records, standing

ROOT = Path(__file__).parents[2]
DOCS, README = ROOT / "docs" / "integrate", ROOT / "README.md"
RESULTS, PAGE, PLOT = (DOCS / f"synthesis.{suffix}" for suffix in ("json", "md", "svg"))
BUILDS, BOARDS_PAGE = (DOCS / f"boards.{suffix}" for suffix in ("json", "md"))


def read_runs() -> Runs:
    stored = (read_records(path) for path in (RESULTS, BUILDS) if path.exists())
    return {name: run for runs in stored for name, run in runs.items()}


def write_runs(runs: Runs) -> None:
    """One run a line, without any that the pages no longer have."""
    kept = runs.keys() & every_run()
    for path, names in ((RESULTS, kept - set(BITSTREAMS)), (BUILDS, kept & set(BITSTREAMS))):
        lines = ",\n".join(
            f"{json.dumps(name)}: {json.dumps(runs[name])}" for name in sorted(names)
        )
        write_atomically(path, f'{{"format": {FORMAT}, "runs": {{\n{lines}\n}}}}\n')


def chosen(flags: str) -> tuple[Core, Code, str]:
    parser = argparse.ArgumentParser()
    synth.add_arguments(parser)
    return synth.chosen(parser.parse_args(flags.split()))


@cache
def todays_digest(flags: str) -> str:
    return kit_digest(flags) if flags in BITSTREAMS else design_digest(*chosen(flags))


def mark(runs: Runs, *names: str) -> str:
    """The worst standing among the runs of these names."""
    found = (standing(runs[name], partial(todays_digest, name)) for name in names)
    return max(found, key=STANDINGS.index)


def measure(flags: str, runs: Runs) -> None:
    if flags in BITSTREAMS:
        record = build_bitstream(flags)
    else:
        record = printed_record("synth", "--json", *flags.split())
    # Another process may have stored a run meanwhile.
    runs |= read_runs() | {flags: record}
    write_runs(runs)


def filled_pages(runs: Runs, mark: Mark) -> dict[Path, str]:
    return {
        PAGE: fill_tables(TABLES, PAGE.read_text(), runs, mark),
        BOARDS_PAGE: fill_tables([bitstreams], BOARDS_PAGE.read_text(), runs, mark),
        README: fill_readme(README.read_text(), runs, mark),
    }


def write_pages(runs: Runs) -> None:
    if missing := set(every_run()) - runs.keys():
        sys.exit(f"the pages need {len(missing)} more runs: add them with --missing")
    for path, text in filled_pages(runs, partial(mark, runs)).items():
        write_atomically(path, text)
    write_atomically(PLOT, plot(runs))
    current = sum(mark(runs, name) == CURRENT for name in runs)
    print(f"{current} of {len(runs)} records are current", file=sys.stderr)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="REGEX", default="", help="the runs whose flags match")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--missing", action="store_true", help="keep the results that are stored")
    add("--stale", action="store_true", help="keep the results that are current")
    add("--marks", action="store_true", help="measure nothing, and only write the pages")
    add("--show", action="store_true", help="measure nothing, and print the stored records")
    args = parser.parse_args(argv)
    try:
        names = list(filter(re.compile(args.only).search, every_run()))
    except re.error as error:
        sys.exit(f"--only is not a regular expression: {error}")
    if not names:
        sys.exit(f"no run's flags match {args.only!r}")
    runs = read_runs()
    if args.show:
        for flags in filter(runs.__contains__, names):
            print(json.dumps(runs[flags]))
        return
    for flags in [] if args.marks else names:
        kept = flags in runs and (args.missing or (args.stale and mark(runs, flags) == CURRENT))
        if not kept:
            measure(flags, runs)
    write_pages(runs)


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(str(error))
