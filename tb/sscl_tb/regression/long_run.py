"""Counts and waits too long for cocotb, through the C++ driver. It needs only the core's ports."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core, Crc
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.decoding.front_timing import frames_held
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes

from ..bench.job import Job, failure_file
from ..bench.register_model import COUNTERS, RegisterModel
from ..bench.scoreboard import Mismatch, Sent, check
from ..bench.stimulus import (
    failing_the_front,
    frames_for_each_path,
    front_code,
    interleaved_code,
    passing_the_front,
    random_crc,
    random_frames,
    resized,
    with_sure,
    with_unsent,
)
from ..sim.fast_sim import CoreError, FastSim, Read, Step
from ..sim.traffic import Frame, Stalls
from ..sim.verilator import Design
from .cold_start import first_frames

LONG_RUN, BOUNDARY_SIZES = "long_run", "boundary_sizes"

_FRAMES, _LONG_FRAMES, _HOLD = 1100, 64, (1 << 16) + 1000
_REGISTERS = (*COUNTERS, reg.LATENCY)


def long_run(job: Job, design: Design, folder: Path) -> str:
    """Takes each counter past 2^10, and LATENCY past 2^16. A frame that differs is saved."""
    core, rng = job.core, job.rng(LONG_RUN)
    sim = FastSim(core, job.code, design=design, counts=folder)
    code = Code.construct(32, 24, "crc16")
    failing = random_frames(core, code, rng, _FRAMES, kind="bytes")
    many = [each for frame in failing for each in (frame, resized(core, rng, frame, 1))]
    try:
        _script(sim, job, code, failing[:2], _HOLD)
        _script(sim, job, code, many, 0)
        _with_new_codes(sim, job, list(_full_memories(core, rng)))
        if core.adaptive:
            _with_new_codes(sim, job, list(_front_codes(core, rng)))
        if core.nr:
            _with_new_codes(sim, job, list(_every_interleaved_length(core, rng)))
        return first_frames(sim, job, rng)
    except Mismatch as error:
        failed = replace(job, frame=error.sent.frame, frame_code=error.sent.code)
        failed.save(folder / failure_file(LONG_RUN))
        return str(error)
    except (CoreError, AssertionError) as error:
        return str(error)


def _with_new_codes(sim: FastSim, job: Job, cases: list[tuple[Frame, Code]]) -> None:
    # Imported here, since it loads Numba, which the cocotb benches do without.
    from sscl_model import fast

    steps: list[Step] = []
    for frame, code in cases:
        steps += [*slot_writes(code, frame.slot, job.core), frame]
    results = sim.run(steps, seed=job.seed).results
    check(job.core, [Sent(*case, job.core.beat_llrs) for case in cases], results, fast.decode)


def _full_memories(core: Core, rng: Generator) -> Iterator[tuple[Frame, Code]]:
    """Each frame is of full length and has a new code, so every page of the slots is in use."""
    n = core.max_n
    for number in range(_LONG_FRAMES * (core.frames + core.encodes)):
        # Most symbols have an entry in the path memory, or all. Some codes have many rate-1 nodes.
        mask = rng.random(n) < 0.5
        if number % 3 == 0:
            mask[core.symbol_bits - 1 :: core.symbol_bits] = True
        mask |= np.repeat(rng.random(n // 8) < rng.choice([0, 0.02, 0.1, 0.3]), 8)
        mask[-1] = True
        code = Code(n, tuple(np.flatnonzero(mask)), random_crc(rng, int(mask.sum()) - 1))
        code = with_sure(rng, code) if core.sure_llrs else code
        if core.encodes and number % 4:
            code = with_unsent(rng, code, n // 2 - 1, "scattered")
        slot = number % core.slots if number % 16 < core.slots else int(rng.integers(core.slots))
        (frame,) = random_frames(core, code, rng, 1, slot, "bytes" if number % 2 else "noisy")
        yield frame, code


def _front_codes(core: Core, rng: Generator) -> Iterator[tuple[Frame, Code]]:
    """Frames that expose the front's bits, often of full length, in each entry of every ring."""
    for number in range(3 * frames_held(core)):
        code = front_code(core, rng, core.max_n * (number % 3 > 0))
        kind = ("noisy", "ties", "bytes", "saturated")[number % 4]
        frames = random_frames(core, code, rng, 1, number % core.slots, kind)
        aimed = failing_the_front if number % 5 == 4 else passing_the_front
        yield aimed(core, code, frames)[0], code


def _every_interleaved_length(core: Core, rng: Generator) -> Iterator[tuple[Frame, Code]]:
    """Each K has its own row of the interleaver's table, even one too short to be interleaved."""
    n = min(core.max_n, 256)
    for k in range(1, min(n, MAX_INTERLEAVED_BITS) + 1):
        plain = k <= Crc.parse("crc24c").width
        code = Code(32, tuple(range(32 - k, 32))) if plain else interleaved_code(core, rng, n, k)
        (frame,) = random_frames(core, code, rng, 1, kind="strong")
        yield frames_for_each_path(core, code, frame)[0], code


def _script(sim: FastSim, job: Job, code: Code, frames: list[Frame], hold: int) -> None:
    steps: list[Step] = [*slot_writes(code, 0, job.core), *frames]
    steps += [Read(register.address) for register in _REGISTERS]
    run = sim.run(steps, stalls=Stalls(input=0.2), seed=job.seed, hold=hold)
    check(job.core, [Sent(frame, code, job.core.beat_llrs) for frame in frames], run.results)
    model = RegisterModel(job.core, job.code)
    for result in run.results:
        model.count(result)
    for register, (_, value) in zip(_REGISTERS, run.responses[-len(_REGISTERS) :], strict=True):
        if value != (due := model.values[register]):
            raise AssertionError(
                f"after {len(frames)} frames {register.name} is {value}, not {due}"
            )
