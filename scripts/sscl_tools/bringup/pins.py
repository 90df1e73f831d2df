"""The pins of a board file. Whatever passes these checks is safe in Tcl, LPF and Verilog."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from sscl_model import InputError
from sscl_model.device.selftest.kit import LEDS

from .families import QUARTUS, VIVADO

_REQUIRED = ("clock", "uart-rx", "uart-tx")
_KNOWN = (*_REQUIRED, "button", *LEDS)
_SINGLE_KEYS, _PAIR_KEYS = ("pin", "io-standard"), ("p", "n", "io-standard", "termination")
_QUARTUS_NAMES = {
    "LVTTL": "3.3-V LVTTL",
    "LVCMOS33": "3.3-V LVCMOS",
    **{f"LVCMOS{volts}": f"{volts / 10} V" for volts in (25, 18, 15, 12)},
}
_SINGLE_ENDED = re.compile(r"LVCMOS\d+|(\d\.\d-V )?LV(TTL|CMOS)|\d\.\d[ -]V", re.IGNORECASE)


class Pin(NamedTuple):
    """A differential pair also has a `negative` site, and may be `terminated` inside the part."""

    site: str
    standard: str
    negative: str | None = None
    terminated: bool = False


def read_pins(path: Path, table: dict[str, Any], usual: str, flow: str) -> dict[str, Pin]:
    """By the top's ports. A pin that names no I/O standard has the `usual` one."""
    high = table.pop("high", [])
    if not isinstance(high, list):
        raise InputError(f"{path}: high must be a list of pins")
    if unknown := [name for name in table if name not in _KNOWN]:
        raise InputError(f"{path}: the pin {unknown[0]!r} is not one of {', '.join(_KNOWN)}, high")
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(f"{path} has no pin for {missing[0]}")
    usual = _standard(path, usual, flow)
    entries = [(name, name.replace("-", "_"), table[name]) for name in _KNOWN if name in table]
    entries += [("high", f"high_{index}", entry) for index, entry in enumerate(high)]
    pins = {port: _pin(path, name, entry, usual, flow) for name, port, entry in entries}
    seen = set()
    for site in filter(None, (site for pin in pins.values() for site in (pin.site, pin.negative))):
        if site in seen:
            raise InputError(f"{path} uses the pin {site} twice")
        seen.add(site)
    return pins


def _pin(path: Path, name: str, entry: Any, usual: str, flow: str) -> Pin:
    if name == "clock" and isinstance(entry, list):
        raise InputError(
            f"{path}: write a differential clock as "
            '{ p = "AY24", n = "AY23", io-standard = "LVDS" }'
        )
    if not isinstance(entry, dict):
        return Pin(_site(path, entry, flow), usual)
    pair = name == "clock" and "pin" not in entry
    keys, needed = (_PAIR_KEYS, _PAIR_KEYS[:3]) if pair else (_SINGLE_KEYS, _SINGLE_KEYS[:1])
    if unknown := [key for key in entry if key not in keys]:
        raise InputError(f"{path}: {unknown[0]!r} in {name} is not one of {', '.join(keys)}")
    if missing := [key for key in needed if key not in entry]:
        raise InputError(f"{path}: {name} has no {missing[0]}; it needs {', '.join(needed)}")
    standard = _standard(path, entry.get("io-standard", usual), flow)
    if not pair:
        if flow == VIVADO and standard.startswith(("DIFF_", "LVDS")):
            raise InputError(
                f"{path}: {standard} is for a clock with p and n, and {name} is one pin"
            )
        return Pin(_site(path, entry["pin"], flow), standard)
    if _SINGLE_ENDED.fullmatch(standard):
        raise InputError(
            f"{path}: a differential clock needs a standard such as LVDS, not {standard}"
        )
    if type(terminated := entry.get("termination", False)) is not bool:
        raise InputError(f"{path}: termination must be true or false, not {terminated!r}")
    return Pin(_site(path, entry["p"], flow), standard, _site(path, entry["n"], flow), terminated)


def _site(path: Path, site: Any, flow: str) -> str:
    prefix = "(?:PIN_)?" if flow == QUARTUS else ""
    pattern = rf"{prefix}([A-Z]{{0,3}}[0-9]{{1,3}})"
    if not (isinstance(site, str) and (found := re.fullmatch(pattern, site, re.I | re.ASCII))):
        raise InputError(f'{path}: {site!r} is not a pin, such as "G2"')
    return found[1].upper()


def _standard(path: Path, name: Any, flow: str) -> str:
    quartus = flow == QUARTUS
    pattern = r"[A-Za-z0-9]([A-Za-z0-9 ._-]*[A-Za-z0-9])?" if quartus else r"[A-Z0-9_]+"
    if not (isinstance(name, str) and re.fullmatch(pattern, name)):
        example = "3.3-V LVTTL" if quartus else "LVCMOS33"
        raise InputError(f"{path}: {name!r} is not an I/O standard, such as {example}")
    return _QUARTUS_NAMES.get(name, name) if quartus else name
