"""Builds a design with one of the C++ drivers, and runs it."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from importlib.resources import files
from pathlib import Path
from typing import IO, TypeVar

from sscl_model import InputError

from .cells import CELLS
from .traffic import Stalls
from .verilator import Design, PowerUp, program, why_it_stopped

Run = TypeVar("Run")


def thresholds(stalls: Stalls) -> list[int]:
    """Each port's chance of a stall, out of 2^16."""
    if not all(0 <= chance <= 0.99 for chance in stalls):
        raise InputError(f"the chance of a stall must be from 0 to 0.99, not {stalls}")
    return [int(chance * (1 << 16)) for chance in stalls]


class Driver:
    """`name` is the driver's source. A coverage build leaves each run's counts in `counts`."""

    def __init__(self, design: Design, name: str, counts: Path | None = None) -> None:
        sources = (files(__package__).joinpath(file).read_text() for file in ("driver.h", name))
        self.design, self.counts = design, counts
        self.program = program(design, "\n".join(sources))

    def run(
        self, script: Iterable[bytes], read: Callable[[IO[bytes]], Run], seed: int, state: PowerUp
    ) -> tuple[Run, str]:
        """What `read` makes of the records as they come, and why the run failed, if it did."""
        command = [str(self.program), *self.design.first_state(seed, state), *self._count_files()]
        with tempfile.TemporaryDirectory() as folder:
            self.design.write_data(Path(folder))
            with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
                given.writelines(script)
                given.seek(0)
                with subprocess.Popen(
                    command, stdin=given, stdout=subprocess.PIPE, stderr=errors, cwd=folder
                ) as process:
                    try:
                        assert process.stdout
                        records = read(process.stdout)
                    except BaseException:
                        process.kill()
                        raise
                errors.seek(0)
                output = errors.read().decode(errors="replace")
        return records, why_it_stopped(output, process.returncode) if process.returncode else ""

    def _count_files(self) -> list[str]:
        if not self.design.coverage:
            return []
        file = cells = os.devnull
        if self.counts:
            handle, file = tempfile.mkstemp(".dat", "coverage-", self.counts.resolve())
            os.close(handle)
            cells = str(self.counts.resolve() / CELLS)
        return [f"+verilator+coverage+file+{file}", f"+cells={cells}"]
