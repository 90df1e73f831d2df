"""Runs the whole-core benches on one job, and explains what fails."""

import json
import os
import re
import shutil
import time
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..bench.job import FUNCTIONAL, KNOBS, SAVED_FRAME, SKIPPED, TALLY, Job, failure_file
from ..sim.simulate import NO_TESTS, Outcome, simulate
from ..sim.verilator import BuildError, Design, PowerUp
from .cold_start import cold_starts
from .long_run import LONG_RUN, long_run
from .tops import TOPS, design_of


@dataclass
class Report:
    """`replays` holds, for each failed test, the file that `sscl regress --replay` takes.

    `skipped` holds the reason for each test that could not run. Those have no outcome.
    """

    job: Job
    folder: Path
    outcomes: list[Outcome] = field(default_factory=list)
    replays: dict[str, Path] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    frames: int = 0
    cycles: int = 0
    seconds: float = 0.0

    @property
    def failures(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.failure]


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
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    report = Report(job, folder)
    design = design_of(job, verilog, waves, code_coverage)
    # The kit's long run is only its cold starts, and a coverage build has none.
    long = long and job.sim == "verilator" and not (job.top == "bringup" and code_coverage)
    try:
        report.outcomes = _simulate(job, design, folder, functional_coverage)
        # A run that stops at its first failure has no use for more.
        stopped = report.failures and os.environ.get("COCOTB_MAX_FAILURES")
        if long and not stopped and re.search(job.tests, LONG_RUN):
            _add_long_run(report, design)
    except BuildError as error:
        report.outcomes = [Outcome("build", str(error))]
    if (folder / TALLY).exists():
        report.frames, report.cycles = json.loads((folder / TALLY).read_text())
    if (folder / SKIPPED).exists():
        report.skipped = json.loads((folder / SKIPPED).read_text())
    for index, outcome in enumerate(report.outcomes):
        if outcome.failure:
            saved = folder / failure_file(outcome.test)
            failed = Job.load(saved) if saved.exists() else job
            if outcome.test not in ("build", "simulator"):
                failed = replace(failed, tests=rf"\b{re.escape(outcome.test)}$")
            failed.save(saved)
            report.replays[outcome.test] = saved
            if explain and failed.frame and outcome.test != SAVED_FRAME:
                cause = explanation(failed, design, folder / f"alone-{outcome.test}")
                report.outcomes[index] = outcome._replace(failure=f"{outcome.failure}\n{cause}")
                explain = False
    report.seconds = time.monotonic() - began
    return report


def _add_long_run(report: Report, design: Design) -> None:
    if report.job.top == "decoder":
        outcome, culprit = long_run(report.job, design, report.folder)
    elif report.job.top == "bringup":
        outcome, culprit = _first_self_tests(report.job, design, report.folder / LONG_RUN), None
    else:
        # Imported here, since it loads Numba, which no other run needs.
        from .packet_runs import long_packet_run

        outcome, culprit = long_packet_run(report.job, design, report.folder), None
    # A filter that picks this test alone leaves cocotb nothing to run.
    report.outcomes = [o for o in report.outcomes if not o.failure.startswith(NO_TESTS)]
    report.outcomes.append(outcome)
    if culprit:
        failed = replace(report.job, frame=culprit.frame, frame_code=culprit.code)
        failed.save(report.folder / failure_file(LONG_RUN))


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
    path = report.folder / FUNCTIONAL
    return json.loads(path.read_text()) if path.exists() else {}


def _simulate(
    job: Job, design: Design, folder: Path, cover: bool, power_up: PowerUp = PowerUp.RANDOM
) -> list[Outcome]:
    folder.mkdir(parents=True, exist_ok=True)
    job.save(folder / "job.json")
    env = {"SSCL_JOB": "job.json", "SSCL_COVER": "1" if cover else ""}
    env[KNOBS] = " ".join(name for _, name in design.knobs)
    modules = ("trace",) if SAVED_FRAME in job.tests else TOPS[job.top].benches
    benches = ",".join(f"sscl_tb.bench.{name}" for name in modules)
    return simulate(
        design,
        benches,
        folder,
        sim=job.sim,
        seed=job.seed,
        tests=job.tests,
        env=env,
        power_up=power_up,
    )
