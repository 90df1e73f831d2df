"""Waivers: uncovered items that are excused, each with its reason."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from importlib.resources import files
from pathlib import Path
from typing import Any

from sscl_model import Core, InputError
from sscl_model.decoding.revisions import revision_of
from sscl_model.host.bounded import read_bounded

from ..bench.cover.search import searched
from ..bench.job import Job
from ..regression.matrix import JOBS
from .former_names import todays_name
from .measure import CONSTANT, KINDS, Item, grouped

_NEEDED = {1: ("block", "kind", "match", "reason"), 2: ("module", "signal", "kind", "reason")}
_NEEDED[3] = _NEEDED[2]
_OPTIONAL = {"match", "cores", "indices", "within", "file", "cases", "when", "spare"}
_FACTS = {"top", "wrapper", "revision", "never_saturates"}
_FACTS |= {name for name in dir(Core) if not name.startswith("_")}
_SPAN = re.compile(r"(\d+)(?:-(\d+))?(?: mod ([1-9]\d*))?")


@dataclass
class Waiver:
    """Excuses uncovered items of one block that concern `signal`, in which `*` is any text.

    The fields from `cores` on narrow it, as does `match`; docs/verify/coverage.md describes each.
    A `spare` one is for cores that the matrix lacks. One of version 1 has no signal.
    """

    block: str
    kind: str
    match: str
    reason: str
    signal: str = ""
    cores: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()
    when: tuple[dict[str, Any], ...] = ()
    spare: bool = False
    within: str = ""
    file: str = "*"
    cases: tuple[str, ...] = ()
    used: int = 0

    @property
    def scope(self) -> str:
        """The cores that it is for, or nothing for all."""
        tables = (" and ".join(f"{k} = {v}" for k, v in table.items()) for table in self.when)
        return ", ".join([*self.cores, *tables])

    def suits(self, job: Job) -> bool:
        met = (all(_holds(job, k, _listed(v)) for k, v in table.items()) for table in self.when)
        return (not self.cores or job.name in self.cores) and (not self.when or any(met))

    def excuses(self, item: Item) -> bool:
        if item.kind != self.kind or not re.search(self.match, f"{item.label}: {item.source}"):
            return False
        if not fnmatchcase(item.module.file if item.module else "", self.file):
            return False
        if self.cases and not any(_within(row, span) for row in _row(item) for span in self.cases):
            return False
        if self.within and not any(re.search(self.within, line) for line in item.enclosing):
            return False
        if self.indices:
            found = [int(index) for index in re.findall(r"\[(\d+)\]", item.label)]
            if len(found) != len(self.indices) or not all(map(_within, found, self.indices)):
                return False
        if item.kind == "functional":
            return fnmatchcase(item.label, self.signal or "*")
        is_code = item.kind in ("line", "branch")
        names = re.findall(r"\w+", item.source if is_code else re.split(r"[\[:]", item.label)[0])
        return not self.signal or any(fnmatchcase(name, self.signal) for name in names)


def _row(item: Item) -> list[int]:
    """The number that labels a line of a `case`, if any. A table's last row is its default."""
    last = item.module and item.source.startswith("default:")
    label = item.module.lines[item.line - 2] if item.module and last else item.source
    return [int(number) + bool(last) for number in re.findall(r"^ *(\d+):", label)]


def _within(index: int, span: str) -> bool:
    parts = _SPAN.fullmatch(span)
    assert parts
    low, high, period = parts.groups()
    return int(low) <= (index % int(period) if period else index) <= int(high or low)


def read_waiver_file(path: Path) -> list[Waiver]:
    try:
        return read_waivers(read_bounded(path).decode("utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is not a file of waivers: {error}") from None


def read_waivers(text: str | None = None) -> list[Waiver]:
    """The project's own waivers, unless `text` holds others. Each signal makes one."""
    if text is None:
        text = files("sscl_tb.bench.cover").joinpath("waivers.toml").read_text()
    document = tomllib.loads(text)
    if (version := document.pop("version", None)) not in tuple(_NEEDED):
        raise InputError(f"the waivers have version {version!r}, and this release reads 1 to 3")
    tables = document.pop("waiver", [])
    if document or not (isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise InputError("after the version, there may be only [[waiver]] tables")
    waivers, needed = [], _NEEDED[version]
    for number, fields in enumerate(tables, 1):
        if unknown := sorted(fields.keys() - _OPTIONAL - set(needed)):
            raise InputError(f"waiver {number} has the unknown key {unknown[0]!r}")
        if not (all(map(fields.get, needed)) and str(fields["reason"]).strip()):
            raise InputError(f"waiver {number} needs a {', a '.join(needed[:-1])} and a reason")
        if fields["kind"] not in KINDS:
            raise InputError(f"the kind of waiver {number} must be one of {', '.join(KINDS)}")
        waivers += _expanded(number, fields)
    return waivers


def _expanded(number: int, fields: dict[str, Any]) -> list[Waiver]:
    blocks = _listed(fields.get("module") or fields["block"])
    signals = _listed(fields.get("signal", ""))
    match, within, file = fields.get("match", ""), fields.get("within", ""), fields.get("file", "*")
    texts = *blocks, *signals, match, within, file, fields["reason"]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"the names, patterns and reason of waiver {number} must be text")
    if any(signal and not re.search(r"[a-zA-Z0-9]", signal) for signal in signals):
        raise InputError(f"waiver {number} must name its signal, not match them all")
    try:
        re.compile(match)
        re.compile(within)
    except re.error as error:
        raise InputError(f"waiver {number} has a bad regular expression: {error}") from None
    cores = fields.get("cores", [])
    if not (isinstance(cores, list) and all(core in JOBS for core in map(str, cores))):
        raise InputError(f"the cores of waiver {number} must be a list of those of the matrix")
    when = _listed(fields.get("when", []))
    if not all(isinstance(table, dict) and table.keys() <= _FACTS for table in when):
        raise InputError(f"the when of waiver {number} must be like {{ list_size = [1, 2] }}")
    common = Waiver(
        "",
        fields["kind"],
        match,
        " ".join(fields["reason"].split()),
        cores=tuple(cores),
        indices=_spans(number, fields, "indices"),
        when=tuple(when),
        spare=fields.get("spare") is True,
        within=within,
        file=file,
        cases=_spans(number, fields, "cases"),
    )
    return [replace(common, block=block, signal=signal) for block in blocks for signal in signals]


def _spans(number: int, fields: dict[str, Any], key: str) -> tuple[str, ...]:
    spans = fields.get(key, [])
    if not (isinstance(spans, list) and all(_SPAN.fullmatch(str(span)) for span in spans)):
        raise InputError(f'the {key} of waiver {number} must be a list like ["4-7", "5 mod 7"]')
    return tuple(map(str, spans))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _holds(job: Job, fact: str, values: list[Any]) -> bool:
    if fact == "never_saturates":
        bins = () if job.core.encodes else searched(job.core).bins
        return not any(("arithmetic.saturation", str(v)) in bins for v in values)
    if fact == "revision":
        return revision_of(job.core) in values
    return getattr(job if fact in ("top", "wrapper") else job.core, fact) in values


def apply_waivers(items: list[Item], waivers: list[Waiver], jobs: Mapping[str, Job] = JOBS) -> None:
    """`jobs` are those that ran, by name. What is tied off needs no waiver, but may have one."""
    holes = grouped((item for item in items if item.open), "block")
    for index, waiver in enumerate(waivers):
        suited = {name for name, job in jobs.items() if waiver.suits(job)}
        for item in holes.get(todays_name(waiver.block), ()):
            sharers = set(item.module.cores if item.module else jobs)
            if item.open and (not waiver.scope or sharers <= suited) and waiver.excuses(item):
                item.waiver = index
                waiver.used += 1
    for item in items:
        if item.open and item.tied_off:
            item.waiver = CONSTANT


def stale_waivers(waivers: list[Waiver]) -> list[str]:
    return [
        f"stale waiver: no uncovered {waiver.kind} of {waiver.block} matches "
        + " ".join(filter(None, (waiver.signal, waiver.match, *waiver.indices)))
        for waiver in waivers
        if not waiver.used
    ]
