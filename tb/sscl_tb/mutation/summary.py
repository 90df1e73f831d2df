"""What a campaign found, and whether that is good enough."""

import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.resources import files
from typing import Any

from sscl_model import InputError

from .mutants import KINDS, Mutant
from .trial import PROVED, SURVIVED, TESTS, Verdict

GATE_PERCENT = 95
EXPLAINED = "explained"

_VERSION = 1
_UNCAUGHT = PROVED, EXPLAINED, SURVIVED


def read_reasons(text: str | None = None) -> dict[str, str]:
    """Why no test can catch some mutants, by name: the project's reasons, or those in `text`."""
    if text is None:
        text = files(__package__).joinpath("equivalents.toml").read_text()
    document = tomllib.loads(text)
    if (version := document.get("version")) != _VERSION:
        raise InputError(f"the reasons have version {version!r}, and this release reads {_VERSION}")
    reasons = {name: " ".join(why.split()) for name, why in document.get("reasons", {}).items()}
    if blank := [name for name, why in reasons.items() if not why]:
        raise InputError(f"{blank[0]} needs a reason")
    return reasons


def summarise(
    verdicts: dict[Mutant, Verdict], possible: Iterable[Mutant], reasons: dict[str, str], seed: int
) -> dict[str, Any]:
    """The gate leaves out only those that are proved equivalent; a stated reason is no proof."""
    names = {mutant.name for mutant in possible}
    failures = [f"stale reason: there is no mutant {name}" for name in reasons if name not in names]
    rows = []
    for mutant, (fate, detail) in verdicts.items():
        if fate == SURVIVED and mutant.name in reasons:
            fate, detail = EXPLAINED, reasons[mutant.name]
        elif mutant.name in reasons:
            failures.append(f"stale reason: {mutant.name} is settled without it ({fate})")
        where = {"name": mutant.name, "block": mutant.site.block, "process": mutant.site.process}
        what = {"kind": mutant.kind, "change": mutant.change, "fate": fate, "detail": detail}
        rows.append(where | what)
    caught = sum(row["fate"] in TESTS for row in rows)
    catchable = sum(row["fate"] != PROVED for row in rows)
    if 100 * caught < GATE_PERCENT * catchable or not caught:
        failures.append(f"{caught} of {catchable} were caught, which is below {GATE_PERCENT}%")
    return {
        "version": _VERSION,
        "seed": seed,
        "possible": len(names),
        "caught": caught,
        "raw_percent": round(100 * caught / max(1, len(rows)), 1),
        "percent": round(100 * caught / max(1, catchable), 1),
        "survivors": [row["name"] for row in rows if row["fate"] == SURVIVED],
        "failures": failures,
        "mutants": rows,
    }


def lines(summary: dict[str, Any]) -> Iterator[str]:
    rows = summary["mutants"]
    fates = *(test for test in TESTS if any(row["fate"] == test for row in rows)), *_UNCAUGHT
    for row in (row for row in rows if row["fate"] not in TESTS):
        yield f"{row['name']} ({row['fate']}): {row['change']}"
    yield f"\n{'':12}" + "  ".join(fates)
    for kind in (*KINDS, "all"):
        counts = Counter(row["fate"] for row in rows if kind in (row["kind"], "all"))
        yield f"{kind:12}" + "  ".join(f"{counts[fate]:{len(fate)}}" for fate in fates)
    blocks = len({row["block"] for row in rows})
    possible, seed = summary["possible"], summary["seed"]
    yield f"\n{len(rows)} of {possible} possible mutants, in {blocks} blocks, with seed {seed}"
    yield (
        f"caught {summary['caught']}: {summary['raw_percent']}% of all, and "
        f"{summary['percent']}% of those not proved equivalent"
    )
    yield from (f"FAIL {failure}" for failure in summary["failures"])
