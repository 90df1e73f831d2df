"""Bulk runs of the receiver and the encoder, through the C++ driver in packet_sim.cpp."""

import struct
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import IO, NamedTuple

from sscl_model import Core
from sscl_model.device.packets import STATUS

from .design import packet_top_files, probed
from .driver import Driver, thresholds
from .traffic import Stalls, packet_patience, search_patience
from .verilator import Design, PowerUp, SimulationError

_RECORD = struct.Struct("<4Q")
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
        self.core, self.patience = core, packet_patience(core)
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
        whole: bool = False,
        power_up: PowerUp = PowerUp.RANDOM,
    ) -> PacketRun:
        """Run from reset until each packet has had its number of `results`, which is one if not
        given. Without `overlap`, each packet finds the core idle. With `whole`, only a packet's
        last result is counted."""
        *before, total = accumulate(results or [1] * len(packets), initial=0)
        patience = max((search_patience(self.core, packet) for packet in packets), default=0)
        patience += self.patience
        header = seed % 2**64, len(packets), total, patience, _LINGER, *thresholds(stalls)[:2]
        script = [struct.pack("<8Q", *header, whole * STATUS["last"].mask << 32)]
        for packet, earlier in zip(packets, before, strict=True):
            script += [struct.pack("<2Q", len(packet), 0 if overlap else earlier), packet]
        run, fault = self.driver.run(script, partial(_read_records, packets), seed, power_up)
        if fault:
            raise SimulationError(f"after {len(run.results)} results: {fault}")
        return run


def _read_records(packets: Sequence[bytes], stream: IO[bytes]) -> PacketRun:
    run = PacketRun([], [])
    while len(record := stream.read(_RECORD.size)) == _RECORD.size:
        is_output, size, *edges = _RECORD.unpack(record)
        data = stream.read(size) if is_output else packets[len(run.requests)]
        run[is_output].append(Passage(data, *edges))
    return run
