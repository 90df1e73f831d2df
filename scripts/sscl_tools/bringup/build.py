"""From a board file to sources, constraints and, for an ECP5, a bitstream."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sscl_model import InputError
from sscl_model.device.selftest import Kit
from sscl_model.device.selftest.kit import LEDS
from sscl_model.host.atomic import write_atomically
from sscl_model.host.tools import ECPPACK, NEXTPNR, YOSYS, ToolError
from sscl_tb.sim.board_sim import TOP, kit_files

from ..options.config import describe
from ..synth.place import Placement, bitstream, implement
from .board_file import BoardFile
from .pll import find_pll

BOARD_TOP = "sscl_board"
BITSTREAM, CONFIG, FAILURE_LOG = f"{BOARD_TOP}.bit", f"{BOARD_TOP}.json", "failed.log"
_ROUTING_LOG = f"{NEXTPNR.name}.log"
_TEMPLATES = Environment(
    loader=PackageLoader("sscl_tools.bringup"),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)


class TimingFailure(Exception):
    """The design was placed and routed, and is too slow for its clock."""


def sources(board: BoardFile, kit: Kit) -> dict[str, str]:
    """Every file that the vendor's or the open tools need."""
    values = {
        "board": board,
        "pll": find_pll(board),
        "leds": LEDS,
        "inputs": ("clock", "uart_rx", "button"),
        "pulls": {"uart_rx": "UP", "button": "UP" if board.button_active_low else "DOWN"},
    }
    names = [f"{BOARD_TOP}.lpf"] if board.is_ecp5 else [f"{BOARD_TOP}.xdc", "vivado.tcl"]
    files = {
        n: _TEMPLATES.get_template(f"{n}.j2").render(values) for n in [f"{BOARD_TOP}.v", *names]
    }
    return {f"{TOP}.v": "\n".join(kit_files(kit).values()), **files}


def build(
    board: BoardFile, kit: Kit, folder: Path, route: bool, seed: int, say: Callable[[str], None]
) -> dict[str, Any]:
    """Write the build to `folder` and describe it. A failure writes only its log there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    for tool in (YOSYS, NEXTPNR, ECPPACK) if route else ():
        tool.command()
    find_pll(board)
    folder.mkdir(parents=True, exist_ok=True)
    say("converting to Verilog")
    files: dict[str, str | bytes] = dict(texts := sources(board, kit))
    about = {
        "board": board.name,
        "part": board.part,
        "clock_mhz": board.clock_mhz,
        "baud": kit.baud,
        "lanes": kit.lanes,
        "bitstream": BITSTREAM if route else None,
    }
    if route:
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(scratch)
            try:
                placement = _meet_timing(board, texts, work, seed, say)
                say("packing the bitstream")
                files[BITSTREAM] = bitstream(work)
            except ToolError as error:
                write_atomically(folder / FAILURE_LOG, error.log)
                raise InputError(f"{error} (see {folder / FAILURE_LOG})") from None
            except TimingFailure as error:
                write_atomically(folder / FAILURE_LOG, (work / _ROUTING_LOG).read_bytes())
                raise TimingFailure(f"{error} (see {folder / FAILURE_LOG})") from None
            files[_ROUTING_LOG] = (work / _ROUTING_LOG).read_bytes()
        about |= {"achieved_mhz": round(placement.clock_mhz, 1), "sites": placement.used}
    files[CONFIG] = json.dumps({"about": about, **describe(kit.code, kit.core)}) + "\n"
    # An earlier bitstream must not stand beside sources that it was not made from.
    for stale in (BITSTREAM, FAILURE_LOG):
        (folder / stale).unlink(missing_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return about


def _meet_timing(
    board: BoardFile, files: dict[str, str], work: Path, seed: int, say: Callable[[str], None]
) -> Placement:
    placement = implement(
        work,
        {name: text for name, text in files.items() if name.endswith(".v")},
        BOARD_TOP,
        board.clock_mhz,
        seed,
        part=board.nextpnr_flags,
        constraints=files[f"{BOARD_TOP}.lpf"],
        say=say,
    )
    if placement.clock_mhz < board.clock_mhz:
        raise TimingFailure(
            f"timing fails: the design reaches {placement.clock_mhz:.1f} MHz of "
            f"{board.clock_mhz:g}, so no bitstream was written. Lower --clock-mhz, or try "
            "--pipeline deep or a smaller core"
        )
    return placement
