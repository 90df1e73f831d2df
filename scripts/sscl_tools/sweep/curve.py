"""A sweep's results with its whole configuration, as JSON, JSON lines or CSV."""

import csv
import io
import json
import math
import re
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.host.atomic import write_atomically
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded

from ..files.encoding import decode_text
from .pace import Pace
from .statistics import Point, confidence_interval

VERSION = 1
_CONFIG = "config."
_PACE = tuple(item.name for item in fields(Pace))

# The setting that names the rule of the automatic scale, and its values: the first release went by
# a frame's spread alone. A sweep keeps the rule that it was begun with.
SCALE_RULE, SPREAD_RULE, CODE_RULE = "scale-rule", "spread", "code"

# In the settings of a DCI's sweep, unless it is 0. The first two releases had none.
RNTI_MARGIN = "rnti-margin"

# What a sweep had if its file was written before these settings existed.
_UNSTATED = {
    "modulation": "bpsk",
    "fading": "none",
    "fading-blocks": 1,
    "bit-interleaver": False,
    SCALE_RULE: SPREAD_RULE,
}


@dataclass
class Curve:
    """`config` is a link's description, and `points` are keyed by their Eb/N0."""

    config: dict[str, Any]
    seed: int
    points: dict[float, Point] = field(default_factory=dict)

    @property
    def settings(self) -> dict[str, Any]:
        return flattened(self.config)

    @property
    def leads_with_lost(self) -> bool:
        """A 5G receiver acts on its verdict, so a right payload that fails it is of no use."""
        return "nr" in self.config

    def ordered(self) -> list[Point]:
        return [self.points[ebn0] for ebn0 in sorted(self.points)]

    def line(self, point: Point) -> str:
        """One point as a JSON line that stands alone."""
        return json.dumps(_record(point) | self._header() | {"config": self.config})

    def _header(self) -> dict[str, Any]:
        return {"version": VERSION, "seed": self.seed}

    def write(self, path: Path) -> None:
        records = [_record(point) for point in self.ordered()]
        if path.suffix.lower() == ".csv":
            shared = self._header() | {_CONFIG + k: _cell(v) for k, v in self.settings.items()}
            text = io.StringIO()
            # Scripts may read the released columns by their places.
            columns = sorted([*records[0], *shared], key=lambda name: name.startswith("lost"))
            writer = csv.DictWriter(text, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(record | shared for record in records)
            write_atomically(path, text.getvalue())
        else:
            head = json.dumps(self._header() | {"config": self.config})[:-1]
            points = ",\n".join(map(json.dumps, records))
            write_atomically(path, f'{head}, "points": [\n{points}\n]}}\n')


def flattened(config: dict[str, Any]) -> dict[str, Any]:
    """In one level, with names such as `code.n`."""
    flat: dict[str, Any] = {}
    for name, value in config.items():
        inner = isinstance(value, dict)
        flat |= {f"{name}.{k}": v for k, v in value.items()} if inner else {name: value}
    return flat


def check_results_path(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".csv"):
        raise InputError(f"results are written as .json or .csv, not as {str(path)!r}")


def read_curve(path: Path) -> Curve:
    """Read what `Curve.write` wrote, or the lines of `Curve.line`."""
    try:
        records = _records(decode_text(read_bounded(path, RESULTS_BYTES)))
        if (version := records[0]["version"]) != VERSION:
            raise InputError(f"{path} has version {version!r}; this release reads {VERSION}")
        curve = Curve(dict(records[0]["config"]), int(records[0]["seed"]))
        for record in records:
            if (record["config"], record["seed"]) != (curve.config, curve.seed):
                raise InputError(f"{path} mixes several sweeps: keep one a file")
            point = _point(record)
            curve.points[point.ebn0] = point
        if not curve.config.keys() & _UNSTATED.keys():
            curve.config |= _UNSTATED
    except InputError:
        raise
    except (
        ValueError,
        TypeError,
        AttributeError,
        LookupError,
        OverflowError,
        RecursionError,
        csv.Error,
    ):
        raise InputError(f"{path} does not hold the results of `sscl fer`") from None
    return curve


def _record(point: Point) -> dict[str, Any]:
    low, high = confidence_interval(point.frame_errors, point.frames)
    rates = {"fer": point.fer, "fer_low": low, "fer_high": high, "ber": point.ber}
    limits = (None, None) if point.lost is None else confidence_interval(point.lost, point.frames)
    lost = {"lost_rate": point.lost_rate, "lost_low": limits[0], "lost_high": limits[1]}
    counts: dict[str, Any] = asdict(point) | {"seconds": round(point.seconds, 6)}
    adaptive = {"fallbacks": counts.pop("fallbacks")} | (counts.pop("pace") or dict.fromkeys(_PACE))
    return counts | rates | lost | ({} if point.fallbacks is None else adaptive)


def _point(record: dict[str, Any]) -> Point:
    kinds: dict[str, Any] = {f.name: f.type for f in fields(Point) if f.default is not None}
    given = {name: value for name, value in record.items() if value not in (None, "")}
    lost, fallbacks = (
        int(given[name]) if name in given else None for name in ("lost", "fallbacks")
    )
    pace = Pace(*(float(given[name]) for name in _PACE)) if _PACE[0] in given else None
    counts = {name: kind(record[name]) for name, kind in kinds.items()}
    point = Point(**counts, lost=lost, fallbacks=fallbacks, pace=pace)
    possible = 0 <= point.undetected_errors <= point.frame_errors <= point.frames <= point.bits
    possible &= lost is None or point.frame_errors <= lost <= point.frames
    possible &= fallbacks is None or 0 <= fallbacks <= point.frames
    if not (possible and point.frames and math.isfinite(point.ebn0 + point.seconds)):
        raise ValueError("impossible counts")
    return point


def _records(text: str) -> list[dict[str, Any]]:
    if "\ufffd" in text:
        raise ValueError("neither UTF-8 nor UTF-16")
    if not text.lstrip().startswith("{"):
        # The information set of the longest code is a larger cell than csv expects.
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        lines = [line for line in io.StringIO(text) if line.strip(",; \t\n")]
        return [_csv_record(row) for row in csv.DictReader(lines, delimiter=delimiter)]
    try:
        document = json.loads(text)
    except ValueError:
        return [json.loads(line) for line in text.splitlines() if line.strip()]
    return [document | point for point in document.get("points", [{}])]


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _csv_record(row: dict[str, str]) -> dict[str, Any]:
    record: dict[str, Any] = {"config": {}}
    for column, cell in row.items():
        *tables, name = str(column).split(".")
        place = record
        for table in tables:
            place = place.setdefault(table, {})
        try:
            # A spreadsheet saves false as FALSE, and may save 20 as 20.0.
            whole = re.sub(r"^(\d+)\.0+$", r"\1", cell) if tables else cell
            place[name] = json.loads(cell.lower() if cell.lower() in ("true", "false") else whole)
        except ValueError:
            place[name] = cell
    return record
