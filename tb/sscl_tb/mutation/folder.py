"""Mutants of a generated folder, against only what `sscl regress --verilog` runs on it."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..bench.job import Job
from ..regression.run import LONG_TESTS
from ..regression.tops import files_of
from ..shipped.parts import run_part, shipped_jobs, tests_of
from ..sim.simulate import NO_TESTS, Outcome
from .injection import schemata
from .mutants import Mutant
from .trial import BLOCKS, CORE, LONG, Judge, Test, mutable_files


class FolderTrial(Judge):
    """`job` is a folder's core, or one of its wrappers. The folder itself is left as it is."""

    def __init__(self, job: Job, mutants: Sequence[Mutant], folder: Path) -> None:
        super().__init__(mutants, folder)
        own, copy = mutable_files(job), folder / "verilog"
        shutil.copytree(job.verilog, copy)
        switched = dict(zip(own.values(), schemata(own, mutants).values(), strict=True))
        for path in copy.rglob("*.v"):
            if (text := path.read_text("utf-8-sig", errors="replace")) in switched:
                path.write_text(switched[text])
        self.job = replace(job, verilog=str(copy))
        if job.wrapper:
            # A proof that holds beside any core is far quicker than one with the core in it.
            self._design = own, next(name[:-2] for name in own if name.endswith("_adapter.v"))
        else:
            # Without its heading, a block of the core inside has no statement to mutate.
            inner = {n: text[text.find("\nmodule ") :] for n, text in files_of(job).items()}
            self._design = inner | own, job.module

    def designs(self, mutant: Mutant) -> list[tuple[dict[str, str], str]]:
        return [self._design]

    def quick_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]:
        yield self._test(CORE, self.job, folder)

    def slow_tests(self, mutant: Mutant, folder: Path) -> Iterator[Test]:
        if self.job.wrapper:
            return
        for job in shipped_jobs(self.job):
            if job.blocks:
                yield self._test(BLOCKS, job, folder)
        for test in (test for test in tests_of(self.job) if test in LONG_TESTS):
            yield self._test(LONG, replace(self.job, tests=f"^{test}$"), folder)

    def _test(self, kind: str, job: Job, folder: Path) -> Test:
        run = partial(_outcomes, job, folder / "run", kind == LONG)
        return Test(kind, job.tests.strip("^$") or job.module, run, run)


def _outcomes(job: Job, folder: Path, long: bool) -> list[Outcome]:
    """A test that does not apply to this core catches nothing."""
    report = run_part(job, folder, explain=False, long=long)
    return [outcome for outcome in report.outcomes if not outcome.failure.startswith(NO_TESTS)]
