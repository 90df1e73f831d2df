"""Area and timing on a library of standard cells, before layout: no wires, and an ideal clock."""

import gc
import re
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from sscl_model.host.tools import OPENSTA, YOSYS, ToolError

from .liberty import Library
from .mapping import map_units
from .netlist import CLOCK, Netlist
from .units import ROOT, partition

_YOSYS = f"""
synth -flatten -noabc -noshare -nordff -top {ROOT}
dfflibmap -liberty cells.lib
abc -liberty cells.lib -constr abc.constr -script abc.script
opt_clean
"""
# These rewrites never add a level. ABC's dc2 is smaller, but makes a counter's carry ripple.
_ABC = """
strash; balance; rewrite; refactor; balance; rewrite; rewrite -z; balance
refactor -z; rewrite -z; balance; dch; map -G 250; topo
buffer -c -N 8; topo; upsize; dnsize
"""
# A unit's output is taken to drive this many typical inputs while ABC sizes its gates.
_OUTPUT_FANOUT = 3
# With a clock of this period, in ns, the longest path takes the period less the worst slack.
_PERIOD = 1000
_STA = """
read_liberty cells.lib
read_verilog netlist.v
link_design top
set_cmd_units -time ns
create_clock -name clock -period {period} {clock}
set data [get_ports [list {inputs}]]
set_input_delay 0 -clock clock $data
set_driving_cell -lib_cell {buffer} $data
set_output_delay 0 -clock clock [all_outputs]
set_load {load} [all_outputs]
report_checks -path_delay max -digits 4
"""


def measure_asic(
    files: dict[str, str], top: str, library: Library, jobs: int = 1
) -> dict[str, Any]:
    """Areas are in the library's unit. Memories are built from its flip-flops."""
    tools = {"yosys": YOSYS.version(), "opensta": OPENSTA.version()}
    netlist = synthesize(files, top, library, jobs)
    blocks: dict[str, dict[str, float]] = defaultdict(lambda: {"logic": 0.0, "memory": 0.0})
    for cell in netlist.cells:
        share = "memory" if cell.scope.is_memory else "logic"
        blocks[cell.scope.block][share] += library.gates[cell.type].area
    for scope, area in netlist.omitted_area.items():
        blocks[scope.block]["memory"] += area
    logic, memory = (sum(block[s] for block in blocks.values()) for s in ("logic", "memory"))
    delay, path = _longest_path(netlist)
    return {
        "library": library.name,
        "tools": tools,
        "area": round(logic + memory, 3),
        "logic_area": round(logic, 3),
        "memory_area": round(memory, 3),
        "critical_path_ns": delay,
        "clock_mhz": round(1000 / delay, 1),
        "critical_path": path,
        "blocks": {
            name: {share: round(area, 3) for share, area in blocks[name].items()}
            for name in sorted(blocks, key=lambda name: -sum(blocks[name].values()))
        },
    }


def synthesize(files: dict[str, str], top: str, library: Library, jobs: int = 1) -> Netlist:
    load = _OUTPUT_FANOUT * library.load * library.femtofarads
    extras = {
        "cells.lib": library.text,
        "abc.script": _ABC.encode(),
        "abc.constr": f"set_driving_cell {library.buffer}\nset_load {load}\n".encode(),
    }
    units = map_units(partition(files, top, sliced=("ram",)), lambda _: _YOSYS, jobs, extras)
    # The collector would scan the growing list of cells again and again, and find no garbage.
    gc.disable()
    try:
        return Netlist(units, top, library)
    finally:
        gc.enable()


def _longest_path(netlist: Netlist) -> tuple[float, dict[str, Any]]:
    """Its delay with the set-up time, its two ends, and when it leaves each unit on the way."""
    library = netlist.library
    script = _STA.format(
        period=_PERIOD,
        clock=f"[get_ports {CLOCK}]" if CLOCK in netlist.inputs else "",
        inputs=" ".join(name for name in netlist.inputs if name != CLOCK),
        buffer=library.buffer,
        load=library.load,
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cells.lib").write_bytes(library.text)
        (folder / "timing.tcl").write_text(script)
        with (folder / "netlist.v").open("w") as stream:
            stream.writelines(netlist.verilog())
        log = OPENSTA.run(folder, "-no_init", "-no_splash", "-exit", "timing.tcl")
    slack = re.search(r"(-?[\d.]+)\s+slack", log)
    error = re.search(r"^Error.*", log, re.MULTILINE)
    if error or not slack:
        raise ToolError(f"sta failed: {error[0] if error else 'it found no path'}", log)

    def describe(point: str) -> str:
        if point in netlist.inputs or point in netlist.outputs:
            return point
        cell = netlist.cells[int(point[1:])]
        return cell.scope.path + cell.label

    through = {}
    for time, index in re.findall(r"([\d.]+) [v^] c(\d+)/", log.split("data arrival time")[0]):
        through[netlist.cells[int(index)].scope.path.rstrip(".") or "top"] = round(float(time), 2)
    start, end = map(describe, re.findall(r"^(?:Start|End)point: (\S+)", log, re.MULTILINE))
    return round(_PERIOD - float(slack[1]), 3), {"from": start, "to": end, "through": through}
