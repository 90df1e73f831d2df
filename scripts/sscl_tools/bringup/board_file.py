"""A board's description: its part, its clock and its pins."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.device.selftest.packets import DEFAULT_BAUD

from ..options.config import parse_document, read_settings
from .families import ECP5_PART, VENDOR_FLOWS, Family, family_of, unknown_family
from .pins import Pin, read_pins
from .usb_bridge import BRIDGES

VERSION = 1
_FOLDER = Path(__file__).with_name("boards")
BOARDS = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))

_EXAMPLES = "LFE5U-85F-6BG381C, xc7a100tcsg324-1 or 10CL025YU256C8G"
_PACKAGES = {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}
_NUMBER = (int, float), "a number"
_KINDS = {
    "part": ((str,), "quoted text"),
    "flow": ((str,), "quoted text"),
    "oscillator-mhz": _NUMBER,
    "clock-mhz": _NUMBER,
    "baud": ((int,), "a whole number"),
    "bridge": ((str,), "quoted text"),
    "io-standard": ((str,), "quoted text"),
    "button-active-low": ((bool,), "true or false"),
    "leds-active-low": ((bool,), "true or false"),
    **dict.fromkeys(("pins", "code", "core"), ((dict,), "a table")),
}


@dataclass(frozen=True)
class BoardFile:
    """`pins` are those of the top's ports, and `settings` are default code and core options.

    With no `clock_mhz`, a build finds the fastest clock that meets timing.
    """

    name: str
    part: str
    family: Family
    oscillator_mhz: float
    clock_mhz: float | None
    baud: int
    button_active_low: bool
    leds_active_low: bool
    pins: dict[str, Pin]
    settings: dict[str, Any]
    bridge: str | None = None

    @property
    def flow(self) -> str:
        return self.family.flow

    @property
    def nextpnr_flags(self) -> tuple[str, ...]:
        found = re.fullmatch(ECP5_PART, self.part)
        assert found
        series, size, speed, package, balls = found.groups()
        device = f"--{size}k" if series == "U" else f"--{series.lower()}-{size}k"
        return device, "--package", _PACKAGES[package] + balls, "--speed", speed


def read_board(name: str) -> BoardFile:
    """A board that comes with the kit, or the path of the user's own file."""
    path = _FOLDER / f"{name}.toml" if name in BOARDS else Path(name)
    if not path.is_file():
        raise InputError(f"no board {name!r}: give {', '.join(BOARDS)} or a board file")
    document = parse_document(path)
    version = document.pop("version", None)
    if type(version) is not int or version != VERSION:
        raise InputError(f"{path} has version {version!r}, and this release reads only {VERSION}")
    for key, value in document.items():
        if key not in _KINDS:
            raise InputError(f"{path}: {key!r} is not one of {', '.join(_KINDS)}")
        if type(value) not in _KINDS[key][0]:
            raise InputError(f"{path}: {key} must be {_KINDS[key][1]}, not {value!r}")
    for key in ("part", "oscillator-mhz", "pins"):
        if key not in document:
            raise InputError(f"{path} has no {key}")
    family = _family(path, document["part"], document.get("flow"))
    if (bridge := document.get("bridge")) not in (None, *BRIDGES):
        raise InputError(f"{path}: bridge must be one of {', '.join(BRIDGES)}, or be left out")
    oscillator = document["oscillator-mhz"]
    clock = document.get("clock-mhz")
    if not all(1 <= mhz <= 1000 for mhz in (oscillator, clock) if mhz is not None):
        raise InputError(f"{path}: oscillator-mhz and clock-mhz must be from 1 to 1000")
    if (baud := document.get("baud", DEFAULT_BAUD)) < 1:
        raise InputError(f"{path}: baud must be 1 or more, not {baud}")
    return BoardFile(
        path.stem,
        document["part"],
        family,
        oscillator,
        clock,
        baud,
        document.get("button-active-low", False),
        document.get("leds-active-low", False),
        read_pins(path, document["pins"], document.get("io-standard", "LVCMOS33"), family.flow),
        read_settings(path, {key: document.get(key, {}) for key in ("code", "core")}),
        bridge,
    )


def _family(path: Path, part: str, flow: str | None) -> Family:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]*", part):
        raise InputError(f"{path}: {part!r} is not the name of a part, such as {_EXAMPLES}")
    if family := family_of(part):
        if flow not in (None, family.flow):
            raise InputError(f"{path}: {part} is built by {family.flow}, so leave out flow")
        return family
    if flow not in VENDOR_FLOWS:
        raise InputError(
            f"{path}: {part} is of no family that this release knows. Write it as its tools do, "
            f'such as {_EXAMPLES}, or give flow = "vivado" or "quartus"'
        )
    return unknown_family(flow)
