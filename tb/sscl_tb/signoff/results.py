"""A regression's results: a table for people, and JUnit XML for CI."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from ..regression.run import Report
from ..shipped.parts import given_way
from ..sim import junit
from ..sim.simulate import LOG, WAVES, Outcome

_ROW = "{:<18} {:>6} {:>7} {:>10} {:>12} {:>8}  {}"


def table(reports: Sequence[Report]) -> str:
    def row(name: str, seed: object, group: Sequence[Report]) -> str:
        tests, failed = sum(len(r.outcomes) for r in group), sum(len(r.failures) for r in group)
        frames, cycles = sum(r.frames for r in group), sum(r.cycles for r in group)
        sizes = f"{frames:,}", f"{cycles:,}", f"{sum(r.seconds for r in group):.0f}"
        verdict = "FAIL" if failed else "pass" if tests else "none"
        return _ROW.format(name, seed, f"{tests - failed}/{tests}", *sizes, verdict)

    heading = _ROW.format("core", "seed", "tests", "frames", "cycles", "seconds", "result")
    rows = [row(report.job.name, report.job.seed, [report]) for report in reports]
    notes = dict.fromkeys(
        f"{kind} {test} on core {report.job.name}: {why}"
        for report in reports
        for kind, reasons in (("SKIP", report.skipped), ("WEAK", report.weakened))
        for test, why in reasons.items()
    )
    older = dict.fromkeys(line for report in reports for line in given_way(report.job))
    return "\n".join([heading, *rows, row("total", "", reports), *older, *notes])


def describe(report: Report, outcome: Outcome) -> str:
    """A failure, and how to see it again."""
    job, saved = report.job, report.replays.get(outcome.test)
    lines = [f"FAIL {outcome.test} on core {job.name}, seed {job.seed}"]
    lines += outcome.failure.split("\n")
    files = {"log": report.folder / LOG, "waves": report.folder / WAVES}
    lines += [f"{name}: {path}" for name, path in files.items() if path.exists()]
    if saved:
        lines += [f"replay: sscl regress --replay {shlex.quote(str(saved))} --waves"]
    else:
        lines += [f"replay: the same command, with --seed {job.seed}"]
    return "\n  ".join(lines)


def write_junit(path: Path, reports: Sequence[Report]) -> None:
    junit.write_junit(path, "sscl regress", map(_suite, reports))


def _suite(report: Report) -> tuple[str, list[junit.Case]]:
    job, cases = report.job, []
    for outcome in report.outcomes:
        detail = describe(report, outcome) if outcome.failure else ""
        cases.append(junit.Case(*outcome, detail, weakened=report.weakened.get(outcome.test, "")))
    cases += [junit.Case(test, skipped=why) for test, why in report.skipped.items()]
    return f"{'gates' if job.netlist else 'bench'}.{job.sim}.{job.name}.seed{job.seed}", cases
