"""The ECP5 flow, from Verilog to a routed design and its bitstream."""

import json
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sscl_model.host.cache import cached
from sscl_model.host.tools import ECPPACK, NEXTPNR, YOSYS, yosys

ECP5_SYNTHESIS = "synth_ecp5 -nowidelut"
# The slowest speed grade, in the package that has a pin for every port of the core.
PART = "LFE5U-85F-6BG756C"
CAPACITY = {"luts": 83640, "flip_flops": 83640, "block_rams": 208}
_PART_FLAGS = ("--85k", "--package", "CABGA756", "--speed", "6")
# Past this, nextpnr's electrostatic placer finds shorter wires than its usual one, and sooner.
_LARGE_LUTS = 20_000
# On the same placement, router2 gives a clock about a fifth slower.
ROUTER = "router1"
REPORT, ROUTED = "report.json", "routed.config"


@dataclass(frozen=True)
class ClockTiming:
    """The `mhz` that a clock may reach, and its longest path from any other clock."""

    mhz: float
    path_from: str
    path_to: str
    crossing_ns: float


@dataclass(frozen=True)
class Placement:
    """`used` counts nextpnr's sites by type; the clock is the slowest one."""

    clock_mhz: float
    used: dict[str, int]
    path_from: str
    path_to: str


def implement(
    folder: Path,
    files: Mapping[str, str],
    top: str,
    mhz: float,
    seed: int,
    *,
    part: tuple[str, ...] = _PART_FLAGS,
    constraints: str | None = None,
    say: Callable[[str], None] = lambda step: None,
) -> Placement:
    """Synthesize the Verilog `files` flat, then place and route them, all in `folder`.

    Missing `mhz` is a result, not an error. With `constraints`, the text of an LPF file, the ports
    go on its pins and `bitstream` can follow. Without, they go on any.
    """
    say("synthesizing with Yosys")
    shutil.copy(_netlist(files, top), folder)
    flags = ["--freq", str(mhz), "--timing-allow-fail", "--report", REPORT, "--router", ROUTER]
    luts = (folder / "netlist.json").read_text().count('"type": "LUT4"')
    flags += ["--placer", "static"] * (luts > _LARGE_LUTS)
    if constraints is not None:
        (folder / "pins.lpf").write_text(constraints)
        flags += ["--lpf", "pins.lpf", "--textcfg", ROUTED]
    say("placing and routing with nextpnr")
    NEXTPNR.run(folder, *part, "--json", "netlist.json", *flags, "--seed", str(seed))
    return _read_report(folder)


def _netlist(files: Mapping[str, str], top: str) -> Path:
    """It is kept, since other seeds and clocks place the same one."""

    def make(folder: Path) -> None:
        yosys(folder, flat_script(top), files)

    key = YOSYS.version(), flat_script(top), dict(files)
    return cached("flat", key, make) / "netlist.json"


def flat_script(top: str) -> str:
    # The last step only renames and checks, and on a large design it is the slowest.
    steps = f"{ECP5_SYNTHESIS} -top {top} -run :check"
    return f"{steps}\nblackbox =A:whitebox\nwrite_json netlist.json"


def bitstream(folder: Path) -> bytes:
    """Pack what `implement` has routed in `folder`."""
    ECPPACK.run(folder, "--compress", ROUTED, "routed.bit")
    return (folder / "routed.bit").read_bytes()


def clock_timings(folder: Path) -> dict[str, ClockTiming]:
    """Of each clock of what `implement` has routed in `folder`, by its net."""
    report = json.loads((folder / REPORT).read_text())
    return {clock: _timing(report, clock) for clock in report["fmax"]}


def register_names(folder: Path, *cells: str) -> list[str]:
    """Yosys numbers its flip-flops, so each is given the name of the signal that it holds."""
    modules = json.loads((folder / "netlist.json").read_text())["modules"].values()
    top = next(module for module in modules if "top" in module["attributes"])

    def name(cell: str) -> str:
        output = top["cells"].get(cell, {}).get("connections", {}).get("Q", [None])[0]
        nets = top["netnames"].items()
        aliases = [key for key, net in nets if not net["hide_name"] and output in net["bits"]]
        return max(aliases, key=lambda alias: alias.count("."), default=cell)

    return [name(cell) for cell in cells]


def _read_report(folder: Path) -> Placement:
    report = json.loads((folder / REPORT).read_text())
    used = {name: site["used"] for name, site in report["utilization"].items() if site["used"]}
    slowest = _timing(report, min(report["fmax"], key=lambda net: report["fmax"][net]["achieved"]))
    return Placement(slowest.mhz, used, slowest.path_from, slowest.path_to)


def _timing(report: dict[str, Any], clock: str) -> ClockTiming:
    ending = [found for found in report["critical_paths"] if found["to"].endswith(f" {clock}")]
    path = next(found["path"] for found in ending if found["from"].endswith(f" {clock}"))
    crossings = (
        sum(step["delay"] for step in found["path"])
        for found in ending
        if not found["from"].endswith((f" {clock}", "<async>"))
    )
    first, last = path[0]["to"]["cell"], path[-1]["to"]["cell"]
    return ClockTiming(report["fmax"][clock]["achieved"], first, last, max(crossings, default=0))
