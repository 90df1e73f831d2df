"""Holds the test plan to the results: each feature needs passing tests and covered points."""

import argparse
import os
import sys
import tomllib
from collections import Counter
from collections.abc import Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from sscl_model import InputError
from sscl_model.host.entry import Parser, run_module

from ..sim.junit import Case, read_junit
from .gates import read_summary
from .report import write_page

PASS, SKIP, FAIL = "pass", "skip", "FAIL"
PAGE = "plan.html"

_VERSION = 1


class Feature(NamedTuple):
    """Patterns: `tests` for JUnit's `classname::name`, `points` for coverage points, and `proofs`.

    `weekly` tests, such as mutation's, are too long for every change, and skipped if not run.
    """

    name: str
    about: str
    tests: list[str]
    points: list[str]
    proofs: list[str]
    weekly: bool = False


class Standing(NamedTuple):
    """Only a feature that stands at PASS is verified. `notes` say why another is not."""

    feature: Feature
    status: str
    passed: int
    notes: list[str]


def read_plan(path: Path) -> list[Feature]:
    try:
        document = tomllib.loads(path.read_text())
        if (version := document.get("version")) != _VERSION:
            raise InputError(f"its version is {version!r}, and this release reads {_VERSION}")
        return [Feature(**{"points": [], "proofs": [], **f}) for f in document["feature"]]
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(f"{path} is not a test plan: {error}") from None


def standing(feature: Feature, cases: list[Case], points: Mapping[str, float]) -> Standing:
    patterns = [*feature.tests, *(f"formal::{proof}" for proof in feature.proofs)]
    faults, skips, passed = [] if patterns else ["it names no test"], [], set()
    for pattern in patterns:
        own = [case for case in cases if fnmatchcase(case.name, pattern)]
        faults += [f"{case.name} failed" for case in own if case.failure]
        skips += [f"{case.name} was skipped: {case.skipped}" for case in own if case.skipped]
        passed |= {case.name for case in own if not (case.failure or case.skipped)}
        if not own and feature.weekly:
            skips.append(f"{pattern} was not run")
        elif not own:
            faults.append(f"no test that ran matches {pattern}")
    if not (passed or faults or feature.weekly):
        faults.append(f"no test that ran matches {' or '.join(patterns)}")
    for pattern in feature.points:
        names = [name for name in points if fnmatchcase(name, pattern)]
        faults += [f"{name} is {points[name]}% covered" for name in names if points[name] < 100]
        faults += [] if names else [f"no coverage point matches {pattern}"]
    status = FAIL if faults else SKIP if skips else PASS
    return Standing(feature, status, len(passed), list(dict.fromkeys(faults + skips)))


def run(args: argparse.Namespace) -> int:
    features = read_plan(args.plan)
    cases = [case for path in args.junit for case in read_junit(path)]
    points = read_summary(args.summary)["points"]
    standings = [standing(feature, cases, points) for feature in features]
    for feature, status, _, notes in standings:
        print(status, feature.name + "".join(f"\n       {note}" for note in notes))
    counts = Counter(one.status for one in standings)
    verdict = f"{counts[PASS]} of {len(features)} features are verified"
    verdict += f"; {counts[SKIP]} have tests that did not run" if counts[SKIP] else ""
    print(verdict)
    if args.page:
        write_page(args.page.parent, PAGE, args.page.name, standings=standings, verdict=verdict)
    skipped = any(one.status == SKIP and not one.feature.weekly for one in standings)
    return int(bool(counts[FAIL] or (skipped and os.environ.get("SSCL_NO_SKIPS"))))


def add_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("plan", type=Path)
    add("summary", type=Path, help="the coverage report's summary.json")
    add("junit", type=Path, nargs="+", help="results of pytest, sscl regress, proofs and mutation")
    add("--page", type=Path, metavar="FILE", help=f"write the result as HTML: the report's {PAGE}")


def main(argv: list[str] | None = None) -> int:
    return run_module(__spec__.name, __doc__, add_arguments, run, argv)


if __name__ == "__main__":
    sys.exit(main())
