"""Waivers: uncovered items that are excused, each with its reason."""

import re
import tomllib
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib.resources import files
from typing import Any

from sscl_model import InputError

from ..regression.matrix import JOBS
from .measure import KINDS, Item, grouped

_NEEDED = {1: ("block", "kind", "match", "reason"), 2: ("module", "signal", "kind", "reason")}
_OPTIONAL = {"match", "cores", "indices"}
_SPAN = re.compile(r"(\d+)(?:-(\d+))?(?: mod ([1-9]\d*))?")


@dataclass
class Waiver:
    """Excuses uncovered items of one block that concern `signal`, in which `*` is any text.

    `match` narrows it to those whose `label: Verilog line` contains that regular expression,
    `cores` to the modules that no other core has, and `indices` to the bits whose each index is in
    its span, such as `4-7` or `5 mod 7`. A waiver of version 1 has no signal.
    """

    block: str
    kind: str
    match: str
    reason: str
    signal: str = ""
    cores: tuple[str, ...] = ()
    indices: tuple[str, ...] = ()
    used: int = 0

    def excuses(self, item: Item) -> bool:
        if self.cores and not (item.module and set(item.module.cores) <= set(self.cores)):
            return False
        if item.kind != self.kind or not re.search(self.match, f"{item.label}: {item.source}"):
            return False
        if self.indices:
            found = [int(index) for index in re.findall(r"\[(\d+)\]", item.label)]
            if len(found) != len(self.indices) or not all(map(_within, found, self.indices)):
                return False
        named = (
            item.source if item.kind in ("line", "branch") else re.split(r"[\[:]", item.label)[0]
        )
        return not self.signal or any(
            fnmatchcase(w, self.signal) for w in re.findall(r"\w+", named)
        )


def _within(index: int, span: str) -> bool:
    parts = _SPAN.fullmatch(span)
    assert parts
    low, high, period = parts.groups()
    return int(low) <= (index % int(period) if period else index) <= int(high or low)


def read_waivers(text: str | None = None) -> list[Waiver]:
    """The project's own waivers, unless `text` holds others. Each signal makes one."""
    if text is None:
        text = files("sscl_tb.bench.cover").joinpath("waivers.toml").read_text()
    document = tomllib.loads(text)
    if (version := document.get("version")) not in tuple(_NEEDED):
        raise InputError(f"the waivers have version {version!r}, and this release reads 1 and 2")
    waivers = []
    for number, fields in enumerate(document.get("waiver", []), 1):
        needed = _NEEDED[version]
        whole = fields.keys() - _OPTIONAL <= set(needed) and all(map(fields.get, needed))
        if not (whole and fields["kind"] in KINDS and fields["reason"].strip()):
            raise InputError(f"waiver {number} needs a {', a '.join(needed[:-1])} and a reason")
        waivers += _expanded(number, fields)
    return waivers


def _expanded(number: int, fields: dict[str, Any]) -> list[Waiver]:
    blocks, signals = (
        value if isinstance(value, list) else [value]
        for value in (fields.get("module") or fields["block"], fields.get("signal", ""))
    )
    if any(signal and not re.search(r"[a-zA-Z]", signal) for signal in signals):
        raise InputError(f"waiver {number} must name its signal, not match them all")
    cores = fields.get("cores", [])
    if not (isinstance(cores, list) and all(core in JOBS for core in map(str, cores))):
        raise InputError(f"the cores of waiver {number} must be a list of those of the matrix")
    spans = fields.get("indices", [])
    if not (isinstance(spans, list) and all(_SPAN.fullmatch(str(span)) for span in spans)):
        raise InputError(f'the indices of waiver {number} must be a list like ["4-7", "5 mod 7"]')
    scope = tuple(cores), tuple(map(str, spans))
    about = fields["kind"], fields.get("match", ""), " ".join(fields["reason"].split())
    return [Waiver(block, *about, signal, *scope) for block in blocks for signal in signals]


def apply_waivers(items: list[Item], waivers: list[Waiver]) -> None:
    holes = grouped((item for item in items if item.open), "block")
    for index, waiver in enumerate(waivers):
        for item in holes.get(waiver.block, ()):
            if item.open and waiver.excuses(item):
                item.waiver = index
                waiver.used += 1


def stale_waivers(waivers: list[Waiver]) -> list[str]:
    return [
        f"stale waiver: no uncovered {waiver.kind} of {waiver.block} matches "
        + " ".join(filter(None, (waiver.signal, waiver.match, *waiver.indices)))
        for waiver in waivers
        if not waiver.used
    ]
