"""Builds a design with one of the C++ drivers, and starts it."""

import os
import tempfile
from importlib.resources import files
from pathlib import Path

from .cells import CELLS
from .verilator import Design, PowerUp, program, random_state


class Driver:
    """`name` is the driver's source. A coverage build leaves each run's counts in `counts`."""

    def __init__(self, design: Design, name: str, counts: Path | None = None) -> None:
        sources = (files(__package__).joinpath(file).read_text() for file in ("driver.h", name))
        self.program, self.measures = program(design, "\n".join(sources)), design.coverage
        self.counts = counts

    def command(self, seed: int, power_up: PowerUp) -> list[str]:
        if not self.measures:
            return [str(self.program), *random_state(seed, power_up)]
        # Leaving a random power-up value would count as a toggle.
        file = cells = os.devnull
        if self.counts:
            handle, file = tempfile.mkstemp(".dat", "coverage-", self.counts.resolve())
            os.close(handle)
            cells = str(self.counts.resolve() / CELLS)
        return [str(self.program), f"+verilator+coverage+file+{file}", f"+cells={cells}"]
