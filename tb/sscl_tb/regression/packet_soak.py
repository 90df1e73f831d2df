"""Bulk runs of the receiver or the encoder: a new size in every packet, stalls and bad packets."""

import time
from dataclasses import replace
from pathlib import Path

from ..bench.job import Job
from ..sim.packet_sim import PacketSim
from ..sim.simulate import Outcome
from ..sim.traffic import Stalls
from .packet_runs import check_packets, soak_packet
from .run import Report
from .tops import design_of

TEST = "soak_packets"

# Packets in one run from reset. Each has its own seed, stalls and random initial state.
_BATCH = 2000


def run_packet_soak(
    job: Job, count: int, folder: Path, verilog: dict[str, str] | None = None, optimise: bool = True
) -> Report:
    """Stop at the first mismatch. The same seed and count give the same packets again."""
    began, report, rng, failure = time.monotonic(), Report(job, folder), job.rng(TEST), ""
    design = replace(design_of(job, verilog), optimise=optimise and not job.netlist)
    sim = PacketSim(job.top, job.core, design)
    while report.frames < count and not failure:
        packets = [soak_packet(job.top, rng) for _ in range(min(count - report.frames, _BATCH))]
        stalls, seed = Stalls(*rng.choice([0, 0.05, 0.3], 2).tolist()), int(rng.integers(1 << 31))
        passed, cycles, wrong = check_packets(sim, job, packets, stalls, seed)
        report.frames, report.cycles = report.frames + passed, report.cycles + cycles
        failure = wrong and f"packet {report.frames}: {wrong}"
    report.seconds = time.monotonic() - began
    report.outcomes = [Outcome(TEST, failure, report.seconds)]
    return report
