"""Bulk runs: the C++ driver against the compiled model, under the benches' own scoreboard."""

import time
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core, fast
from sscl_model.device.driver import slot_writes

from ..bench.job import SAVED_FRAME, Job, failure_file
from ..bench.scoreboard import Mismatch, Sent, check
from ..bench.stimulus import front_code, passing_the_front, random_code, random_frames, resized
from ..sim.design import standard_code
from ..sim.fast_sim import CoreError, FastSim, Step
from ..sim.packet_sim import PacketSim
from ..sim.simulate import Outcome
from ..sim.traffic import Frame, Stalls
from ..sim.verilator import Design
from .matrix import FULL_SIZE, JOBS, MATRIX
from .packet_runs import check_packets, soak_packet
from .run import Report
from .tops import design_of

# LLRs or packets in one run from reset. Each has its own seed, stalls and random initial state.
_BATCH_LLRS, _BATCH_PACKETS = 1 << 20, 2000

# A core's share follows the speed at which it simulates.
_SIGN_OFF = {
    "m1-l1": 5_000_000,
    "m1-l4": 1_500_000,
    **dict.fromkeys(("m2-l2", "m8-l1", "streamed-l1"), 800_000),
    **dict.fromkeys(("m4-l4", "m4-l8", "m8-l2", "deep-small", "fast-small"), 150_000),
    **dict.fromkeys(("m2-l16", "fpga-small", "adaptive-small", "front-alone", "encoder"), 100_000),
    **dict.fromkeys(("receiver", "fpga-receiver-l2"), 30_000),
    "fpga-receiver": 15_000,
    "plain-encoder": 500_000,
}
# The cores that users start from, at full size.
_SHIPPED = {"fpga": 1_000_000, "default": 100_000, "fast": 100_000, "adaptive": 1_000_000}
# For an adaptive core: the share of codes that may be of any kind, the chance that a frame starts a
# run of frames that keep their own masks, and so mostly fall back, and the lengths of such runs.
_ANY_CODE, _RUN_STARTS, _RUNS = 0.02, 0.008, (1, 1, 1, 1, 1, 2, 4, 16, 48)


class Soak(NamedTuple):
    """`noisy` traffic is noisy frames of the reset code.

    In `changing` traffic each frame picks a slot, a slot gets a new random code after `reuse`
    frames, and a fraction `faults` of the frames is malformed.
    """

    job: Job
    traffic: Literal["noisy", "changing"]
    frames: int
    reuse: int = 64
    faults: float = 0.01


def _paper(bits: int, size: int, keep: int, code: Code | None = None) -> Soak:
    core = Core(bits, size, keep, max_n=code.n if code else 1024)
    name = f"n{core.max_n}-m{bits}-l{size}-q{keep}"
    return Soak(Job(name, core, code or standard_code(core)), "noisy", 1000)


def campaigns() -> dict[str, list[Soak]]:
    default = MATRIX["default"]
    papers = ((1, 4, 2), (2, 4, 4), (8, 4, 4), (8, 4, 2), (8, 16, 8))
    small = [job for job in MATRIX.values() if job.name not in FULL_SIZE]
    return {
        "paper": [
            Soak(default, "noisy", 10_000),
            *(_paper(*core) for core in papers),
            _paper(8, 8, 4, Code.construct(2048, 1433)),
        ],
        "codes": [Soak(default, "changing", 5000, reuse=2, faults=0)],
        "million": [
            Soak(default, "noisy", 20_000),
            Soak(default, "changing", 80_000),
            # The two bit-based cores simulate fastest.
            *(Soak(j, "changing", 300_000 if j.core.symbol_bits == 1 else 50_000) for j in small),
        ],
        "shipped": [Soak(JOBS[name], "changing", frames) for name, frames in _SHIPPED.items()],
        "signoff": [
            *(Soak(JOBS[name], "changing", frames) for name, frames in _SIGN_OFF.items()),
            *(Soak(JOBS[name], "noisy", 5000) for name in FULL_SIZE),
        ],
    }


def run_soak(
    soak: Soak, folder: Path, verilog: dict[str, str] | None = None, optimise: bool = True
) -> Report:
    """Stop at the first mismatch. The same seed and count give the same traffic again."""
    began, job, report = time.monotonic(), soak.job, Report(soak.job, folder)
    design = replace(design_of(job, verilog), optimise=optimise and not job.netlist)
    run = _packets if job.top in ("receiver", "encoder") else _frames
    test, failure = run(soak, design, report)
    report.seconds = time.monotonic() - began
    report.outcomes = [Outcome(test, failure, report.seconds)]
    return report


def _packets(soak: Soak, design: Design, report: Report) -> tuple[str, str]:
    """The test's name and its failure. Each packet has a new size, and some are spoilt."""
    job, test, failure = soak.job, "soak_packets", ""
    sim, rng = PacketSim(job.top, job.core, design), job.rng(test)
    while report.frames < soak.frames and not failure:
        count = min(soak.frames - report.frames, _BATCH_PACKETS)
        packets = [soak_packet(job.top, rng, job.core) for _ in range(count)]
        stalls, seed = Stalls(*rng.choice([0, 0.05, 0.3], 2).tolist()), int(rng.integers(1 << 31))
        passed, cycles, wrong = check_packets(sim, job, packets, stalls, seed)
        report.frames, report.cycles = report.frames + passed, report.cycles + cycles
        failure = wrong and f"packet {report.frames}: {wrong}"
    return test, failure


def _frames(soak: Soak, design: Design, report: Report) -> tuple[str, str]:
    """The test's name and its failure, whose frame is saved in the report's folder."""
    job, folder = soak.job, report.folder
    sim = FastSim(job.core, job.code, design=design)
    rng = np.random.default_rng([job.seed, zlib.crc32(f"{job.name} {soak.traffic}".encode())])
    test, failure, culprit = f"soak_{soak.traffic}", "", None
    while report.frames < soak.frames and not failure:
        count = min(soak.frames - report.frames, _BATCH_LLRS // job.core.max_n, 10_000)
        steps, sent = (_noisy if soak.traffic == "noisy" else _changing)(soak, rng, count)
        stalls = Stalls(*rng.choice([0, 0.05, 0.3], 3).tolist())
        try:
            seed = int(rng.integers(1 << 31))
            run = sim.run(steps, stalls=stalls, seed=seed, reset_after=seed % (8 * job.core.max_n))
            if any(response.resp for response in run.responses):
                raise CoreError("a write to a slot got an error response", run)
            check(job.core, sent, run.results, fast.decode)
            report.frames += count
            report.cycles += run.results[-1].drained
        except Mismatch as error:
            failure, culprit = str(error), error.sent
        except CoreError as error:
            failure, culprit = str(error), sent[min(len(error.run.results), count - 1)]
    if culprit:
        failure = f"in the batch from frame {report.frames}: {failure}"
        folder.mkdir(parents=True, exist_ok=True)
        saved = report.replays[test] = folder / failure_file(test)
        replace(job, tests=SAVED_FRAME, frame=culprit.frame, frame_code=culprit.code).save(saved)
    return test, failure


def _noisy(soak: Soak, rng: Generator, count: int) -> tuple[list[Step], list[Sent]]:
    core, code = soak.job.core, soak.job.code
    # Around the waterfall, where the list matters. It moves up with the rate.
    low = 0.75 + 5 * max(0, code.rate - 0.5)
    frames = random_frames(core, code, rng, count, kind="noisy", ebn0=(low, low + 1.5))
    return [*frames], [Sent(frame, code, core.beat_llrs) for frame in frames]


def _changing(soak: Soak, rng: Generator, count: int) -> tuple[list[Step], list[Sent]]:
    core = soak.job.core
    steps: list[Step] = []
    sent: list[Sent] = []
    codes = {0: soak.job.code}
    stock = {0: random_frames(core, codes[0], rng, soak.reuse)}
    slots, run = rng.integers(core.slots, size=count).tolist(), 0
    twins: dict[int, list[Frame]] = {}
    for slot, spoilt in zip(slots, rng.random(count) < soak.faults, strict=True):
        if not stock.get(slot):
            any_code = not core.adaptive or rng.random() < _ANY_CODE
            codes[slot] = (random_code if any_code else front_code)(core, rng)
            stock[slot] = random_frames(core, codes[slot], rng, soak.reuse, slot)
            steps += slot_writes(codes[slot], slot, core)
        if core.tries_front(codes[slot]) and not twins.get(slot):
            twins[slot] = passing_the_front(core, codes[slot], stock[slot], fast.decode)
        frame = stock[slot].pop()
        if twins.get(slot):
            run = max(run - 1, int(rng.choice(_RUNS)) if rng.random() < _RUN_STARTS else 0)
            frame = (twins[slot].pop(), frame)[run > 0]
        frame = _spoil(core, rng, frame) if spoilt else frame
        steps.append(frame)
        sent.append(Sent(frame, codes.get(frame.slot), core.beat_llrs))
    return steps, sent


def _spoil(core: Core, rng: Generator, frame: Frame) -> Frame:
    if rng.random() < 0.3:
        return frame._replace(slot=int(rng.integers(core.slots, 256)))
    return resized(core, rng, frame, int(rng.integers(1, 2 * len(frame.llrs) // core.beat_llrs)))
