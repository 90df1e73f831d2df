"""The families of parts: the flow that builds each, and the PLLs that Verilog can instantiate."""

import re
from typing import NamedTuple

OPEN_FLOW, VIVADO, QUARTUS = "nextpnr", "vivado", "quartus"
VENDOR_FLOWS = VIVADO, QUARTUS

ECP5_PART = r"LFE5(U|UM|UM5G)-(12|25|45|85)F-([678])(BG|MG|TG)(\d{3})[CI]"
_XILINX, _SUFFIXES = "x[caq]r?", "(-[0-9a-zA-Z]+)+"


class Primitive(NamedTuple):
    """A PLL's limits in MHz, which hold in the slowest speed grade, and the dividers to try.

    The phase detector comes after the first divider.
    """

    name: str
    detector: tuple[float, float]
    vco: tuple[float, float]
    fastest_output: float
    multiply: range
    pre_divide: range = range(1, 9)
    divide: range = range(1, 129)


class Family(NamedTuple):
    """A board gets the first of `plls` that takes its oscillator.

    The search for the fastest clock starts at `goal_mhz`, and may end above or below.
    """

    name: str
    flow: str
    parts: str
    plls: tuple[Primitive, ...] = ()
    goal_mhz: float = 0


_EHXPLLL = Primitive("EHXPLLL", (10, 400), (400, 800), 400, range(1, 129), range(1, 129))
_PLLE2 = Primitive("PLLE2_BASE", (19, 450), (800, 1600), 800, range(2, 65), range(1, 57))
_MMCME2 = Primitive("MMCME2_BASE", (10, 450), (600, 1200), 450, range(2, 65))
_MMCME3 = Primitive("MMCME3_BASE", (10, 450), (600, 1200), 600, range(2, 65))
_MMCME4 = Primitive("MMCME4_BASE", (10, 450), (800, 1600), 600, range(2, 129))
_MMCME5 = Primitive("MMCME5", (10, 450), (2160, 4320), 600, range(5, 433), divide=range(2, 129))
_ALTPLL = Primitive("altpll", (5, 325), (600, 1300), 265, range(1, 513))
_ALTPLL_V = _ALTPLL._replace(fastest_output=460)
_IOPLL = Primitive("ipm_iopll_basic", (10, 325), (600, 1250), 600, range(4, 161))

FAMILIES = (
    Family("ECP5", OPEN_FLOW, ECP5_PART, (_EHXPLLL,), 100),
    Family("7 series", VIVADO, f"{_XILINX}7[a-z0-9]+{_SUFFIXES}", (_PLLE2, _MMCME2), 180),
    Family("UltraScale", VIVADO, rf"{_XILINX}[kv]u\d{{3}}(_CIV)?{_SUFFIXES}", (_MMCME3,), 280),
    Family(
        "UltraScale+",
        VIVADO,
        rf"{_XILINX}([aksv]u\d+p|zu\d+[a-z]+|u\d+[a-z]?|k2\d)(_CIV)?{_SUFFIXES}",
        (_MMCME4,),
        360,
    ),
    Family("Versal", VIVADO, rf"{_XILINX}v[cehmp]\d{{4}}{_SUFFIXES}", (_MMCME5,), 360),
    Family("Cyclone IV", QUARTUS, r"(?i:EP4C(E|GX)\w+)", (_ALTPLL,), 130),
    Family("Cyclone 10 LP", QUARTUS, r"(?i:10CL\w+)", (_ALTPLL,), 130),
    Family("MAX 10", QUARTUS, r"(?i:10M\d\w+)", (_ALTPLL,), 130),
    Family("Cyclone V", QUARTUS, r"(?i:5C[EGS]\w+)", (_ALTPLL_V,), 150),
    Family("Arria V", QUARTUS, r"(?i:5A[GS]\w+)", (_ALTPLL_V,), 200),
    Family("Stratix V", QUARTUS, r"(?i:5S[EG]\w+)", (_ALTPLL_V,), 280),
    Family("Cyclone 10 GX", QUARTUS, r"(?i:10CX\w+)"),
    Family("Arria 10", QUARTUS, r"(?i:10A[STX]\w+)"),
    Family("Stratix 10", QUARTUS, r"(?i:1S[DGMTX]\w+)", (_IOPLL,), 300),
    Family("Agilex", QUARTUS, r"(?i:(AG[FIM]|A5[DE]|A3C)\w+)", (_IOPLL,), 360),
)


def family_of(part: str) -> Family | None:
    return next((one for one in FAMILIES if re.fullmatch(one.parts, part, re.ASCII)), None)


def unknown_family(flow: str) -> Family:
    """Of a part that only its board file places in a flow."""
    return Family("unknown", flow, "")
