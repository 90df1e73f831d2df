"""Bulk runs of the receiver and the encoder, through the C++ driver in packet_sim.cpp."""

import struct
import subprocess
import tempfile
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from sscl_model import Core, InputError

from .design import packet_top_files, probed
from .driver import Driver
from .traffic import Stalls, packet_patience
from .verilator import Design, PowerUp, SimulationError, why_it_stopped

_RECORD = struct.Struct("<4Q")
_CHANCE = 1 << 16
# Longer than an error takes to come through, so that a result too many is seen.
_LINGER = 200


class Passage(NamedTuple):
    """A packet, with the edges of its first and last beats. A result's first is its tvalid's."""

    data: bytes
    first: int
    last: int


class PacketRun(NamedTuple):
    requests: list[Passage]
    results: list[Passage]


class PacketSim:
    """A built receiver around `core`, or encoder. `design` stands in for the generated files."""

    def __init__(
        self, top: str, core: Core, design: Design | None = None, counts: Path | None = None
    ) -> None:
        self.patience = packet_patience(core)
        self.design = design or probed(packet_top_files(top, core), f"sscl_{top}", optimise=True)
        self.driver = Driver(self.design, "packet_sim.cpp", counts)

    def run(
        self,
        packets: Sequence[bytes],
        results: Sequence[int] | None = None,
        *,
        stalls: Stalls = Stalls(),  # noqa: B008 (immutable)
        seed: int = 1,
        overlap: bool = True,
        power_up: PowerUp = PowerUp.RANDOM,
    ) -> PacketRun:
        """Run from reset until each packet has had its number of `results`, which is one if not
        given. Without `overlap`, each packet finds the core idle."""
        if not all(0 <= chance <= 0.99 for chance in stalls):
            raise InputError(f"the chance of a stall must be from 0 to 0.99, not {stalls}")
        *before, total = accumulate(results or [1] * len(packets), initial=0)
        chances = (int(chance * _CHANCE) for chance in (stalls.input, stalls.output))
        script = [
            struct.pack("<7Q", seed % 2**64, len(packets), total, self.patience, _LINGER, *chances)
        ]
        for packet, earlier in zip(packets, before, strict=True):
            script += [struct.pack("<2Q", len(packet), 0 if overlap else earlier), packet]
        command = self.driver.command(seed, power_up)
        with tempfile.TemporaryDirectory() as folder:
            self.design.write_data(Path(folder))
            done = subprocess.run(command, input=b"".join(script), capture_output=True, cwd=folder)

        run, offset = PacketRun([], []), 0
        while offset + _RECORD.size <= len(done.stdout):
            is_output, size, *edges = _RECORD.unpack_from(done.stdout, offset)
            offset += _RECORD.size + size
            data = done.stdout[offset - size : offset] if is_output else packets[len(run.requests)]
            run[is_output].append(Passage(data, *edges))
        if done.returncode:
            cause = why_it_stopped(done.stderr.decode(errors="replace"), done.returncode)
            raise SimulationError(f"after {len(run.results)} results: {cause}")
        return run
