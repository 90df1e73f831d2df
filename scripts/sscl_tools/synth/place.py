"""The ECP5 flow, from Verilog to a routed design and its bitstream."""

import json
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from sscl_model.host.cache import cached
from sscl_model.host.tools import ECPPACK, NEXTPNR, YOSYS, yosys

ECP5_SYNTHESIS = "synth_ecp5 -nowidelut"
# The slowest speed grade, in the package that has a pin for every port of the core.
PART = "LFE5U-85F-6BG756C"
CAPACITY = {"luts": 83640, "flip_flops": 83640, "block_rams": 208}
_PART_FLAGS = ("--85k", "--package", "CABGA756", "--speed", "6")
# Past this, nextpnr's electrostatic placer finds shorter wires than its usual one, and sooner.
_LARGE_LUTS = 20_000
# Past this, its usual router takes most of an hour, and its second one a few minutes.
_CROWDED_LUTS = 34_000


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
    flags = ["--freq", str(mhz), "--timing-allow-fail", "--report", "report.json"]
    luts = (folder / "netlist.json").read_text().count('"type": "LUT4"')
    flags += ["--placer", "static"] * (luts > _LARGE_LUTS)
    flags += ["--router", "router2"] * (luts > _CROWDED_LUTS)
    if constraints is not None:
        (folder / "pins.lpf").write_text(constraints)
        flags += ["--lpf", "pins.lpf", "--textcfg", "routed.config"]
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
    ECPPACK.run(folder, "--compress", "routed.config", "routed.bit")
    return (folder / "routed.bit").read_bytes()


def _read_report(folder: Path) -> Placement:
    report = json.loads((folder / "report.json").read_text())
    used = {name: site["used"] for name, site in report["utilization"].items() if site["used"]}
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    path = next(
        found["path"]
        for found in report["critical_paths"]
        if found["from"].endswith(clock) and found["to"].endswith(clock)
    )
    first, last = path[0]["to"]["cell"], path[-1]["to"]["cell"]
    return Placement(report["fmax"][clock]["achieved"], used, first, last)
