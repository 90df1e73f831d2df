"""Runs the whole-core benches on one job, and explains what fails."""

import json
import os
import re
import shutil
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..bench.job import KNOBS, PORTS, SAVED_FRAME, SKIPPED, TALLY, WEAKENED, Job, failure_file
from ..sim.simulate import NO_TESTS, Outcome, simulate
from ..sim.verilator import BuildError, Design, PowerUp
from .cold_start import cold_starts
from .long_run import LONG_RUN, long_run
from .tops import benches_of, design_of, wrapped_ports

BOUNDARY_SIZES = "boundary_sizes"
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
    began = time.monotonic()
    report = fresh_report(job, folder)
    design = design_of(job, verilog, waves, code_coverage)
    try:
        report.outcomes = _simulate(job, design, folder, functional_coverage)
        if long and job.sim == "verilator" and not job.wrapper:
            _add_long_runs(report, design)
    except BuildError as error:
        report.outcomes = [Outcome("build", str(error))]
    if (folder / TALLY).exists():
        report.frames, report.cycles = json.loads((folder / TALLY).read_text())
    for notes, name in (report.skipped, SKIPPED), (report.weakened, WEAKENED):
        if (folder / name).exists():
            notes |= json.loads((folder / name).read_text())
    for index, outcome in enumerate(report.outcomes):
        if outcome.failure:
            failed = save_failure(report, outcome.test)
            if explain and failed.frame and outcome.test != SAVED_FRAME:
                cause = explanation(failed, design, folder / f"alone-{outcome.test}")
                report.outcomes[index] = outcome._replace(failure=f"{outcome.failure}\n{cause}")
                explain = False
    report.seconds = time.monotonic() - began
    return report


def fresh_report(job: Job, folder: Path) -> Report:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    return Report(job, folder)


def save_failure(report: Report, test: str) -> Job:
    """Leave the file that replays a test, with any frame that its bench has put there."""
    saved = report.replays[test] = report.folder / failure_file(test.replace("/", "-"))
    failed = Job.load(saved) if saved.exists() else report.job
    if test not in ("build", "simulator"):
        failed = replace(failed, tests=rf"\b{re.escape(test)}$")
    failed.save(saved)
    return failed


def _add_long_runs(report: Report, design: Design) -> None:
    runs = _long_runs(report.job, design, report.folder)
    # A filter that picks only these tests leaves cocotb nothing to run.
    outcomes = [outcome for outcome in report.outcomes if not outcome.failure.startswith(NO_TESTS)]
    first_only = os.environ.get("COCOTB_MAX_FAILURES")
    while not (first_only and any(o.failure for o in outcomes)) and (outcome := next(runs, None)):
        outcomes.append(outcome)
    report.outcomes = outcomes or report.outcomes


def _long_runs(job: Job, design: Design, folder: Path) -> Iterator[Outcome]:
    """Each test that is too long for cocotb, as it is asked for."""
    wanted = {test for test in LONG_TESTS if re.search(job.tests, test)}
    if job.top == "decoder" and LONG_RUN in wanted:
        outcome, culprit = long_run(job, design, folder)
        if culprit:
            failed = replace(job, frame=culprit.frame, frame_code=culprit.code)
            failed.save(folder / failure_file(LONG_RUN))
        yield outcome
    # The kit's long run is only its cold starts, and a coverage build has none.
    if job.top == "bringup" and LONG_RUN in wanted and not design.coverage:
        yield _first_self_tests(job, design, folder / LONG_RUN)
    if job.top in ("receiver", "encoder") and wanted:
        # Imported here, since it loads Numba, which no other run needs.
        from .packet_runs import boundary_run, long_packet_run

        if LONG_RUN in wanted:
            yield long_packet_run(job, design, folder)
        # The matrix has the construction's own bench for these. Shipped files stand alone.
        if BOUNDARY_SIZES in wanted and job.verilog:
            yield boundary_run(job, design, folder, BOUNDARY_SIZES)


def _first_self_tests(job: Job, design: Design, folder: Path) -> Outcome:
    began = time.monotonic()
    for power_up, seed, name in cold_starts(design, job.rng(LONG_RUN)):
        first = replace(job, seed=seed, tests="kit_starts")
        outcome, *_ = _simulate(first, design, folder, False, power_up)
        if outcome.failure:
            return Outcome(LONG_RUN, f"{name}, {outcome.failure}", time.monotonic() - began)
    return Outcome(LONG_RUN, "", time.monotonic() - began)


def explanation(failed: Job, design: Design, folder: Path) -> str:
    """What becomes of a failure's frame when it is alone in the core."""
    outcome, *_ = _simulate(replace(failed, tests=SAVED_FRAME), design, folder, False)
    return f"alone in the core: {outcome.failure or 'that frame decodes correctly'}"


def functional_counts(report: Report) -> dict[str, dict[str, int]]:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in report.folder.glob("functional*.json"):
        for point, hits in json.loads(path.read_text()).items():
            counts[point].update(hits)
    return dict(counts)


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
    return simulate(
        design,
        ",".join(benches_of(job)),
        folder,
        sim=job.sim,
        seed=job.seed,
        tests=job.tests,
        env=env,
        power_up=power_up,
    )
