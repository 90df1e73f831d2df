"""What the flow needs to know of a Liberty file. ABC and OpenSTA read the delays themselves."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import NamedTuple

from sscl_model import InputError
from sscl_model.host.bounded import read_bounded

_LIBRARY_BYTES = 512 << 20
DEBIAN_LIBRARY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
_STATEMENT = re.compile(
    r'(\w+)\s*(?::\s*("[^"]*"|[^;\n]*)|\(((?:"[^"]*"|[^)"])*)\)\s*(\{)?)|(\})', re.DOTALL
)
_NAME = re.compile(r"[A-Za-z_]\w*")


class Gate(NamedTuple):
    """`loads` is the capacitance of each input pin, and `drive` the most that an output takes."""

    area: float
    loads: dict[str, float]
    outputs: tuple[str, ...]
    drive: float
    is_register: bool


@dataclass(frozen=True)
class Library:
    """`load` is a typical input's capacitance, in units of `femtofarads` fF."""

    name: str
    text: bytes = field(repr=False)
    gates: dict[str, Gate]
    buffer: str
    load: float
    femtofarads: float


@dataclass
class _Group:
    kind: str
    name: str
    values: dict[str, str] = field(default_factory=dict)
    groups: list["_Group"] = field(default_factory=list)

    def each(self, kind: str) -> list["_Group"]:
        return [group for group in self.groups if group.kind == kind]


def read_library(path: Path | None) -> Library:
    """The library at `path`, or Debian's osu018."""
    if path is None and not DEBIAN_LIBRARY.exists():
        raise InputError("no cell library: give --liberty FILE, or apt install qflow-tech-osu018")
    path = path or DEBIAN_LIBRARY
    text = read_bounded(path, _LIBRARY_BYTES)
    try:
        (library,) = _parse(text.decode(errors="replace")).each("library")
        cells = [cell for cell in library.each("cell") if _NAME.fullmatch(cell.name)]
        gates = {cell.name: _gate(cell) for cell in cells}
        scale, unit = library.values.get("capacitive_load_unit", "1,pf").split(",")
        femtofarads = float(scale) * (1000 if "p" in unit.lower() else 1)
    except (ValueError, IndexError):
        raise InputError(f"{path} is not a whole Liberty file with one library") from None
    buffers = [cell.name for cell in cells if _is_buffer(cell) and gates[cell.name].area]
    if not buffers or not any(gate.is_register for gate in gates.values()):
        raise InputError(f"{path} needs at least a buffer and a flip-flop, with their areas")
    load = median(load for gate in gates.values() for load in gate.loads.values())
    if not load:
        raise InputError(f"{path} gives no pin capacitances")
    buffer = max(buffers, key=lambda name: (gates[name].drive or 1) / gates[name].area)
    return Library(library.name, text, gates, buffer, load, femtofarads)


def _parse(text: str) -> _Group:
    stack = [_Group("", "")]
    for match in _STATEMENT.finditer(re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)):
        key, value, arguments, opens, closes = match.groups()
        if closes:
            stack.pop()
        elif opens:
            stack[-1].groups.append(_Group(key, arguments.strip('" ')))
            stack.append(stack[-1].groups[-1])
        else:
            stack[-1].values[key] = (value or arguments or "").strip('" \r')
    (root,) = stack
    return root


def _pins(cell: _Group, direction: str) -> list[_Group]:
    return [pin for pin in cell.each("pin") if pin.values.get("direction") == direction]


def _gate(cell: _Group) -> Gate:
    outputs = _pins(cell, "output")
    return Gate(
        float(cell.values.get("area", 0)),
        {pin.name: float(pin.values.get("capacitance", 0)) for pin in _pins(cell, "input")},
        tuple(pin.name for pin in outputs),
        max((float(pin.values.get("max_capacitance", 0)) for pin in outputs), default=0),
        bool(cell.each("ff")),
    )


def _is_buffer(cell: _Group) -> bool:
    inputs, outputs = _pins(cell, "input"), _pins(cell, "output")
    special = ("dont_use", "is_level_shifter", "is_isolation_cell", "pad_cell", "always_on")
    return (
        len(inputs) == len(outputs) == 1
        and outputs[0].values.get("function", "").strip("() ") == inputs[0].name
        and not any(cell.values.get(mark) == "true" for mark in special)
    )
