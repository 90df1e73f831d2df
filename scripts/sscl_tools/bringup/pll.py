"""The dividers that make the core's clock from a board's oscillator."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from sscl_model import InputError

from .board_file import BoardFile
from .families import Primitive


class Pll(NamedTuple):
    """The VCO runs at the oscillator times `multiply` over `pre_divide`, and `divide` follows."""

    pre_divide: int
    multiply: int
    divide: int
    mhz: float
    primitive: str


def pll_settings(board: BoardFile) -> list[Pll]:
    """The best setting for each clock that the PLL can make, slowest first. There may be none."""
    for primitive in board.family.plls:
        centre = sum(primitive.vco) / 2
        best: dict[float, Pll] = {}
        found = _settings(board.oscillator_mhz, primitive)
        for pll in sorted(found, key=lambda x: (x.pre_divide, abs(x.mhz * x.divide - centre))):
            best.setdefault(round(pll.mhz, 9), pll)
        if best:
            return [best[mhz] for mhz in sorted(best)]
    return []


def why_no_pll(board: BoardFile) -> str:
    if board.family.plls:
        return f"the PLL cannot take {board.oscillator_mhz:g} MHz"
    return f"this release cannot instantiate a PLL of {board.part}"


def find_pll(board: BoardFile, clock: float) -> Pll | None:
    """None if the oscillator is the `clock`."""
    oscillator = board.oscillator_mhz
    if clock == oscillator:
        return None
    if not (possible := pll_settings(board)):
        raise InputError(f"{why_no_pll(board)}: the only clock is --clock-mhz {oscillator:g}")
    if exact := [pll for pll in possible if math.isclose(pll.mhz, clock, rel_tol=1e-4)]:
        return min(exact, key=lambda pll: abs(pll.mhz - clock))
    nearest = min([oscillator, *(pll.mhz for pll in possible)], key=lambda mhz: abs(mhz - clock))
    raise InputError(
        f"the PLL of {board.part} cannot make {clock:g} MHz from {oscillator:g} MHz: "
        f"the nearest is --clock-mhz {nearest:g}"
    )


def parameters(pll: Pll) -> dict[str, int]:
    """Of the top, for Vivado and Quartus, whose scripts set them as they search."""
    return {"PRE_DIVIDE": pll.pre_divide, "MULTIPLY": pll.multiply, "DIVIDE": pll.divide}


def ecp5_dividers(pll: Pll) -> dict[str, int]:
    """The parameters of EHXPLLL that depend on the setting. The loop closes through CLKOP."""
    return {
        "CLKI_DIV": pll.pre_divide,
        "CLKOP_DIV": pll.multiply,
        "CLKOP_CPHASE": pll.multiply - 1,
        "CLKOS_DIV": pll.divide,
        "CLKOS_CPHASE": pll.divide - 1,
    }


def retuned(config: str, pll: Pll) -> str:
    """nextpnr's text configuration of a design with one PLL, with that PLL set to `pll`."""
    for name, value in ecp5_dividers(pll).items():
        word = f"word: {name} {value - name.endswith('_DIV'):07b}"
        config, count = re.subn(rf"(?m)^word: {name} [01]{{7}}$", word, config)
        if count != 1:
            raise InputError(f"this nextpnr writes {name} in an unknown way: give --clock-mhz")
    return config


def _settings(oscillator: float, limits: Primitive) -> Iterator[Pll]:
    """Every setting within the limits."""
    for pre_divide in limits.pre_divide:
        detector = oscillator / pre_divide
        for multiply in limits.multiply if _within(detector, limits.detector) else ():
            vco = detector * multiply
            for divide in limits.divide if _within(vco, limits.vco) else ():
                if vco / divide <= limits.fastest_output:
                    yield Pll(pre_divide, multiply, divide, vco / divide, limits.name)


def _within(mhz: float, span: tuple[float, float]) -> bool:
    return span[0] <= mhz <= span[1]
