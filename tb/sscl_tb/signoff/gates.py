"""The gates of sign-off, block by block, and the change from an earlier summary."""

import argparse
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sscl_model import InputError

from .former_names import todays_name
from .measure import CODE_KINDS, CONSTANT, KINDS, Item, by_kind, grouped
from .waivers import Waiver, stale_waivers

GATES: Mapping[str, float] = dict.fromkeys(KINDS, 100) | {"toggle": 95}
SUMMARY_VERSION = 1

Summary = dict[str, Any]


class Change(NamedTuple):
    """A figure that differs from the earlier one. None is a figure that was not there."""

    name: str
    kind: str
    before: float | None
    now: float | None


def parse_gate(text: str) -> tuple[str, float]:
    kind, _, percent = text.partition("=")
    is_percent = re.fullmatch(r"[0-9]+(\.[0-9]+)?", percent) and float(percent) <= 100
    if not (kind in KINDS and is_percent):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not KIND=PERCENT, with one of {', '.join(KINDS)} and 0 to 100"
        )
    return kind, float(percent)


def gate_failures(
    items: list[Item], waivers: list[Waiver], gates: Mapping[str, float] = GATES
) -> list[str]:
    """Why this coverage cannot be signed off. `waivers` are those that must excuse something."""
    totals = by_kind(items)
    needed = [kind for kind in ("line", "branch", "toggle", "functional") if gates.get(kind)]
    failures = [f"no {kind} coverage was collected" for kind in needed if not totals[kind].total]
    for block, group in grouped(items, "block").items():
        failures += [
            f"{kind} coverage of {block} is {figure.percent}%, below {gates[kind]:g}%: "
            f"{figure.missing} not covered"
            for kind, figure in by_kind(group).items()
            if figure.percent < gates.get(kind, 0)
        ]
    return failures + false_excuses(items, waivers)


def false_excuses(items: list[Item], waivers: list[Waiver]) -> list[str]:
    """Constants that moved, and waivers that excuse nothing. No baseline makes these right."""
    moved = [
        f"{item.label} of {item.block} happened, though synthesis holds it constant"
        for item in items
        if item.hits and item.waiver == CONSTANT
    ]
    return moved + stale_waivers(waivers)


def read_summary(path: Path) -> Summary:
    try:
        summary = json.loads(path.read_text())
        if (version := summary["version"]) != SUMMARY_VERSION:
            raise InputError(f"its version is {version!r}, and this release reads 1")
        if not all(isinstance(value, int | float) for value in figures(summary).values()):
            raise InputError("a figure is not a number")
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        why = f": {error}" if isinstance(error, InputError) else ""
        raise InputError(f"{path} is not the summary.json of a coverage run{why}") from None
    return summary


def changes(earlier: Summary, summary: Summary) -> list[Change]:
    before, now = figures(earlier), figures(summary)
    found = (Change(*key, before.get(key), now.get(key)) for key in now | before)
    return [change for change in found if change.before != change.now]


def setbacks(
    earlier: Summary, summary: Summary, gates: Mapping[str, float] = GATES
) -> Iterator[str]:
    """Blocks and points below their gate that were higher in `earlier`, or are new since."""
    for name, kind, before, now in changes(earlier, summary):
        if name and now is not None and now < min(gates[kind], 100 if before is None else before):
            was = "is new" if before is None else f"was {before}%"
            yield f"{kind} coverage of {name} is {now}%, and {was}"


def figures(summary: Summary) -> dict[tuple[str, str], float]:
    """By block or point, and kind. The totals have no name."""
    found = {("", kind): summary[kind] for kind in KINDS if kind in summary}
    for block, kinds in summary.get("blocks", {}).items():
        found |= {(todays_name(block), kind): kinds[kind] for kind in CODE_KINDS if kind in kinds}
    return found | {(point, "functional"): value for point, value in summary["points"].items()}
