"""Which clocks a build has, before anything is placed."""

import math
from itertools import groupby
from typing import NamedTuple

from sscl_model.device.selftest.kit import BAUD_TOLERANCE, MIN_DIVISOR, baud_error

from .board_file import BoardFile
from .families import VENDOR_FLOWS
from .pll import Pll, find_pll, pll_settings, why_no_pll

# Vivado and Quartus build again for each clock that they try, so finer steps would not repay.
_VENDOR_STEP = 1.02


class Clocks(NamedTuple):
    """The core runs at `core_mhz`, from `pll` or else the oscillator. `note` explains a fallback.

    With `choices`, that is only a goal: the serial line runs on the oscillator, and the core gets
    the fastest of those settings that meets timing.
    """

    core_mhz: float
    serial_mhz: float
    pll: Pll | None
    choices: tuple[Pll, ...] = ()
    note: str = ""

    @property
    def fastest(self) -> bool:
        return bool(self.choices)


def plan_clocks(board: BoardFile, timed: bool) -> Clocks:
    """`timed` says that a flow follows which can find the fastest clock."""
    oscillator, baud = board.oscillator_mhz, board.baud
    if board.clock_mhz is not None:
        return _fixed(board, board.clock_mhz)
    settings = [pll for pll in pll_settings(board) if pll.mhz * 1e6 >= MIN_DIVISOR * baud]
    if not _makes(oscillator, baud):
        usable = [pll.mhz for pll in settings if _makes(pll.mhz, baud, BAUD_TOLERANCE / 4)]
        mhz = min(usable, key=lambda mhz: abs(mhz - oscillator), default=oscillator)
        why = f"the {oscillator:g} MHz oscillator cannot make {baud} baud"
        return _fixed(board, mhz, f"{why}, so the clock is fixed at {mhz:g} MHz, which can")
    if not (settings and timed):
        why = "nothing is placed" if settings else why_no_pll(board)
        return _fixed(board, oscillator, f"{why}, so the core runs on the oscillator")
    if board.flow in VENDOR_FLOWS:
        steps = groupby(settings, lambda pll: int(math.log(pll.mhz, _VENDOR_STEP)))
        settings = [min(step, key=lambda pll: pll.pre_divide) for _, step in steps]
    goal = min(settings, key=lambda pll: abs(pll.mhz - board.family.goal_mhz))
    return Clocks(goal.mhz, oscillator, goal, tuple(settings))


def _fixed(board: BoardFile, mhz: float, note: str = "") -> Clocks:
    return Clocks(mhz, mhz, find_pll(board, mhz), note=note)


def _makes(mhz: float, baud: int, tolerance: float = BAUD_TOLERANCE) -> bool:
    hz = round(mhz * 1e6)
    return hz >= MIN_DIVISOR * baud and baud_error(hz, baud) <= tolerance
