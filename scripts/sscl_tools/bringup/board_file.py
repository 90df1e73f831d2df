"""A board's description: its part, its clock and its pins."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.device.selftest.kit import LEDS
from sscl_model.device.selftest.packets import DEFAULT_BAUD

from ..options.config import parse_document, read_settings
from .usb_bridge import BRIDGES

VERSION = 1
_FOLDER = Path(__file__).with_name("boards")
BOARDS = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))

_ECP5 = re.compile(r"LFE5(U|UM|UM5G)-(12|25|45|85)F-([678])(BG|MG|TG)(\d{3})[CI]")
_XC7 = re.compile(r"xc7[a-z0-9]+-[0-9a-zA-Z]+")
_PACKAGES = {"BG": "CABGA", "MG": "CSFBGA", "TG": "TQFP"}
_REQUIRED_PINS = ("clock", "uart-rx", "uart-tx")
_OPTIONAL_PINS = ("button", *LEDS)
_NUMBER = (int, float), "a number"
_KINDS = {
    "part": ((str,), "quoted text"),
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
    """`pins` maps the top's ports to sites, and `settings` are default code and core options.

    With no `clock_mhz`, a build finds the fastest clock that meets timing.
    """

    name: str
    part: str
    oscillator_mhz: float
    clock_mhz: float | None
    baud: int
    io_standard: str
    button_active_low: bool
    leds_active_low: bool
    pins: dict[str, str]
    settings: dict[str, Any]
    bridge: str | None = None

    @property
    def is_ecp5(self) -> bool:
        return bool(_ECP5.fullmatch(self.part))

    @property
    def nextpnr_flags(self) -> tuple[str, ...]:
        found = _ECP5.fullmatch(self.part)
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
    part, standard = document["part"], document.get("io-standard", "LVCMOS33")
    if not (_ECP5.fullmatch(part) or _XC7.fullmatch(part)):
        raise InputError(
            f"{path}: {part!r} is neither an ECP5, such as LFE5U-85F-6BG381C, "
            "nor a Xilinx 7, such as xc7a100tcsg324-1"
        )
    if not re.fullmatch(r"[A-Z0-9_]+", standard):
        raise InputError(f"{path}: {standard!r} is not an I/O standard, such as LVCMOS33")
    if (bridge := document.get("bridge")) not in (None, *BRIDGES):
        raise InputError(f"{path}: bridge must be one of {', '.join(BRIDGES)}, or be left out")
    oscillator = document["oscillator-mhz"]
    clock = document.get("clock-mhz")
    if not all(1 <= mhz <= 1000 for mhz in (oscillator, clock) if mhz is not None):
        raise InputError(f"{path}: oscillator-mhz and clock-mhz must be from 1 to 1000")
    return BoardFile(
        path.stem,
        part,
        oscillator,
        clock,
        document.get("baud", DEFAULT_BAUD),
        standard,
        document.get("button-active-low", False),
        document.get("leds-active-low", False),
        _pins(path, document["pins"]),
        read_settings(path, {key: document.get(key, {}) for key in ("code", "core")}),
        bridge,
    )


def _pins(path: Path, table: dict[str, Any]) -> dict[str, str]:
    high = table.pop("high", [])
    if not isinstance(high, list):
        raise InputError(f"{path}: high must be a list of pins")
    known = (*_REQUIRED_PINS, *_OPTIONAL_PINS)
    if unknown := [name for name in table if name not in known]:
        raise InputError(f"{path}: the pin {unknown[0]!r} is not one of {', '.join(known)}, high")
    if missing := [name for name in _REQUIRED_PINS if name not in table]:
        raise InputError(f"{path} has no pin for {missing[0]}")
    pins = {name.replace("-", "_"): table[name] for name in known if name in table}
    pins |= {f"high_{index}": site for index, site in enumerate(high)}
    for site in pins.values():
        if not (isinstance(site, str) and re.fullmatch(r"[A-Z]{0,2}[0-9]{1,3}", site)):
            raise InputError(f'{path}: {site!r} is not a pin, such as "G2"')
        if list(pins.values()).count(site) > 1:
            raise InputError(f"{path} uses the pin {site} twice")
    return pins
