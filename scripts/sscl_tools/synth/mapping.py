"""Maps each unit to cells with Yosys, through the cache."""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from sscl_model.host.cache import cached
from sscl_model.host.tools import YOSYS, yosys

from .units import ROOT, Unit

# Nets are numbered within a unit. Yosys leaves 0 and 1 free, and here they are the constants.
CONSTANTS = 2


class Part(NamedTuple):
    """A cell, or an instance of another unit, with the nets on each of its pins."""

    name: str
    type: str
    pins: dict[str, list[int]]


class Mapped(NamedTuple):
    """A unit as cells. `names` has a name from the source for each net that kept one."""

    kind: str
    inputs: dict[str, list[int]]
    outputs: dict[str, list[int]]
    cells: list[Part]
    instances: list[Part]
    names: dict[int, str]


def map_units(
    units: dict[str, Unit],
    script: Callable[[Unit], str],
    jobs: int,
    extras: Mapping[str, bytes] | None = None,
) -> dict[str, Mapped]:
    """Run each unit's `script` on it, `jobs` at a time, with the files `extras` beside it."""
    # PyPI's Yosys compiles itself on its first run, which several must not do at once.
    YOSYS.version()
    pool = ThreadPoolExecutor(jobs)
    try:
        mapped = pool.map(lambda unit: _map(unit, script(unit), extras or {}), units.values())
        progress = tqdm(mapped, "synthesis", len(units), leave=False, unit="unit", disable=None)
        return dict(zip(units, progress, strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def _map(unit: Unit, script: str, extras: Mapping[str, bytes]) -> Mapped:
    def make(folder: Path) -> None:
        for name, content in extras.items():
            (folder / name).write_bytes(content)
        yosys(folder, f"{script}\njson -o yosys.json {ROOT}", {"unit.v": unit.text})
        module = json.loads((folder / "yosys.json").read_text())["modules"][ROOT]
        for path in folder.iterdir():
            path.unlink()
        (folder / "mapped.json").write_text(json.dumps(_digest(module)))

    folder = cached("units", (YOSYS.version(), script, extras, unit.text), make)
    inputs, outputs, parts, names = json.loads((folder / "mapped.json").read_text())
    cells = [Part(*part) for part in parts if part[1] not in unit.children]
    instances = [Part(n, unit.children[t], pins) for n, t, pins in parts if t in unit.children]
    return Mapped(unit.kind, inputs, outputs, cells, instances, dict(names))


def _digest(module: dict[str, Any]) -> tuple[object, ...]:
    def nets(bits: list[int | str]) -> list[int]:
        return [bit if isinstance(bit, int) else int(bit == "1") for bit in bits]

    inputs, outputs = (
        {name: nets(p["bits"]) for name, p in module["ports"].items() if p["direction"] == way}
        for way in ("input", "output")
    )
    parts = []
    for name, cell in module["cells"].items():
        if cell["type"] != "$scopeinfo":
            pins = {pin: nets(bits) for pin, bits in cell["connections"].items() if bits}
            parts.append(("" if cell["hide_name"] else name, cell["type"], pins))
    names: dict[int, str] = {}
    for name in sorted(module["netnames"], key=len, reverse=True):
        if not module["netnames"][name]["hide_name"]:
            names |= dict.fromkeys(nets(module["netnames"][name]["bits"]), name)
    return inputs, outputs, parts, list(names.items())
