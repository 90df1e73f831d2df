"""Counts and waits too long for cocotb, through the C++ driver. It needs only the core's ports."""

import time
from pathlib import Path

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Crc
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes

from ..bench.job import Job
from ..bench.register_model import RegisterModel
from ..bench.scoreboard import Mismatch, Sent, check
from ..bench.stimulus import (
    frames_for_each_path,
    interleaved_code,
    random_crc,
    random_frames,
    resized,
    with_sure,
)
from ..sim.fast_sim import CoreError, FastSim, Read, Step
from ..sim.simulate import Outcome
from ..sim.traffic import Frame, Stalls
from ..sim.verilator import Design
from .cold_start import first_frames

LONG_RUN = "long_run"

_FRAMES, _LONG_FRAMES, _HOLD = 1100, 64, (1 << 16) + 1000
_REGISTERS = (reg.FRAMES, reg.CRC_FAILURES, reg.MALFORMED, reg.LATENCY)


def long_run(job: Job, design: Design, folder: Path) -> tuple[Outcome, Sent | None]:
    """Takes each counter past 2^10, and LATENCY past 2^16. Also returns any frame that differs."""
    began, core, rng = time.monotonic(), job.core, job.rng(LONG_RUN)
    sim = FastSim(core, job.code, design=design, counts=folder)
    code = Code.construct(32, 24, "crc16")
    failing = random_frames(core, code, rng, _FRAMES, kind="bytes")
    many = [each for frame in failing for each in (frame, resized(core, rng, frame, 1))]
    failure, culprit = "", None
    try:
        _script(sim, job, code, failing[:2], _HOLD)
        _script(sim, job, code, many, 0)
        _full_memories(sim, job, rng)
        if core.nr:
            _every_interleaved_length(sim, job, rng)
        failure = first_frames(sim, job, rng)
    except Mismatch as error:
        failure, culprit = str(error), error.sent
    except (CoreError, AssertionError) as error:
        failure = str(error)
    return Outcome(LONG_RUN, failure, time.monotonic() - began), culprit


def _full_memories(sim: FastSim, job: Job, rng: Generator) -> None:
    """Each frame is of full length and has a new code, so every page of the slots is in use."""
    core, n = job.core, job.core.max_n
    steps: list[Step] = []
    sent = []
    for number in range(_LONG_FRAMES * core.frames):
        # Most symbols have an entry in the path memory, or all. Some codes have many rate-1 nodes.
        mask = rng.random(n) < 0.5
        if number % 3 == 0:
            mask[core.symbol_bits - 1 :: core.symbol_bits] = True
        mask |= np.repeat(rng.random(n // 8) < rng.choice([0, 0.02, 0.1, 0.3]), 8)
        mask[-1] = True
        code = Code(n, tuple(np.flatnonzero(mask)), random_crc(rng, int(mask.sum()) - 1))
        code = with_sure(rng, code) if core.sure_llrs else code
        slot = number % core.slots if number % 16 < core.slots else int(rng.integers(core.slots))
        (frame,) = random_frames(core, code, rng, 1, slot, "bytes" if number % 2 else "noisy")
        steps += [*slot_writes(code, slot, core), frame]
        sent.append(Sent(frame, code))
    check(core, sent, sim.run(steps, seed=job.seed).results)


def _every_interleaved_length(sim: FastSim, job: Job, rng: Generator) -> None:
    """Each K has its own row of the interleaver's table, even one too short to be interleaved."""
    core, n = job.core, min(job.core.max_n, 256)
    steps: list[Step] = []
    sent = []
    for k in range(1, min(n, MAX_INTERLEAVED_BITS) + 1):
        plain = k <= Crc.parse("crc24c").width
        code = Code(32, tuple(range(32 - k, 32))) if plain else interleaved_code(core, rng, n, k)
        (frame,) = random_frames(core, code, rng, 1, kind="strong")
        passing = frames_for_each_path(core, code, frame)[0]
        steps += [*slot_writes(code, 0, core), passing]
        sent.append(Sent(passing, code))
    check(core, sent, sim.run(steps, seed=job.seed).results)


def _script(sim: FastSim, job: Job, code: Code, frames: list[Frame], hold: int) -> None:
    steps: list[Step] = [*slot_writes(code, 0, job.core), *frames]
    steps += [Read(register.address) for register in _REGISTERS]
    run = sim.run(steps, stalls=Stalls(input=0.2), seed=job.seed, hold=hold)
    check(job.core, [Sent(frame, code) for frame in frames], run.results)
    model = RegisterModel(job.core, job.code)
    for result in run.results:
        model.count(result)
    for register, (_, value) in zip(_REGISTERS, run.responses[-len(_REGISTERS) :], strict=True):
        if value != (due := model.values[register]):
            raise AssertionError(
                f"after {len(frames)} frames {register.name} is {value}, not {due}"
            )
