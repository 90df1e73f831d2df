"""The first frames after power-up, which alone can show a register that reset should clear."""

from collections.abc import Iterator

from numpy.random import Generator

from sscl_model import Code, Core
from sscl_model.device.driver import slot_writes

from ..bench.job import Job
from ..bench.scoreboard import Mismatch, Sent, check
from ..bench.stimulus import (
    front_code,
    interleaved_code,
    random_code,
    random_frames,
    resized,
    with_parity,
)
from ..sim.fast_sim import CoreError, FastSim
from ..sim.verilator import Design, PowerUp

_STATES = (PowerUp.ZEROS, PowerUp.ONES, *[PowerUp.RANDOM] * 8)


def cold_starts(design: Design, rng: Generator) -> Iterator[tuple[PowerUp, int, str]]:
    """Each state at power-up, with a seed and its name.

    A coverage build has none: it always starts from zeros, and takes seconds to write its counts.
    """
    for power_up in () if design.coverage else _STATES:
        seed = int(rng.integers(1 << 31))
        yield power_up, seed, f"after power-up ({power_up.name.lower()})"


def first_frames(sim: FastSim, job: Job, rng: Generator) -> str:
    """The first fault, if any, with each kind of frame as the first after power-up."""
    core = job.core
    cases = [(job.code, False), (job.code, True), *((code, False) for code in _codes(core, rng))]
    for code, malformed in cases:
        # A frame-interleaved decoder has a context for each frame that it decodes at once.
        frames = random_frames(core, code, rng, core.frames + 1, kind="noisy")
        if malformed:
            frames[0] = resized(core, rng, frames[0], 1)
        # The reset code needs no writes, so its first beat follows reset at once.
        writes = [] if code == job.code else slot_writes(code, 0, core)
        for power_up, seed, name in cold_starts(sim.design, rng):
            try:
                run = sim.run([*writes, *frames], seed=seed, power_up=power_up)
                check(core, [Sent(frame, code, core.beat_llrs) for frame in frames], run.results)
            except (Mismatch, CoreError) as error:
                return f"{name}, {error}"
    return ""


def _codes(core: Core, rng: Generator) -> list[Code]:
    n = min(core.max_n, 64)
    codes = [random_code(core, rng, n, "constructed"), random_code(core, rng, n, "extreme")]
    if core.adaptive:
        codes.append(front_code(core, rng, n, "constructed"))
    if core.nr:
        codes.append(interleaved_code(core, rng, n))
        codes.append(with_parity(core, rng, Code.construct(n, 16, "crc6")))
    return codes
