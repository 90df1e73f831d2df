"""Runs the regression on one mutant, cheapest tests first, until one fails."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from ..bench.job import Job
from ..blocks.harness import BlockHarness
from ..blocks.nr_codes import boundary_codes, probe_files
from ..regression.run import run_job
from ..regression.soak import Soak, run_soak
from ..regression.tops import files_of
from ..sim.simulate import Outcome
from ..sim.structure import hierarchy, own_files
from .equivalence import is_equivalent
from .injection import CHOICE, affected, schemata
from .mutants import Mutant
from .reachability import never_shows

SOAK, BLOCKS, CORE, LONG = TESTS = ("soak", "block bench", "core bench", "long run")
PROVED, SURVIVED = "proved equivalent", "survived"

_SOAK_FRAMES = 120
_UNIT = re.compile(r"^(sscl_\w+) \w+ \(\n +\.\w+\(unit_(\w+)\)", re.MULTILINE)


class Verdict(NamedTuple):
    """`fate` is among TESTS, PROVED or SURVIVED. `detail` is the failure, or what was proved."""

    fate: str
    detail: str = ""


class Test(NamedTuple):
    """`kind` is one of TESTS. `run` is the part of the `whole` that meets the mutant."""

    kind: str
    design: str
    run: Callable[[], list[Outcome]]
    whole: Callable[[], list[Outcome]]


class BaselineError(OSError):
    """The regression fails with no mutant, so its failures would show nothing."""


def mutable_files(job: Job) -> dict[str, str]:
    """A core inside another top, or inside a wrapper, gets its mutants as a top of its own."""
    return own_files(files_of(job), job.module)


class Judge(ABC):
    """Takes a mutant through tests and proofs, on designs that have all of `mutants` built in."""

    def __init__(self, mutants: Sequence[Mutant], folder: Path) -> None:
        self.mutants, self.folder = mutants, folder
        self._sound: set[tuple[str, str]] = set()

    @abstractmethod
    def designs(self, mutant: Mutant) -> list[tuple[dict[str, str], str]]:
        """The files and the top module of each design that has the mutant's statement."""

    @abstractmethod
    def quick_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]:
        """Those that are worth running before a proof is tried."""

    @abstractmethod
    def slow_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]: ...

    def judge(self, mutant: Mutant) -> Verdict:
        number, folder = self.mutants.index(mutant) + 1, self.folder / f"worker-{os.getpid()}"
        designs = self.designs(mutant)

        def caught(tests: Iterable[Test]) -> Verdict | None:
            for kind, design, run, whole in tests:
                if failure := _first_failure(run, number):
                    self._check_baseline(kind, design, whole)
                    return Verdict(kind, f"{design}, {failure}")
            return None

        if verdict := caught(self.quick_tests(mutant, folder)):
            return verdict
        # No test can catch an equivalent mutant, and the tests that are left cost the most.
        if is_equivalent([files for files, _ in designs], mutant, folder / "equivalence"):
            return Verdict(PROVED, "in any state of its module")
        if verdict := caught(self.slow_tests(mutant, folder)):
            return verdict
        # This proof starts from zeros, so every test that starts from random state comes first.
        if designs and all(never_shows(*one, mutant, folder / "reachability") for one in designs):
            return Verdict(PROVED, "in every state that its designs reach")
        return Verdict(SURVIVED)

    def _check_baseline(self, test: str, design: str, run: Callable[[], list[Outcome]]) -> None:
        if (test, design) not in self._sound:
            if failure := _first_failure(run, 0):
                raise BaselineError(f"with no mutant, the {test} of {design} fails: {failure}")
            self._sound.add((test, design))


class Trial(Judge):
    """The designs of some jobs and harnesses."""

    def __init__(
        self,
        jobs: Sequence[Job],
        harnesses: dict[str, BlockHarness],
        mutants: Sequence[Mutant],
        folder: Path,
    ) -> None:
        super().__init__(mutants, folder)
        self.jobs, self.harnesses = jobs, harnesses
        self.cores = {job.name: files_of(job) for job in jobs}
        self.own = {job.name: mutable_files(job) for job in jobs}
        self.switched_cores = {name: schemata(files, mutants) for name, files in self.cores.items()}
        self.switched_harnesses = {n: schemata(h.verilog, mutants) for n, h in harnesses.items()}

    def _jobs(self, mutant: Mutant) -> list[Job]:
        return [job for job in self.jobs if affected(self.own[job.name], mutant)]

    def designs(self, mutant: Mutant) -> list[tuple[dict[str, str], str]]:
        return [(self.cores[job.name], job.module) for job in self._jobs(mutant)]

    def quick_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]:
        jobs = self._jobs(mutant)
        for job in (job for job in jobs if job.top != "bringup" and not job.wrapper):
            soak = partial(self._soak, job, folder / "soak")
            yield Test(SOAK, job.name, soak, soak)
        for name, harness in self.harnesses.items():
            if tests := _benches_that_meet(harness, mutant):
                run = partial(harness.run, folder / "blocks", verilog=self.switched_harnesses[name])
                yield Test(BLOCKS, name, partial(run, tests=tests), run)
        if any(job.top == "receiver" for job in jobs) and affected(probe_files(), mutant):
            codes = partial(boundary_codes, schemata(probe_files(), self.mutants))
            yield Test(BLOCKS, "code_probe", codes, codes)

    def slow_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]:
        for job in self._jobs(mutant):
            run = partial(self._regression, job, folder / "core")
            yield Test(CORE, job.name, run, run)

    def _soak(self, job: Job, folder: Path) -> list[Outcome]:
        soak = Soak(job, "changing", _SOAK_FRAMES, reuse=5, faults=0.1)
        return run_soak(soak, folder, self.switched_cores[job.name], optimise=False).outcomes

    def _regression(self, job: Job, folder: Path) -> list[Outcome]:
        verilog = self.switched_cores[job.name]
        return run_job(job, folder, verilog=verilog, explain=False, long=True).outcomes


def _first_failure(run: Callable[[], list[Outcome]], number: int) -> str:
    with patch.dict(os.environ, {CHOICE: str(number), "COCOTB_MAX_FAILURES": "1"}):
        failures = [outcome for outcome in run() if outcome.failure]
    return f"{failures[0].test}: {failures[0].failure.splitlines()[0]}" if failures else ""


def _benches_that_meet(harness: BlockHarness, mutant: Mutant) -> str:
    """A filter for the tests whose block holds the mutant; empty if none does."""
    files, tests = harness.verilog, []
    faulty = set(affected(files, mutant))
    units = [(bench, variant) for bench in harness.benches for variant in harness.benches[bench]]
    instances = _UNIT.findall(files["sscl_harness.v"]) if faulty else []
    for module, port in instances:
        if faulty & hierarchy(files, module):
            tests += [f"{b}/core={v}" for b, v in units if port.startswith(f"{b}_{v}_")]
    return rf"\b({'|'.join(tests)})$" if tests else ""
