"""The dividers that make the core's clock from a board's oscillator."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from sscl_model import InputError

from .board_file import BoardFile


class Pll(NamedTuple):
    """The VCO runs at the oscillator times `multiply` over `pre_divide`, and `divide` follows."""

    pre_divide: int
    multiply: int
    divide: int
    mhz: float


class _Limits(NamedTuple):
    detector: tuple[float, float]
    vco: tuple[float, float]
    fastest_output: float
    multiply: range


# In MHz, for the slowest speed grades. The phase detector comes after the first divider.
_ECP5 = _Limits((10, 400), (400, 800), 400, range(1, 129))
_XC7 = _Limits((19, 450), (800, 1600), 800, range(2, 65))
_DIVIDE = range(1, 129)


def pll_settings(board: BoardFile) -> list[Pll]:
    """The best setting for each clock that the PLL can make, slowest first. There may be none."""
    limits = _ECP5 if board.is_ecp5 else _XC7
    centre = sum(limits.vco) / 2
    best: dict[float, Pll] = {}
    found = _settings(board.oscillator_mhz, limits)
    for pll in sorted(found, key=lambda pll: (pll.pre_divide, abs(pll.mhz * pll.divide - centre))):
        best.setdefault(round(pll.mhz, 9), pll)
    return [best[mhz] for mhz in sorted(best)]


def find_pll(board: BoardFile, clock: float) -> Pll | None:
    """None if the oscillator is the `clock`."""
    oscillator = board.oscillator_mhz
    if clock == oscillator:
        return None
    possible = pll_settings(board)
    if exact := [pll for pll in possible if math.isclose(pll.mhz, clock, rel_tol=1e-4)]:
        return min(exact, key=lambda pll: abs(pll.mhz - clock))
    nearest = min([oscillator, *(pll.mhz for pll in possible)], key=lambda mhz: abs(mhz - clock))
    raise InputError(
        f"the PLL of {board.part} cannot make {clock:g} MHz from {oscillator:g} MHz: "
        f"the nearest is --clock-mhz {nearest:g}"
    )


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


def _settings(oscillator: float, limits: _Limits) -> Iterator[Pll]:
    """Every setting within the limits."""
    for pre_divide in _DIVIDE:
        detector = oscillator / pre_divide
        for multiply in limits.multiply if _within(detector, limits.detector) else ():
            vco = detector * multiply
            for divide in _DIVIDE if _within(vco, limits.vco) else ():
                if vco / divide <= limits.fastest_output:
                    yield Pll(pre_divide, multiply, divide, vco / divide)


def _within(mhz: float, span: tuple[float, float]) -> bool:
    return span[0] <= mhz <= span[1]
