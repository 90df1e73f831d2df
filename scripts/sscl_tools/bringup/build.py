"""From a board file to sources, constraints and, for an ECP5, a bitstream."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sscl_model import Code, InputError
from sscl_model.device.selftest import AnyKit
from sscl_model.device.selftest.kit import LEDS
from sscl_model.host.atomic import write_atomically
from sscl_model.host.tools import ECPPACK, NEXTPNR, YOSYS, ToolError
from sscl_tb.sim.board_sim import TOP, kit_files
from sscl_tb.sim.design import standard_code

from ..options.config import describe
from ..synth.place import (
    REPORT,
    ROUTED,
    ClockTiming,
    bitstream,
    clock_timings,
    implement,
    register_names,
)
from .board_file import BoardFile
from .built import CONFIG
from .clocking import Clocks
from .families import OPEN_FLOW, QUARTUS, VENDOR_FLOWS, VIVADO
from .pll import ecp5_dividers, parameters, retuned

BOARD_TOP = "sscl_board"
BITSTREAM, FAILURE_LOG = f"{BOARD_TOP}.bit", "failed.log"
_ROUTING_LOG, _ROUTING_REPORT = f"{NEXTPNR.name}.log", f"{NEXTPNR.name}.json"
_TEMPLATES = Environment(
    loader=PackageLoader("sscl_tools.bringup"),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_FLOW_FILES = {
    OPEN_FLOW: (f"{BOARD_TOP}.lpf",),
    VIVADO: (f"{BOARD_TOP}.xdc", "vivado.tcl"),
    QUARTUS: (f"{BOARD_TOP}.sdc", "quartus.tcl"),
}
# An earlier bitstream must not stand beside sources that it was not made from.
_STALE = (*(f"{BOARD_TOP}.{end}" for end in ("bit", "pdi", "sof")), _ROUTING_LOG, _ROUTING_REPORT)


class TimingFailure(Exception):
    """The design was placed and routed, and is too slow for its clock."""


def board_sources(board: BoardFile, clocks: Clocks) -> dict[str, str]:
    """Every file but the kit's own that the vendor's or the open tools need."""
    values = {
        "board": board,
        "vendor": board.flow in VENDOR_FLOWS,
        "period": 1000 / board.oscillator_mhz,
        "clocks": clocks,
        "pll": clocks.pll,
        "parameters": parameters,
        "ecp5_dividers": ecp5_dividers,
        "leds": LEDS,
        "inputs": ("clock", "uart_rx", "button"),
        "asynchronous": [port for port in ("uart_rx", "button") if port in board.pins],
        "pulls": {"uart_rx": "UP", "button": "UP" if board.button_active_low else "DOWN"},
    }
    names = f"{BOARD_TOP}.v", *_FLOW_FILES[board.flow]
    return {name: _TEMPLATES.get_template(f"{name}.j2").render(values) for name in names}


def build(
    board: BoardFile,
    clocks: Clocks,
    kit: AnyKit,
    folder: Path,
    seed: int | None,
    say: Callable[[str], None],
) -> dict[str, Any]:
    """Write the build to `folder` and describe it. A failure writes only its log there.

    With no `seed` for the placer, it stops at the sources.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    for tool in () if seed is None else (YOSYS, NEXTPNR, ECPPACK):
        tool.command()
    folder.mkdir(parents=True, exist_ok=True)
    say("converting to Verilog")
    texts = {f"{TOP}.v": "\n".join(kit_files(kit).values()), **board_sources(board, clocks)}
    files: dict[str, str | bytes] = dict(texts)
    about = {
        "board": board.name,
        "part": board.part,
        "family": board.family.name,
        "flow": board.flow,
        "clock_mhz": None if clocks.fastest else clocks.core_mhz,
        "baud": kit.baud,
        "lanes": kit.lanes,
        "bitstream": None if seed is None else BITSTREAM,
    }
    if seed is not None:
        with tempfile.TemporaryDirectory() as scratch:
            work = Path(scratch)
            try:
                clocks, placed = _meet_timing(board, clocks, texts, work, seed, say)
                say("packing the bitstream")
                files[BITSTREAM] = bitstream(work)
            except ToolError as error:
                write_atomically(folder / FAILURE_LOG, error.log)
                raise InputError(f"{error} (see {folder / FAILURE_LOG})") from None
            except TimingFailure as error:
                write_atomically(folder / FAILURE_LOG, (work / _ROUTING_LOG).read_bytes())
                raise TimingFailure(f"{error} (see {folder / FAILURE_LOG})") from None
            files[_ROUTING_LOG] = (work / _ROUTING_LOG).read_bytes()
            files[_ROUTING_REPORT] = (work / REPORT).read_bytes()
        files |= board_sources(board, clocks)
        about |= placed
    files[CONFIG] = json.dumps({"about": about, **_configuration(kit)}) + "\n"
    for stale in (*_STALE, FAILURE_LOG):
        (folder / stale).unlink(missing_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return about


def _configuration(kit: AnyKit) -> dict[str, Any]:
    """What `--config` holds a board to. A receiver's code is only a placeholder."""
    code = kit.code if isinstance(kit.code, Code) else standard_code(kit.core)
    return {"top": kit.top, **describe(code, kit.core)}


def _meet_timing(
    board: BoardFile,
    clocks: Clocks,
    files: dict[str, str],
    work: Path,
    seed: int,
    say: Callable[[str], None],
) -> tuple[Clocks, dict[str, Any]]:
    """Place and route once. The clocks that the routed design then has, and its description."""
    placement = implement(
        work,
        {name: text for name, text in files.items() if name.endswith(".v")},
        BOARD_TOP,
        clocks.core_mhz,
        seed,
        part=board.nextpnr_flags,
        constraints=files[f"{BOARD_TOP}.lpf"],
        say=say,
    )
    timings, about = clock_timings(work), {}
    if clocks.fastest:
        serial = _reached(timings.pop(next(net for net in timings if "TRELLIS_IO_IN" in net)))
        if serial < clocks.serial_mhz:
            raise TimingFailure(
                f"timing fails: the serial line reaches {serial:.1f} MHz of the oscillator's "
                f"{clocks.serial_mhz:g}, so no bitstream was written. Give a lower --clock-mhz"
            )
        about["serial_clock"] = {"mhz": clocks.serial_mhz, "achieved_mhz": round(serial, 1)}
    (core,) = timings.values()
    achieved = _reached(core)
    if clocks.fastest:
        pll = [clocks.choices[0], *(pll for pll in clocks.choices if pll.mhz <= achieved)][-1]
        clocks = clocks._replace(core_mhz=pll.mhz, pll=pll)
        (work / ROUTED).write_text(retuned((work / ROUTED).read_text(), pll))
    if achieved < clocks.core_mhz:
        raise TimingFailure(
            f"timing fails: the design reaches {achieved:.1f} MHz of {clocks.core_mhz:g}, so no "
            f"bitstream was written. Lower {'--baud' if clocks.fastest else '--clock-mhz'}, or try "
            "--pipeline deep or a smaller core"
        )
    first, last = register_names(work, core.path_from, core.path_to)
    return clocks, {
        "clock_mhz": round(clocks.core_mhz, 3) if clocks.fastest else clocks.core_mhz,
        "achieved_mhz": round(achieved, 3),
        "critical_path": {"from": first, "to": last},
        **about,
        "sites": placement.used,
    }


def _reached(timing: ClockTiming) -> float:
    """A byte from the other clock has two cycles of this one to arrive."""
    return min(timing.mhz, 2000 / timing.crossing_ns) if timing.crossing_ns else timing.mhz
