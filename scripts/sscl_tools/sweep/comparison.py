"""Several decoders on the same noise, compared by the Eb/N0 at which they reach one error rate."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .curve import Curve
from .link import Link
from .runner import Limits, sweep
from .statistics import Estimate, Point, crossing
from .workers import Workers

TARGET_FER = 1e-3


class Study(NamedTuple):
    """What its curves share. Each is kept in `folder`, and resumed from there."""

    folder: Path
    limits: Limits
    seed: int
    workers: Workers

    def curve(self, name: str, link: Link, ebn0s: Iterable[float]) -> list[Point]:
        """The points of `ebn0s` that the limits call for, kept as `name`.json."""
        points = []

        def report(_: Curve, point: Point) -> None:
            points.append(point)
            counts = f"{point.frame_errors} errors in {point.frames:,} frames"
            print(f"{name}, {point.ebn0:g} dB: {counts}", file=sys.stderr)

        path = self.folder / f"{name}.json"
        sweep(link, ebn0s, self.limits, self.seed, self.workers, path, report)
        return points


def loss(points: list[Point], reference: list[Point]) -> Estimate | None:
    """How much more Eb/N0 a curve needs at `TARGET_FER`, if both curves cross it."""
    ours, theirs = crossing(points, TARGET_FER), crossing(reference, TARGET_FER)
    return ours.minus(theirs) if ours and theirs else None


def decibels(estimate: Estimate | None, signed: bool = False) -> str:
    if estimate is None:
        return "not reached"
    return f"{estimate.value:{'+' * signed}.3f} ± {estimate.margin:.3f}"


def markdown_table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    names = list(header)
    lines = [f"| {' | '.join(map(str, row))} |" for row in (names, *rows)]
    return "\n".join([lines[0], "|---" * len(names) + "|", *lines[1:]])
