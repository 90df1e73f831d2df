"""The dividers that make the core's clock from a board's oscillator."""

import math
from itertools import product
from typing import NamedTuple

from sscl_model import InputError

from .board_file import BoardFile


class Pll(NamedTuple):
    """The VCO runs at the oscillator times `multiply` over `pre_divide`, and `divide` follows."""

    pre_divide: int
    multiply: int
    divide: int


class _Limits(NamedTuple):
    least_input: float
    vco: tuple[float, float]


# In MHz, for the slowest speed grades. The input is the phase detector's, after the first divider.
_ECP5 = _Limits(3.125, (400, 800))
_XC7 = _Limits(19, (800, 1600))
_XC7_MULTIPLY = range(2, 65)
_DIVIDE = range(1, 129)


def find_pll(board: BoardFile) -> Pll | None:
    """None if the oscillator is the clock."""
    oscillator, clock = board.oscillator_mhz, board.clock_mhz
    if clock == oscillator:
        return None
    limits = _ECP5 if board.is_ecp5 else _XC7
    low, high = limits.vco
    centred = sorted(_DIVIDE, key=lambda divide: abs(clock * divide - (low + high) / 2))
    for pre_divide, divide in product(range(1, int(oscillator / limits.least_input) + 1), centred):
        multiply = round(clock * divide * pre_divide / oscillator)
        vco = oscillator * multiply / pre_divide
        # The ECP5 feeds back its output, so the output's divider is part of the multiplier.
        possible = multiply % divide == 0 if board.is_ecp5 else multiply in _XC7_MULTIPLY
        if possible and low <= vco <= high and math.isclose(vco / divide, clock, rel_tol=1e-4):
            return Pll(pre_divide, multiply, divide)
    raise InputError(f"the PLL of {board.part} cannot make {clock:g} MHz from {oscillator:g} MHz")
