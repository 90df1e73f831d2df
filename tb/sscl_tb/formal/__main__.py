"""Prove the core's arithmetic, selectors, handshakes and queues with Yosys."""

import argparse
import sys
from functools import partial
from pathlib import Path

from sscl_model import InputError
from sscl_model.host.entry import Parser, run_module
from sscl_model.host.jobs import add_jobs_option, finishing
from sscl_model.host.tools import ToolError

from ..sim.junit import Case, write_junit
from . import prover, sequential
from .proofs import PROOFS
from .prover import Finding


def _examine(folder: Path, name: str) -> tuple[str, Finding]:
    proof = PROOFS[name]
    try:
        if isinstance(proof, sequential.SequentialProof):
            return name, sequential.examine(proof, folder / name)
        return name, prover.examine(proof, folder / name)
    except ToolError as error:
        return name, Finding(f"{error}; see {folder / name}")


def run(args: argparse.Namespace) -> int:
    if unknown := [name for name in args.names if name not in PROOFS]:
        raise InputError(f"there is no proof {unknown[0]!r}; choose from {', '.join(PROOFS)}")
    tasks = [partial(_examine, args.output, name) for name in dict.fromkeys(args.names or PROOFS)]
    results, cases = args.output / "junit.xml", []
    results.unlink(missing_ok=True)
    for name, (failure, fault) in finishing(tasks, args.jobs):
        status, note = ("FAIL", failure) if failure else ("proved", f"fails with: {fault}")
        print(f"{status:7}{name:24}{note}", flush=True)
        cases.append(Case(name, failure))
    write_junit(results, "proofs", [("formal", sorted(cases))])
    proved = sum(not case.failure for case in cases)
    print(f"{proved} of {len(cases)} proofs hold")
    return 0 if proved == len(cases) else 1


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help=f"from {', '.join(PROOFS)} (default: all)")
    add_jobs_option(parser, "proofs")
    add("-o", "--output", type=Path, default="build/formal", help="(default: %(default)s)")


def main(argv: list[str] | None = None) -> int:
    return run_module(__package__, __doc__, add_arguments, run, argv)


if __name__ == "__main__":
    sys.exit(main())
