"""Score `sscl regress --verilog` on a generated folder, by the faults that it catches there.

Each mutant is one small change to a copy of the folder's Verilog. It meets only the tests that the
regression runs on that folder, until one fails or Yosys proves that it changes nothing. The exit
status is 1 if, on any seed, under 95% of those not proved equivalent are caught.

examples:
  sscl mutate decoder
  sscl mutate decoder --wrapper --count 40 --seeds 3
  sscl mutate rx --only reporter-1f2e3d4c
"""

import argparse
import json
import sys
import tempfile
from dataclasses import replace
from itertools import chain
from pathlib import Path

from sscl_model import InputError
from sscl_model.errors import check_range
from sscl_model.host.atomic import write_atomically
from sscl_model.host.jobs import add_jobs_option
from sscl_model.host.tools import YOSYS
from sscl_tb.mutation.campaign import MOST_MUTANTS, described, judge_all, named, new_seed
from sscl_tb.mutation.folder import FolderTrial
from sscl_tb.mutation.mutants import Mutant, all_mutants, sample
from sscl_tb.mutation.summary import lines, summarise
from sscl_tb.mutation.trial import Verdict, mutable_files
from sscl_tb.shipped.parts import untested_parts

from ...deliverables.shipped import shipped_job


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("verilog", metavar="DIR", help="a folder that sscl generate wrote")
    add("--wrapper", action="store_true", help="mutate the DMA wrapper, and not the core")
    add("--count", type=int, default=100, help="mutants for each seed (%(default)s)")
    add("--seed", type=int, metavar="S", help="the first seed (a new one, which is printed)")
    add("--seeds", type=int, default=1, metavar="COUNT", help="samples, which share a build (1)")
    add("--only", nargs="+", default=[], metavar="NAME", help="just say what becomes of these")
    add_jobs_option(parser, "mutants")
    add("-o", "--output", type=Path, default=Path("build"), metavar="DIR", help="default: build")


def run(args: argparse.Namespace) -> int:
    check_range("--count", args.count, 1, MOST_MUTANTS)
    check_range("--seeds", args.seeds, 1, 100)
    job = shipped_job(args.verilog)
    if args.wrapper:
        if why := untested_parts(job).get("dma"):
            raise InputError(f"--wrapper needs the DMA wrapper, and {why}")
        job = replace(job, name=f"{job.name}-dma", wrapper="dma")
    possible = all_mutants(mutable_files(job).values())
    if not possible:
        raise InputError(f"{args.verilog} has no module as sscl generate wrote it, so no mutant")
    first = new_seed() if args.seed is None else args.seed
    seeds = range(first, first + args.seeds)
    samples = {seed: sample(possible, args.count, seed) for seed in seeds}
    chosen = named(possible, args.only) or list(dict.fromkeys(chain(*samples.values())))
    YOSYS.command()
    with tempfile.TemporaryDirectory() as folder:
        trial = FolderTrial(job, chosen, Path(folder))
        if args.only:
            print(described(judge_all(trial, chosen, args.jobs)))
            return 0
        (results := args.output / "mutation").mkdir(parents=True, exist_ok=True)
        print(f"{len(chosen)} mutants of {job.module}, from seed {first}", file=sys.stderr)
        verdicts: dict[Mutant, Verdict] = {}
        failed = False
        for seed, drawn in samples.items():
            verdicts |= judge_all(trial, [one for one in drawn if one not in verdicts], args.jobs)
            summary = summarise({one: verdicts[one] for one in drawn}, possible, {}, seed)
            text = json.dumps(summary | {"cores": [job.module]}, indent=1)
            write_atomically(results / f"{job.module}-seed{seed}.json", text + "\n")
            print(*lines(summary), "", sep="\n", flush=True)
            failed |= bool(summary["failures"])
    return int(failed)
