"""From a regression's runs to its coverage report and verdict."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sscl_model import InputError

from ..regression.run import Report, functional_counts
from ..regression.tops import files_of
from ..sim.cells import CELLS
from ..sim.simulate import COVERAGE
from ..sim.structure import own_files
from .constants import constant_bits
from .gates import GATES, Summary, false_excuses, gate_failures, setbacks
from .measure import KINDS, Coverage
from .report import write_report
from .waivers import Waiver, apply_waivers, read_waivers, stale_waivers


class Rules(NamedTuple):
    """`gates` and `waivers` are the user's. The `standard` matrix also has the project's gates,
    and must use each of the project's waivers and hit every bin, whichever core it suits."""

    standard: bool = False
    gates: Mapping[str, float] = {}
    waivers: Sequence[Waiver] = ()
    earlier: Summary | None = None
    no_worse: bool = False


def measured(reports: Sequence[Report], crosses: bool) -> Coverage:
    """Only runs that passed count. `crosses` are for runs of all of the decoder's benches."""
    coverage = Coverage()
    for report in (report for report in reports if not report.failures):
        job, data = report.job, report.folder / COVERAGE
        coverage.add_functional(functional_counts(report), job if crosses else None)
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
    coverage: Coverage,
    reports: Sequence[Report],
    rules: Rules,
    python_data: Path | None = None,
) -> bool:
    """Write and print the report. Whether the gates hold or, with `no_worse`, nothing has slipped.

    The report and the summary list every gate that fails, whichever of the two is asked.
    """
    jobs = {report.job.name: report.job for report in reports}
    items = coverage.items(None if rules.standard else list(jobs.values()))
    project = [waiver for waiver in read_waivers() if any(map(waiver.suits, jobs.values()))]
    waivers = [*rules.waivers, *project]
    apply_waivers(items, waivers, jobs)
    # Any one core needs few of the project's waivers, and the matrix lacks some kinds of core.
    owed = [*rules.waivers, *(waiver for waiver in project if rules.standard and not waiver.spare)]
    gates = {**(GATES if rules.standard or rules.no_worse else {}), **rules.gates}
    broken = [f"the run on {report.job.name} failed" for report in reports if report.failures]
    failures = broken + gate_failures(items, owed, gates) if gates else None
    summary = write_report(
        folder,
        items,
        waivers,
        failures,
        python_data,
        points=coverage.points(),
        earlier=rules.earlier,
        gates=gates,
        owed=owed,
    )
    print()
    for kind in KINDS:
        before = (rules.earlier or {}).get(kind)
        change = "" if before is None else f"   {summary[kind] - before:+.2f} since the earlier run"
        print(f"{kind:<11} {summary[kind]:6.2f}%   raw {summary['raw'][kind]:6.2f}%{change}")
    if rules.no_worse and rules.earlier:
        print(*(f"open {failure}" for failure in failures or ()), sep="\n")
        print(f"not signed off: {len(failures)} gates are open" if failures else "", end="\n")
        failures = [*broken, *setbacks(rules.earlier, summary, gates), *false_excuses(items, owed)]
    notes = stale_waivers(owed) if failures is None else [f"FAIL {f}" for f in failures]
    print(*notes, f"report: {folder}/index.html", sep="\n")
    return not failures
