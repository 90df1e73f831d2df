"""Put faults in the Verilog of the cores, the wrapper and the kit, and run the regression."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from sscl_model.errors import check_range
from sscl_model.host.atomic import write_atomically
from sscl_model.host.entry import Parser, run_module
from sscl_model.host.jobs import add_jobs_option

from ..blocks import harnesses
from ..regression.matrix import JOBS, MUTATED
from ..sim.junit import Case, write_junit
from .campaign import MOST_MUTANTS, described, judge_all, named, new_seed
from .mutants import all_mutants, sample
from .summary import lines, read_reasons, summarise
from .trial import Trial, mutable_files


def run(args: argparse.Namespace) -> int:
    check_range("--count", args.count, 1, MOST_MUTANTS)
    reasons, jobs = read_reasons(), [JOBS[name] for name in MUTATED]
    possible = all_mutants(text for job in jobs for text in mutable_files(job).values())
    seed = new_seed() if args.seed is None else args.seed
    chosen = named(possible, args.only) or sample(possible, args.count, seed)
    results = Path(args.output).with_name("junit.xml")
    if not args.only:
        print(f"{len(chosen)} mutants with seed {seed}, on {', '.join(MUTATED)}", file=sys.stderr)
        results.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        verdicts = judge_all(Trial(jobs, harnesses(), chosen, Path(folder)), chosen, args.jobs)
    if args.only:
        print(described(verdicts))
        return 0
    summary = summarise(verdicts, possible, reasons, seed) | {"cores": MUTATED}
    write_atomically(args.output, json.dumps(summary, indent=1) + "\n")
    gate = Case(f"gate[seed{seed}]", "; ".join(summary["failures"]))
    write_junit(results, "mutation", [("mutation", [gate])])
    print("\n".join(lines(summary)))
    return 1 if summary["failures"] else 0


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("--count", type=int, default=250, help="mutants to draw (default: %(default)s)")
    add("--seed", type=int, help="picks the sample (default: a new one, which is printed)")
    add_jobs_option(parser, "mutants")
    add("--only", nargs="+", default=[], metavar="NAME", help="just say what becomes of these")
    add("-o", "--output", default="build/mutation/summary.json", help="(default: %(default)s)")


def main(argv: list[str] | None = None) -> int:
    return run_module(__package__, __doc__, add_arguments, run, argv)


if __name__ == "__main__":
    sys.exit(main())
