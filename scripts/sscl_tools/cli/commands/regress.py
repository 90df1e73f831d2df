"""Run the cocotb benches on the standard matrix of cores, or on your own configuration.

Every frame's payload, flags and latency are held to the model. The results go to
DIR/regress/junit.xml, and a failure prints the command that replays it with waves.

examples:
  sscl regress
  sscl regress --config decoder/sscl_decoder.json --seed 7 --seeds 4
  sscl regress --verilog decoder
  sscl regress --verilog decoder --netlist
  sscl regress --core m4-l4 --sim icarus --test 'reset|slots'
  sscl regress --top receiver --soak 100000
  sscl regress --coverage
  sscl regress --soak million
  sscl regress --list-size 4 --soak 50000
"""

import argparse
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from sscl_model import InputError
from sscl_model.device.nr_cores import check_receiver
from sscl_model.errors import check_range
from sscl_tb.bench.job import Job
from sscl_tb.regression.matrix import JOBS, SIGNED_OFF, standard_jobs
from sscl_tb.regression.run import Report, run_job
from sscl_tb.running.jobs import add_jobs_option, finishing
from sscl_tb.signoff import results
from sscl_tb.signoff.gates import Summary, read_summary
from sscl_tb.signoff.merge import sign_off
from sscl_tb.sim.simulate import SIMULATORS, WAVES

from ...deliverables.shipped import shipped_job
from ...options.flags import add_code_options, add_core_options, code_and_core, given_options
from ...options.top import add_top_option, configured_top

Task = Callable[[], Report]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--core", action="append", choices=JOBS, help="only this core of the matrix; repeatable")
    add_top_option(parser, default=None)
    add("--small", action="store_true", help="leave out the full-size cores of the matrix")
    about = "test the files in a generated folder as they are now, with its configuration"
    add("--verilog", metavar="DIR", help=about)
    add("--netlist", action="store_true", help="run on the gates that Yosys makes of the Verilog")
    add("--assertions", action="store_true", help="run under the properties of the bind file")
    add("--test", default="", metavar="REGEX", help="only the tests whose names match")
    add("--seed", type=int, metavar="S", help="the first seed (1)")
    add("--seeds", type=int, default=1, metavar="COUNT", help="seeds for each core (1)")
    add("--sim", choices=SIMULATORS, help="the simulator (verilator)")
    add("--waves", action="store_true", help=f"write {WAVES} in each run's folder")
    add("--coverage", action="store_true", help="write DIR/coverage; on the whole matrix, gate it")
    add("--baseline", type=Path, metavar="FILE", help="an earlier summary.json, to show the change")
    about = "fail only on coverage that is below both its gate and the baseline"
    add("--no-worse", action="store_true", help=about)
    add("--python-coverage", type=Path, metavar="FILE", help="coverage.py data for the report")
    add(
        "--soak",
        metavar="WHAT",
        help="a bulk run: paper, codes, million, signoff, or a number of frames",
    )
    add("--replay", type=Path, metavar="FILE", help="run a saved failure again")
    add_jobs_option(parser, "runs")
    add("-o", "--output", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add_code_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    kind = "replay" if args.replay else f"soak-{args.soak}" if args.soak else "regress"
    folder = args.output / kind
    tasks = _soaks(args, folder) if args.soak else _benches(args, folder)
    earlier = _earlier(args) if args.coverage else None
    folder.mkdir(parents=True, exist_ok=True)
    # A run that stops early must not leave the last one's verdict behind.
    (folder / "junit.xml").unlink(missing_ok=True)
    if args.coverage:
        (args.output / "coverage" / "summary.json").unlink(missing_ok=True)
    reports = _run_all(tasks, args.jobs)
    results.write_junit(folder / "junit.xml", reports)
    print(results.table(reports))
    for report in reports:
        for outcome in report.failures:
            print(f"\n{results.describe(report, outcome)}")
    failed = any(report.failures for report in reports)
    if args.waves and not failed:
        print(f"waves: {folder / '*' / WAVES}", file=sys.stderr)
    if args.coverage:
        failed |= not sign_off(
            args.output / "coverage",
            reports,
            gated=_standard(args),
            earlier=earlier,
            no_worse=args.no_worse,
            python_data=args.python_coverage,
        )
    return int(failed)


def _check(args: argparse.Namespace) -> None:
    check_range("seed", args.seed or 0, 0, 2**32 - 1)
    check_range("seeds", args.seeds, 1, 10_000)
    try:
        re.compile(args.test)
    except re.error as error:
        raise InputError(f"--test is not a regular expression: {error}") from None
    icarus, own = args.sim == "icarus", given_options(args)
    if args.coverage and icarus:
        raise InputError("--coverage needs Verilator")
    if args.python_coverage and not (args.coverage and args.python_coverage.is_file()):
        raise InputError("--python-coverage needs --coverage, and a file that exists")
    if args.soak and (icarus or args.waves or args.coverage or args.test or args.replay):
        raise InputError(
            "--soak has a driver of its own: no Icarus, waves, coverage, test or replay"
        )
    if args.assertions and (icarus or args.netlist):
        raise InputError("--assertions needs Verilator, and the Verilog rather than its netlist")
    if args.baseline and not args.coverage:
        raise InputError("--baseline needs --coverage")
    if args.no_worse and not (args.baseline and _standard(args)):
        raise InputError("--no-worse needs --baseline, and the whole matrix or --small")
    if args.small and (args.core or own or args.replay or args.verilog):
        raise InputError("--small picks from the matrix, so it goes with no other choice of core")
    if args.coverage and args.netlist:
        raise InputError("--coverage is of the Verilog, not of its netlist")
    if sum(map(bool, (args.core, own, args.replay, args.verilog is not None))) > 1:
        raise InputError(
            "--core, --replay, --verilog and a configuration each choose the core: give one"
        )


def _seeded(args: argparse.Namespace, job: Job) -> list[Job]:
    first = job.seed if args.seed is None else args.seed
    job = replace(job, sim=args.sim or job.sim, tests=args.test or job.tests)
    job = replace(job, assertions=args.assertions or job.assertions)
    job = replace(job, netlist=args.netlist or job.netlist)
    return [replace(job, seed=first + offset) for offset in range(args.seeds)]


def _jobs(args: argparse.Namespace) -> list[Job]:
    chosen = _chosen(args)
    jobs = [job for job in chosen if args.top in (None, job.top)]
    if not jobs:
        raise InputError(f"that core is the {chosen[0].top}, not the {args.top}")
    return jobs


def _chosen(args: argparse.Namespace) -> list[Job]:
    if args.replay:
        return [Job.load(args.replay)]
    if args.verilog is not None:
        return [shipped_job(args.verilog)]
    if given_options(args):
        code, core = code_and_core(args)
        core.check_hardware()
        core.check_code(code, hardware=True)
        if (top := configured_top(args)) == "receiver":
            check_receiver(core)
        return [Job("own", core, code, top=top)]
    if args.core:
        return [JOBS[name] for name in dict.fromkeys(args.core)]
    # Icarus, and any simulator of gates, is far too slow for the full-size cores.
    return standard_jobs(small=args.small or args.netlist or args.sim == "icarus")


def _benches(args: argparse.Namespace, folder: Path) -> list[Task]:
    return [
        partial(
            run_job,
            job,
            folder / f"{job.name}-seed{job.seed}",
            waves=args.waves,
            long=True,
            code_coverage=args.coverage and (not _standard(args) or job.name in SIGNED_OFF),
            functional_coverage=args.coverage,
        )
        for chosen in _jobs(args)
        for job in _seeded(args, chosen)
    ]


def _soaks(args: argparse.Namespace, folder: Path) -> list[Task]:
    from sscl_tb.regression.soak import Soak, campaigns, run_soak

    if args.soak.isdecimal() and int(args.soak):
        soaks = [Soak(job, "changing", int(args.soak)) for job in _jobs(args)]
        soaks = [soak for soak in soaks if soak.job.top != "bringup"]
    elif args.soak in campaigns() and not (given_options(args) or args.verilog or args.top):
        soaks = [s for s in campaigns()[args.soak] if not args.core or s.job.name in args.core]
    else:
        names = ", ".join(campaigns())
        raise InputError(
            f"--soak takes a number of frames or, on the standard cores, one of {names}"
        )
    if not soaks:
        raise InputError(f"--soak {args.soak} has no run on {', '.join(args.core)}")
    return [
        partial(run_soak, soak._replace(job=job), folder / f"{job.name}-seed{job.seed}")
        for soak in soaks
        for job in _seeded(args, soak.job)
    ]


def _run_all(tasks: list[Task], jobs: int) -> list[Report]:
    print(f"{len(tasks)} to run; a core's first build can take a minute", file=sys.stderr)
    reports = []
    for report in finishing(tasks, jobs):
        reports.append(report)
        verdict = "FAIL" if report.failures else "pass"
        name = f"{report.job.name}, seed {report.job.seed}"
        print(f"[{len(reports)}/{len(tasks)}] {name}: {verdict}", file=sys.stderr)
    return sorted(reports, key=lambda r: (r.job.name, r.job.seed, r.outcomes[0].test))


def _standard(args: argparse.Namespace) -> bool:
    """Whether this is the whole matrix, or all its small cores, to which the gates apply."""
    narrowed = args.core or args.top or args.test
    return not (narrowed or args.replay or args.verilog or given_options(args))


def _earlier(args: argparse.Namespace) -> Summary | None:
    """The baseline, or else what the last run left."""
    if args.baseline:
        return read_summary(args.baseline)
    with suppress(InputError, OSError):
        return read_summary(args.output / "coverage" / "summary.json")
    return None
