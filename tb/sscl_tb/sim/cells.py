"""Toggles of a RAM's cells, noted as each word is written.

Verilator would compare every cell on every edge, which makes a core with large memories crawl.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from sscl_rtl.hdl.reading import MEMORY, origin

from .structure import appended

# In a run's folder. Every instance adds its lines as the simulation ends.
CELLS = "cells.txt"

_OFF, _ON = "/*verilator coverage_off*/", "/*verilator coverage_on*/"


def _declaration(text: str) -> re.Match[str] | None:
    return next((found for found in MEMORY.finditer(text) if " cells " in found[0]), None)


def watched(name: str, text: str) -> str:
    """The file `name`, noting its own cells if it is a RAM. No line of it moves."""
    found = _declaration(text)
    if not found or origin(text)[1] != "ram":
        return text
    shape, cell = f"reg [{found[1]}:0] {{}} [0:{found[2]}];", "cells[write_address]"
    lines = [
        _OFF,
        *map(shape.format, ("cover_rose", "cover_fell")),
        "always @(posedge clk) if (write) begin",
        f"    cover_rose[write_address] <= cover_rose[write_address] | write_data & ~{cell};",
        f"    cover_fell[write_address] <= cover_fell[write_address] | ~write_data & {cell};",
        "end",
        "final begin: cover_cells",
        f'    automatic string path = "{CELLS}";',
        "    integer file;",
        '    void\'($value$plusargs("cells=%s", path));',
        '    file = $fopen(path, "a");',
        "    foreach (cover_rose[i])",
        f'        $fdisplay(file, "{name} %0d %h %h", i, cover_rose[i], cover_fell[i]);',
        "    $fclose(file);",
        "end",
        _ON,
    ]
    return appended(text.replace(found[0], f"{_OFF} {found[0]} {_ON}"), lines)


def read_cells(path: Path) -> dict[str, dict[int, tuple[int, int]]]:
    """By file and address, the bits that rose and those that fell in any instance."""
    found: dict[str, dict[int, tuple[int, int]]] = defaultdict(dict)
    for name, address, rose, fell in map(str.split, path.read_text().splitlines()):
        before = found[name].get(int(address), (0, 0))
        found[name][int(address)] = before[0] | int(rose, 16), before[1] | int(fell, 16)
    return found


def cell_toggles(text: str, words: dict[int, tuple[int, int]]) -> Iterator[tuple[int, str, int]]:
    """The line, the label and the hits of each toggle, as Verilator would give them."""
    if found := _declaration(text):
        line = text.count("\n", 0, found.start()) + 1
        for address, (rose, fell) in words.items():
            for bit in range(int(found[1]) + 1):
                yield line, f"cells[{address}][{bit}]:0->1", rose >> bit & 1
                yield line, f"cells[{address}][{bit}]:1->0", fell >> bit & 1
