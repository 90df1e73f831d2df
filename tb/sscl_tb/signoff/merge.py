"""From a regression's runs to its coverage report and verdict."""

import sys
from collections.abc import Sequence
from pathlib import Path

from sscl_model import InputError

from ..regression.run import Report, functional_counts
from ..regression.tops import files_of
from ..sim.cells import CELLS
from ..sim.simulate import COVERAGE
from ..sim.structure import own_files
from .constants import constant_bits
from .gates import Summary, false_excuses, gate_failures, setbacks
from .measure import KINDS, Coverage
from .report import write_report
from .waivers import apply_waivers, read_waivers


def merged(reports: Sequence[Report]) -> Coverage:
    """Only runs that passed count."""
    coverage = Coverage()
    for report in (report for report in reports if not report.failures):
        job, data = report.job, report.folder / COVERAGE
        whole = job.top == "decoder" and not job.tests
        coverage.add_functional(functional_counts(report), job.core if whole else None)
        if data.exists():
            files = files_of(job)
            try:
                constants = constant_bits(files, job.module)
            except InputError as error:
                print(f"constant bits of {job.name} count as uncovered: {error}", file=sys.stderr)
                constants = {}
            own = own_files(files, job.module)
            for counts in sorted(report.folder.glob("coverage*.dat")):
                coverage.add_code(job.name, own, counts, constants)
            if (report.folder / CELLS).exists():
                coverage.add_cells(own, report.folder / CELLS)
    return coverage


def sign_off(
    folder: Path,
    reports: Sequence[Report],
    *,
    gated: bool,
    earlier: Summary | None = None,
    no_worse: bool = False,
    python_data: Path | None = None,
) -> bool:
    """Write and print the report. Whether the gates hold or, with `no_worse`, nothing has slipped.

    The report and the summary list every gate that fails, whichever of the two is asked.
    """
    coverage, ran = merged(reports), {report.job.name for report in reports}
    waivers = [waiver for waiver in read_waivers() if not waiver.cores or ran & set(waiver.cores)]
    items = coverage.items()
    apply_waivers(items, waivers)
    broken = [f"the run on {report.job.name} failed" for report in reports if report.failures]
    failures = broken + gate_failures(items, waivers) if gated else None
    summary = write_report(
        folder, items, waivers, failures, python_data, points=coverage.points(), earlier=earlier
    )
    print()
    for kind in KINDS:
        before = (earlier or {}).get(kind)
        change = "" if before is None else f"   {summary[kind] - before:+.2f} since the earlier run"
        print(f"{kind:<11} {summary[kind]:6.2f}%   raw {summary['raw'][kind]:6.2f}%{change}")
    if no_worse and earlier:
        print(*(f"open {failure}" for failure in failures or ()), sep="\n")
        print(f"not signed off: {len(failures)} gates are open" if failures else "", end="\n")
        failures = [*broken, *setbacks(earlier, summary), *false_excuses(items, waivers)]
    print(*(f"FAIL {f}" for f in failures or ()), f"report: {folder}/index.html", sep="\n")
    return not failures
