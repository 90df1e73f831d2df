"""Runs the whole-core benches on one job, and explains what fails."""

import json
import os
import re
import shutil
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from sscl_model.device.nr_cores import SLOTTED_TOPS

from ..bench.job import KNOBS, PORTS, SAVED_FRAME, SKIPPED, TALLY, WEAKENED, Job, failure_file
from ..sim.simulate import NO_TESTS, Outcome, simulate
from ..sim.verilator import BuildError, Design, PowerUp
from .cold_start import cold_starts
from .long_run import BOUNDARY_SIZES, LONG_RUN, long_run
from .tops import benches_of, design_of, wrapped_ports

# The tests that follow cocotb's.
LONG_TESTS = (LONG_RUN, BOUNDARY_SIZES)


@dataclass
class Report:
    """`replays` holds, for each failed test, the file that `sscl regress --replay` takes.

    `skipped` holds the reason for each test that could not run. Those have no outcome.
    `weakened` says how each test that fell back to a weaker form did so.
    """

    job: Job
    folder: Path
    outcomes: list[Outcome] = field(default_factory=list)
    replays: dict[str, Path] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    weakened: dict[str, str] = field(default_factory=dict)
    frames: int = 0
    cycles: int = 0
    seconds: float = 0.0

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failure]

    @property
    def idle(self) -> bool:
        """Whether the job's filter left it no test."""
        return all(outcome.failure.startswith(NO_TESTS) for outcome in self.outcomes)


def with_tests(reports: list[Report], or_none: bool = False) -> list[Report]:
    """A filter may leave a part of a folder with no test, if another has one. With `or_none`, it
    may leave every job so. Such a report stays only for the tests that it skipped."""
    if or_none or any(report.job.verilog and not report.idle for report in reports):
        reports = [replace(r, outcomes=[], replays={}) if r.idle else r for r in reports]
    return [report for report in reports if report.outcomes or report.skipped]


def run_job(
    job: Job,
    folder: Path,
    *,
    verilog: dict[str, str] | None = None,
    waves: bool = False,
    code_coverage: bool = False,
    functional_coverage: bool = False,
    explain: bool = True,
    long: bool = False,
) -> Report:
    """Run in `folder`, which is emptied first. `verilog` stands in for the generated files.

    To `explain` a failure, its frame runs again alone, to find the symbol where it goes wrong.
    `long` adds a run through the C++ driver, and starts from other states at power-up.
    """
    with reporting(job, folder) as report:
        design = design_of(job, verilog, waves, code_coverage)
        report.outcomes = _simulate(job, design, folder, functional_coverage)
        if long and job.sim == "verilator" and not job.wrapper:
            _add_long_runs(report, design)
        if explain:
            _explain_first(report, design)
    if (folder / TALLY).exists():
        report.frames, report.cycles = json.loads((folder / TALLY).read_text())
    for notes, name in (report.skipped, SKIPPED), (report.weakened, WEAKENED):
        if (folder / name).exists():
            notes |= json.loads((folder / name).read_text())
    return report


@contextmanager
def reporting(job: Job, folder: Path) -> Iterator[Report]:
    """A report to fill, in an emptied folder. Each failure then gets the file that replays it."""
    began, report = time.monotonic(), Report(job, folder)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield report
    except BuildError as error:
        report.outcomes = [Outcome("build", str(error))]
    for test, *_ in report.failures:
        report.replays[test], failed = _failure(report, test)
        if test not in ("build", "simulator"):
            failed = replace(failed, tests=rf"\b{re.escape(test)}$")
        failed.save(report.replays[test])
    report.seconds = time.monotonic() - began


def _failure(report: Report, test: str) -> tuple[Path, Job]:
    """A failed test's file, and its job with any frame that its bench has put there."""
    saved = report.folder / failure_file(test.replace("/", "-"))
    return saved, Job.load(saved) if saved.exists() else report.job


def _add_long_runs(report: Report, design: Design) -> None:
    # A filter that picks only these tests leaves cocotb nothing to run.
    outcomes = [outcome for outcome in report.outcomes if not outcome.failure.startswith(NO_TESTS)]
    for test in (test for test in LONG_TESTS if re.search(report.job.tests, test)):
        if os.environ.get("COCOTB_MAX_FAILURES") and any(one.failure for one in outcomes):
            break
        if run := _long_runs(report.job, design).get(test):
            began, failure = time.monotonic(), run(report.job, design, report.folder)
            outcomes.append(Outcome(test, failure, time.monotonic() - began))
    report.outcomes = outcomes or report.outcomes


def _long_runs(job: Job, design: Design) -> dict[str, Callable[[Job, Design, Path], str]]:
    """A job's tests that are too long for cocotb. Each returns its failure, if any."""
    if job.top in SLOTTED_TOPS:
        return {LONG_RUN: long_run}
    if job.top == "bringup":
        # The kit's long run is only its cold starts, and a coverage build has none.
        return {} if design.coverage else {LONG_RUN: _first_self_tests}
    # Imported here, since it loads Numba, which no other run needs.
    from .packet_runs import boundary_run, long_packet_run

    # The matrix has the construction's own bench for the boundaries. Shipped files stand alone.
    return {LONG_RUN: long_packet_run, **({BOUNDARY_SIZES: boundary_run} if job.verilog else {})}


def _first_self_tests(job: Job, design: Design, folder: Path) -> str:
    for power_up, seed, name in cold_starts(design, job.rng(LONG_RUN)):
        first = replace(job, seed=seed, tests="kit_starts")
        outcome, *_ = _simulate(first, design, folder / LONG_RUN, False, power_up)
        if outcome.failure:
            return f"{name}, {outcome.failure}"
    return ""


def _explain_first(report: Report, design: Design) -> None:
    """Add to the first failure that has a frame what becomes of it when it is alone in the core."""
    for index, (test, failure, seconds) in enumerate(report.outcomes):
        if failure and test != SAVED_FRAME and (failed := _failure(report, test)[1]).frame:
            folder = report.folder / f"alone-{test}"
            alone, *_ = _simulate(replace(failed, tests=SAVED_FRAME), design, folder, False)
            failure += f"\nalone in the core: {alone.failure or 'that frame decodes correctly'}"
            report.outcomes[index] = Outcome(test, failure, seconds)
            return


def functional_counts(report: Report) -> dict[str, dict[str, int]]:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in report.folder.glob("functional*.json"):
        for point, hits in json.loads(path.read_text()).items():
            counts[point].update(hits)
    # The plain encoder runs some of the decoder's benches, and must not fill the decoder's bins.
    apart = report.job.core.encodes and not report.job.wrapper
    return {point: hits for point, hits in counts.items() if not apart or "plain." in point}


def _simulate(
    job: Job, design: Design, folder: Path, cover: bool, power_up: PowerUp = PowerUp.RANDOM
) -> list[Outcome]:
    folder.mkdir(parents=True, exist_ok=True)
    job.save(folder / "job.json")
    env = {"SSCL_JOB": "job.json", "SSCL_COVER": "1" if cover else ""}
    env[KNOBS] = " ".join(name for _, name in design.knobs)
    if job.wrapper.endswith("vivado"):
        ports = wrapped_ports(job, dict(design.files))
        env[PORTS] = " ".join(f"{port.direction}:{port.name}" for port in ports)
    run = partial(simulate, sim=job.sim, seed=job.seed, tests=job.tests, power_up=power_up)
    return run(design, ",".join(benches_of(job)), folder, env=env)
