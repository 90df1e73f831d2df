"""Run the cocotb benches on the standard matrix of cores, or on your own configuration.

Every frame's payload, flags and latency are held to the model. The results go to
DIR/regress/junit.xml, and a failure prints the command that replays it with waves.

examples:
  sscl regress
  sscl regress --config decoder/sscl_decoder.json --seed 7 --seeds 4
  sscl regress --verilog decoder
  sscl regress --verilog decoder --netlist
  sscl regress --verilog decoder --coverage --gate line=100 --waivers mine.toml
  sscl regress --verilog decoder --coverage --shard 1/2 -o shards/1
  sscl regress --merge shards --coverage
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
from sscl_model.host.jobs import add_jobs_option, finishing
from sscl_tb.bench.job import Job
from sscl_tb.regression.matrix import JOBS, SIGNED_OFF, standard_jobs
from sscl_tb.regression.run import Report, with_tests
from sscl_tb.shipped.parts import run_part, shipped_jobs, untested_parts
from sscl_tb.shipped.replay import make_portable, replayed
from sscl_tb.shipped.shards import Shard, parse_shard, share
from sscl_tb.signoff import record, results
from sscl_tb.signoff.gates import Summary, parse_gate, read_summary
from sscl_tb.signoff.merge import Rules, measured, sign_off
from sscl_tb.signoff.waivers import read_waiver_file
from sscl_tb.sim.simulate import SIMULATORS, WAVES

from ...bringup.built import is_build, replayed_on_build
from ...deliverables.shipped import shipped_job
from ...options.flags import add_code_options, add_core_options, given_options, make_code_and_core
from ...options.top import add_top_option, configured_top

Task = Callable[[], Report]

# The options that say what to run, and those that judge its coverage.
_RUNNING = (
    *("core", "top", "small", "verilog", "netlist", "assertions", "test", "seed", "sim"),
    *("waves", "soak", "replay", "shard"),
)
_JUDGING = ("baseline", "no_worse", "gate", "waivers")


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
    about = "fail if a block's coverage of this kind is lower, as in line=100; repeatable"
    add("--gate", action="append", type=parse_gate, metavar="KIND=PERCENT", help=about)
    about = "waivers of your own, beside the project's; repeatable"
    add("--waivers", action="append", type=Path, metavar="FILE", help=about)
    add("--baseline", type=Path, metavar="FILE", help="an earlier summary.json, to show the change")
    about = "fail only on coverage that is below both its gate and the baseline"
    add("--no-worse", action="store_true", help=about)
    add("--python-coverage", type=Path, metavar="FILE", help="coverage.py data for the report")
    about = "a bulk run: paper, codes, million, signoff, shipped, or a number of frames"
    add("--soak", metavar="WHAT", help=about)
    about = "run a saved failure again; with --verilog, on that folder, or on a board's build"
    add("--replay", type=Path, metavar="FILE", help=about)
    add("--shard", type=parse_shard, metavar="I/N", help="run share I of N, counted from 1")
    about = "run nothing, and merge the results, and with --coverage the coverage, in these folders"
    add("--merge", nargs="+", type=Path, metavar="DIR", help=about)
    add_jobs_option(parser, "runs")
    add("-o", "--output", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add_code_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    rules = _rules(args)
    if args.merge:
        return _merge(args, rules)
    kind = "replay" if args.replay else f"soak-{args.soak}" if args.soak else "regress"
    folder, shard = args.output / kind, args.shard or Shard()
    jobs, tasks = (_soaks if args.soak else _benches)(args, folder, shard)
    _forget(args, folder)
    reports = _run_all(tasks, args.jobs)
    if args.verilog is not None and not (args.soak or args.replay):
        _note_untested(reports, jobs, shard)
    # A shard may have no test that suits its core. Only the merge can tell that none had.
    reports = with_tests(reports, or_none=shard.total > 1)
    for saved in (path for report in reports for path in report.replays.values()):
        make_portable(saved)
    failed = _report(folder, reports)
    if args.waves and not failed:
        print(f"waves: {folder / '*' / WAVES}", file=sys.stderr)
    coverage = measured(reports, crosses=not (args.test or args.replay)) if args.coverage else None
    if not args.replay:
        plan = record.plan_digest(jobs, args.soak, args.coverage, shard.total)
        designs, kinds = record.design_digests(reports), (_standard(args), bool(args.soak))
        made = record.Record(folder, shard, plan, designs, *kinds, args.coverage, reports)
        record.write_record(made, coverage)
    if coverage:
        rules = rules._replace(standard=_standard(args) and shard.total == 1)
        where = args.output / "coverage"
        failed |= not sign_off(where, coverage, reports, rules, args.python_coverage)
    return int(failed)


def _merge(args: argparse.Namespace, rules: Rules) -> int:
    records = record.read_records(args.merge)
    benches = [one for one in records if not one.soak]
    coverage = record.merged_counts(benches or records) if args.coverage else None
    reports = _in_order([report for one in records for report in one.reports])
    folder = args.output / "regress"
    if any(one.folder.resolve() == folder.resolve() for one in records):
        raise InputError(f"{folder} holds a run that is to be merged: give another -o")
    _forget(args, folder)
    failed = _report(folder, reports)
    if not any(report.outcomes for report in reports):
        print("FAIL no test ran in any shard")
        failed = True
    if coverage:
        rules = rules._replace(standard=any(one.standard for one in benches))
        ran = [report for one in benches for report in one.reports]
        failed |= not sign_off(args.output / "coverage", coverage, ran, rules, args.python_coverage)
    return int(failed)


def _forget(args: argparse.Namespace, folder: Path) -> None:
    """A run that stops early must not leave the last one's verdict behind."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("junit.xml", record.RECORD, record.COUNTS):
        (folder / name).unlink(missing_ok=True)
    if args.coverage:
        (args.output / "coverage" / "summary.json").unlink(missing_ok=True)


def _report(folder: Path, reports: list[Report]) -> bool:
    """Whether a test failed."""
    results.write_junit(folder / "junit.xml", reports)
    print(results.table(reports))
    for report in reports:
        for outcome in report.failures:
            print(f"\n{results.describe(report, outcome)}")
    return any(report.failures for report in reports)


def _note_untested(reports: list[Report], jobs: list[Job], shard: Shard) -> None:
    """Each part of a folder that has no job counts as a skipped test of its core."""
    cores = [report for report in reports if report.job.name == jobs[0].name]
    if cores and shard.number == 1 and not jobs[0].tests:
        cores[0].skipped |= untested_parts(jobs[0])


def _check(args: argparse.Namespace) -> None:
    check_range("seed", args.seed or 0, 0, 2**32 - 1)
    check_range("seeds", args.seeds, 1, 10_000)
    try:
        re.compile(f"(?:{args.test})" if args.shard else args.test)
    except re.error as error:
        raise InputError(f"--test is not a regular expression: {error}") from None
    icarus, own = args.sim == "icarus", given_options(args)
    running = [name for name in _RUNNING if _given(args, name)]
    if args.merge and (running or own or args.seeds > 1):
        raise InputError("--merge runs nothing, so it takes only -o and the options of coverage")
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
    if args.no_worse and not args.baseline:
        raise InputError("--no-worse needs --baseline")
    for flag in (f"--{name.replace('_', '-')}" for name in _JUDGING if _given(args, name)):
        if not args.coverage:
            raise InputError(f"{flag} needs --coverage")
        if args.shard and args.shard.total > 1:
            raise InputError(f"{flag} judges the whole run: give it to --merge, not to a shard")
    if args.shard and args.replay:
        raise InputError("--replay runs one test, which cannot be split into shards")
    if args.small and (args.core or own or args.replay or args.verilog):
        raise InputError("--small picks from the matrix, so it goes with no other choice of core")
    if args.coverage and args.netlist:
        raise InputError("--coverage is of the Verilog, not of its netlist")
    if sum(map(bool, (args.core, own, args.replay or args.verilog is not None))) > 1:
        raise InputError(
            "--core, --replay, --verilog and a configuration each choose the core: give one"
        )


def _given(args: argparse.Namespace, name: str) -> bool:
    value = getattr(args, name)
    return value is not None and value is not False and value != ""


def _rules(args: argparse.Namespace) -> Rules:
    return Rules(
        gates=dict(args.gate or ()),
        waivers=[waiver for path in args.waivers or () for waiver in read_waiver_file(path)],
        earlier=_earlier(args) if args.coverage else None,
        no_worse=args.no_worse,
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
        spare = args.output / "replay" / "verilog"
        if args.verilog and is_build(Path(args.verilog)):
            return [replayed_on_build(args.replay, Path(args.verilog), spare)]
        return [replayed(args.replay, args.verilog, shipped_job, spare)]
    if args.verilog is not None:
        return [shipped_job(args.verilog)]
    if options := given_options(args):
        code, core = make_code_and_core(options)
        core.check_hardware()
        core.check_code(code, hardware=True)
        if (top := configured_top(args, options)) == "receiver":
            check_receiver(core)
        return [Job("own", core, code, top=top)]
    if args.core:
        return [JOBS[name] for name in dict.fromkeys(args.core)]
    # Icarus, and any simulator of gates, is far too slow for the full-size cores.
    return standard_jobs(small=args.small or args.netlist or args.sim == "icarus")


def _benches(args: argparse.Namespace, folder: Path, shard: Shard) -> tuple[list[Job], list[Task]]:
    """The jobs of all shards, and the tasks of this one."""
    jobs = [job for chosen in _jobs(args) for job in _seeded(args, chosen)]
    if args.verilog is not None and not args.replay:
        jobs = [part for job in jobs for part in shipped_jobs(job)]
    run = partial(run_part, waves=args.waves, long=True, functional_coverage=args.coverage)
    tasks: list[Task] = []
    for job in share(jobs, shard) if shard.total > 1 else jobs:
        counted = args.coverage and (not _standard(args) or job.name in SIGNED_OFF)
        place = folder / f"{job.name}-seed{job.seed}"
        tasks.append(partial(run, job, place, code_coverage=counted))
    return jobs, tasks


def _soaks(args: argparse.Namespace, folder: Path, shard: Shard) -> tuple[list[Job], list[Task]]:
    from sscl_tb.regression.soak import Soak, campaigns, run_soak

    if args.soak.isdecimal() and int(args.soak):
        soaks = [Soak(job, "changing", int(args.soak)) for job in _jobs(args)]
        soaks = [soak for soak in soaks if soak.job.top != "bringup" and not soak.job.wrapper]
    elif args.soak in campaigns() and not (given_options(args) or args.verilog or args.top):
        soaks = [s for s in campaigns()[args.soak] if not args.core or s.job.name in args.core]
    else:
        names = ", ".join(campaigns())
        raise InputError(
            f"--soak takes a number of frames or, on the standard cores, one of {names}"
        )
    if not soaks:
        raise InputError(f"--soak {args.soak} has no run on {', '.join(args.core)}")
    soaks = [soak._replace(job=job) for soak in soaks for job in _seeded(args, soak.job)]
    if len(soaks) < shard.total:
        raise InputError(
            f"this soak has {len(soaks)} runs for {shard.total} shards: give more --seeds"
        )
    return [soak.job for soak in soaks], [
        partial(run_soak, soak, folder / f"{soak.job.name}-seed{soak.job.seed}")
        for index, soak in enumerate(soaks)
        if shard.has(index)
    ]


def _run_all(tasks: list[Task], jobs: int) -> list[Report]:
    print(f"{len(tasks)} to run; a core's first build can take a minute", file=sys.stderr)
    reports = []
    for report in finishing(tasks, jobs):
        reports.append(report)
        verdict = "no test" if report.idle else "FAIL" if report.failures else "pass"
        name = f"{report.job.name}, seed {report.job.seed}"
        print(f"[{len(reports)}/{len(tasks)}] {name}: {verdict}", file=sys.stderr)
    return _in_order(reports)


def _in_order(reports: list[Report]) -> list[Report]:
    return sorted(reports, key=lambda r: (r.job.name, r.job.seed, [o.test for o in r.outcomes]))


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
