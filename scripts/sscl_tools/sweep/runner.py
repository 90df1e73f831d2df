"""Runs a sweep. Frames are counted strictly in order, so a point's counts are its whole state."""

import json
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from tqdm import tqdm

from sscl_model import InputError

from .curve import RNTI_MARGIN, SCALE_RULE, SPREAD_RULE, Curve, check_results_path, read_curve
from .link import Link, PolarLink
from .nr_link import NrLink
from .pace import pace
from .statistics import Point
from .trial import Outcome, block_frames, simulate
from .workers import Workers

_SAVE_SECONDS = 1.0
_SMALLEST_JOB = 16

# Jobs take about this long, or longer on a farm so large that they would swamp its scheduler.
_JOB_SECONDS = 0.25
_JOBS_A_SECOND = 400


@dataclass(frozen=True)
class Limits:
    """A point ends at `frames` frames or on the frame of its `errors`-th error, if that is first.

    The sweep ends after a point whose error rate is at most `fer`. With `lost`, the errors are
    the lost frames, except in a stored point that did not count them.
    """

    frames: int | None = None
    errors: int | None = None
    fer: float | None = None
    lost: bool = False

    def counts_lost(self, point: Point) -> bool:
        return self.lost and point.lost is not None

    def counted(self, point: Point) -> int:
        return point.failures(self.counts_lost(point))

    def progress(self, point: Point) -> float:
        by_frames = point.frames / self.frames if self.frames else 0
        return min(1, max(by_frames, self.counted(point) / self.errors if self.errors else 0))


def sweep(
    link: Link,
    ebn0s: Iterable[float],
    limits: Limits,
    seed: int,
    workers: Workers,
    path: Path | None = None,
    report: Callable[[Curve, Point], None] | None = None,
) -> Curve:
    """Measure each point and `report` it. The file `path` is resumed from, and kept up to date."""
    curve = Curve(json.loads(json.dumps(link.describe())), seed)
    limits = replace(limits, lost=limits.lost or curve.leads_with_lost)
    default_margin = isinstance(link, NrLink) and link.form.rnti_margin is None
    adaptive = link if isinstance(link, PolarLink) and link.core.adaptive else None
    with _checkpoint(curve, path, default_margin) as save:
        if isinstance(link, NrLink) and RNTI_MARGIN not in curve.config["nr"]:
            link = replace(link, form=replace(link.form, rnti_margin=0))
        if curve.config.get(SCALE_RULE) == SPREAD_RULE:
            link = replace(link, scale_rule=SPREAD_RULE)  # type: ignore[type-var]
        for ebn0 in ebn0s:
            point = curve.points.get(ebn0, Point(ebn0, lost=0, fallbacks=0 if adaptive else None))
            if limits.progress(point) < 1:
                with closing(_outcomes(link, point, limits, seed, workers)) as outcomes:
                    point = _measure(curve, point, limits, link.payload_bits, outcomes, save)
            if adaptive and point.fallbacks is not None:
                found = pace(adaptive.core, adaptive.code, point.fallbacks / point.frames)
                point = curve.points[ebn0] = replace(point, pace=found)
            if report:
                report(curve, point)
            if limits.fer is not None and limits.counted(point) / point.frames <= limits.fer:
                break
    return curve


def _measure(
    curve: Curve,
    point: Point,
    limits: Limits,
    payload_bits: int,
    outcomes: Iterable[Outcome],
    save: Callable[[], None],
) -> Point:
    saved = time.monotonic()
    began = saved - point.seconds
    with tqdm(
        desc=f"{point.ebn0:g} dB",
        total=1,
        initial=limits.progress(point),
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}",
        smoothing=0,
        miniters=0,
        leave=False,
        disable=None,
    ) as bar:
        for outcome in outcomes:
            point = _count(point, outcome, limits, payload_bits)
            point = curve.points[point.ebn0] = replace(point, seconds=time.monotonic() - began)
            if limits.progress(point) == 1:
                break
            kind = "lost" if limits.counts_lost(point) else "errors"
            bar.set_postfix_str(f"{limits.counted(point)} {kind} in {point.frames:,} frames", False)
            bar.update(limits.progress(point) - bar.n)
            if time.monotonic() - saved > _SAVE_SECONDS:
                save()
                saved = time.monotonic()
    save()
    return point


def _count(point: Point, outcome: Outcome, limits: Limits, payload_bits: int) -> Point:
    frames, counted = outcome.frames.stop, limits.counted(point)
    failed = outcome.lost if limits.counts_lost(point) else outcome.wrong
    if limits.errors and counted + len(failed) >= limits.errors:
        frames = int(failed[limits.errors - counted - 1]) + 1
    kinds = outcome.wrong, outcome.lost, outcome.fallbacks
    errors, lost, fallbacks = (int((numbers < frames).sum()) for numbers in kinds)
    return replace(
        point,
        frames=frames,
        frame_errors=point.frame_errors + errors,
        bits=frames * payload_bits,
        bit_errors=point.bit_errors + int(outcome.bit_errors[:errors].sum()),
        undetected_errors=point.undetected_errors + int(outcome.undetected[:errors].sum()),
        lost=None if point.lost is None else point.lost + lost,
        fallbacks=None if point.fallbacks is None else point.fallbacks + fallbacks,
        pace=None,
    )


def _outcomes(
    link: Link, point: Point, limits: Limits, seed: int, workers: Workers
) -> Generator[Outcome, None, None]:
    """The outcomes of the frames that follow those of `point`, in order."""
    pending: deque[Any] = deque()
    first, size, block = point.frames, _SMALLEST_JOB, block_frames(link)
    try:
        while True:
            backlog = workers.backlog()
            while len(pending) < backlog and first != limits.frames:
                stop = first + size
                stop -= stop % block if size >= block else 0
                stop = min(stop, limits.frames or stop)
                job = link, point.ebn0, seed, range(first, stop)
                pending.append(workers.submit(simulate, *job))
                first = stop
            outcome = pending.popleft().result()
            yield outcome
            speedup = max(_JOB_SECONDS, backlog / _JOBS_A_SECOND) / max(outcome.seconds, 1e-9)
            size = max(_SMALLEST_JOB, int(len(outcome.frames) * min(speedup, 2)))
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def _checkpoint(
    curve: Curve, path: Path | None, default_margin: bool
) -> Iterator[Callable[[], None]]:
    """Loads the points that `path` holds, and gives the function that saves them."""
    if path is None:
        yield lambda: None
        return

    def save() -> None:
        if curve.points:
            curve.write(path)

    check_results_path(path)
    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # FileLock takes a file that it cannot make for one that is locked.
        Path(lock.lock_file).open("ab").close()
    except OSError as error:
        raise InputError(f"cannot write in the folder of {path}: {error.strerror}") from None
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"another sweep is writing {path}") from None
    try:
        if path.exists() and path.stat().st_size:
            curve.points = _resumed(curve, path, default_margin)
        try:
            yield save
        finally:
            save()
    finally:
        Path(lock.lock_file).unlink(missing_ok=True)
        lock.release()


def _resumed(curve: Curve, path: Path, default_margin: bool) -> dict[float, Point]:
    stored = read_curve(path)
    if SCALE_RULE in curve.config and stored.config.get(SCALE_RULE) == SPREAD_RULE:
        curve.config[SCALE_RULE] = SPREAD_RULE
    # A sweep from before `lost` had no RNTI margin either, and goes on without one.
    if default_margin and any(point.lost is None for point in stored.points.values()):
        curve.config["nr"].pop(RNTI_MARGIN, None)
    old, new = (each.settings | {"seed": each.seed} for each in (stored, curve))
    if changed := [name for name in old | new if old.get(name) != new.get(name)]:
        raise InputError(
            f"{path} holds a sweep with another {changed[0]}: remove it, or name another file"
        )
    return stored.points
