"""Put faults in the Verilog of the three cores and the kit, and run the regression on each."""

import argparse
import json
import secrets
import sys
import tempfile
from functools import partial
from pathlib import Path

from tqdm import tqdm

from sscl_model import InputError
from sscl_model.errors import check_range

from ..blocks import racks
from ..regression.matrix import JOBS, MUTATED
from ..running.atomic import write_atomically
from ..running.entry import Parser, run_module
from ..running.jobs import add_jobs_option, finishing
from ..running.junit import Case, write_junit
from .mutants import Mutant, all_mutants, sample
from .summary import lines, read_reasons, summarise
from .trial import Trial, Verdict, mutable_files

# The racks' designs do not pickle, so each worker inherits the trial.
_trial: Trial


def _judge(mutant: Mutant) -> tuple[Mutant, Verdict]:
    return mutant, _trial.judge(mutant)


def run(args: argparse.Namespace) -> int:
    global _trial
    check_range("--count", args.count, 1, 100_000)
    reasons, jobs = read_reasons(), [JOBS[name] for name in MUTATED]
    possible = all_mutants(text for job in jobs for text in mutable_files(job).values())
    if unknown := set(args.only) - {mutant.name for mutant in possible}:
        raise InputError(f"there is no mutant {min(unknown)} in today's Verilog")
    # A seed that the tests have been fitted to would flatter them.
    seed = secrets.randbelow(10**9) if args.seed is None else args.seed
    chosen = [m for m in possible if m.name in args.only] or sample(possible, args.count, seed)
    results = Path(args.output).with_name("junit.xml")
    if not args.only:
        print(f"{len(chosen)} mutants with seed {seed}, on {', '.join(MUTATED)}", file=sys.stderr)
        results.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        _trial = Trial(jobs, racks(), chosen, Path(folder))
        judged = finishing([partial(_judge, mutant) for mutant in chosen], args.jobs)
        found = dict(iter(tqdm(judged, total=len(chosen), unit="mutant", disable=None)))
    verdicts = {mutant: found[mutant] for mutant in chosen}
    if args.only:
        for mutant, (fate, detail) in verdicts.items():
            print(f"{mutant.name}: {mutant.change}\n  {fate}{detail and ': '}{detail}")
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
