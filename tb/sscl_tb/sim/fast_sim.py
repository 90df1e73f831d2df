"""Bulk runs of the generated Verilog, through the C++ driver in fast_sim.cpp."""

import struct
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from sscl_model import Code, Core, Decoded, InputError
from sscl_model.bits import Array, Bits
from sscl_model.decoding.llrs import check_frames
from sscl_model.device import registers as reg
from sscl_model.device.driver import Write, slot_writes
from sscl_model.device.plain_encoder import payload_bytes

from .design import decoder_files, probed, slotted_top, standard_code
from .driver import Driver, thresholds
from .traffic import Frame, Result, Stalls, patience
from .verilator import Design, PowerUp, SimulationError

_RECORD = struct.Struct("<8Q")
_ERRORS = reg.OUTPUT_USER.pack(short=1, long=1, bad_slot=1)


class Read(NamedTuple):
    address: int


class Response(NamedTuple):
    """An AXI4-Lite response: 0 is OKAY and 2 SLVERR. `value` is 0 for a write."""

    resp: int
    value: int


class Run(NamedTuple):
    """One result for each frame and one response for each register access, in order."""

    results: list[Result]
    responses: list[Response]


class CoreError(SimulationError):
    """The core hung or broke a protocol. `run` holds what came before."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run


Step = Frame | Write | Read
Progress = Callable[[int], object]


class FastSim:
    """A built decoder or plain encoder. The first takes seconds to minutes, and is then cached.

    `code` is slot 0's code out of reset. Leave it out and one build serves every code of a core.
    `verilog`, or a whole `design`, stands in for the generated files. A coverage build leaves
    its `counts` in that folder.
    """

    def __init__(
        self,
        core: Core,
        code: Code | None = None,
        *,
        optimise: bool = True,
        verilog: dict[str, str] | None = None,
        design: Design | None = None,
        counts: Path | None = None,
    ) -> None:
        self.core, self.reset_code = core, code or standard_code(core)
        if not design:
            files = verilog or decoder_files(core, self.reset_code)
            design = probed(files, slotted_top(core), optimise, "sscl")
        self.design, self.driver = design, Driver(design, "fast_sim.cpp", counts)

    def run(
        self,
        steps: Iterable[Step],
        *,
        stalls: Stalls = Stalls(),  # noqa: B008 (immutable)
        seed: int = 1,
        overlap: bool = True,
        progress: Progress | None = None,
        hold: int = 0,
        reset_after: int = 0,
        power_up: PowerUp = PowerUp.RANDOM,
    ) -> Run:
        """Run a script from reset. `progress` is called with 1 for each result.

        Steps keep their order wherever it matters, and otherwise overlap. A write waits only for
        the first beats of earlier frames, and a frame only for earlier commits to its own slot.
        Reads and CLEAR wait for earlier results, and hold up later frames. Without `overlap`,
        each frame finds the core idle. A few of the output's stalls outlast a decode, and the
        first result is refused for `hold` cycles. With `reset_after`, the script first runs for
        that many cycles, unreported, and is cut short by a reset.
        """
        frames, accesses, llrs = self._script(steps)
        header = [seed % 2**64, len(frames), len(accesses), sum(map(len, llrs))]
        header += [self.core.beat_llrs, len(frames) if overlap else 1, patience(self.core)]
        header += [4 * self.core.max_n, *thresholds(stalls), hold, reset_after]
        script = [np.array(words, "<u8").tobytes() for words in (header, frames, accesses)] + llrs
        run, fault = self.driver.run(script, partial(_read_records, progress), seed, power_up)
        if fault:
            raise CoreError(f"after {len(run.results)} results: {fault}", run)
        return run

    def decode(
        self, code: Code, llrs: Array, crc_mask: Array | int = 0, progress: Progress | None = None
    ) -> tuple[Decoded, Array]:
        """Decode quantised `llrs[frame, position]`. Also returns each frame's measured latency."""
        self.core.check_code(code, hardware=True)
        check_frames(llrs, code.sent_bits)
        rows = np.clip(llrs, -128, 127).astype(np.int8)
        rows = np.pad(rows, ((0, 0), (0, -code.sent_bits % self.core.beat_llrs)))
        masks = np.broadcast_to(crc_mask, len(rows)).tolist()
        frames = [Frame(row, 0, mask) for row, mask in zip(rows, masks, strict=True)]
        steps: list[Step] = [*slot_writes(code, 0, self.core), *frames]
        run = self.run(steps, overlap=False, progress=progress)
        user = np.array([result.user for result in run.results], int)
        if (user & _ERRORS).any():
            raise CoreError("the core flagged a well-formed frame as an error", run)
        bits = np.array([result.bits(code.payload_bits) for result in run.results], np.uint8)
        crc_ok, erased = (user & reg.OUTPUT_USER[name].mask > 0 for name in ("crc_ok", "erased"))
        cycles = np.array([result.latency for result in run.results], int)
        decoded = Decoded(bits.reshape(len(rows), code.payload_bits), crc_ok, erased)
        if self.core.adaptive:
            decoded.fallback = user & reg.OUTPUT_USER["fallback"].mask > 0
        return decoded, cycles

    def encode(self, code: Code, payloads: Array, crc_mask: int = 0) -> Bits:
        """The sent bits of each row of `payloads`, from a `PlainEncoder`."""
        self.core.check_code(code, hardware=True)
        frames = [Frame(row, 0, crc_mask) for row in payload_bytes(payloads).view(np.int8)]
        run = self.run([*slot_writes(code, 0, self.core), *frames])
        if any(result.user != reg.OUTPUT_USER["crc_ok"].mask for result in run.results):
            raise CoreError("the core flagged a well-formed frame as an error", run)
        bits = np.array([result.bits(code.sent_bits) for result in run.results], np.uint8)
        return bits.reshape(len(frames), code.sent_bits)

    def _script(self, steps: Iterable[Step]) -> tuple[list, list, list[bytes]]:
        """Rows of the driver's Frame and Access structures, and each frame's bytes."""
        frames: list[tuple[int, ...]] = []
        accesses: list[tuple[int, ...]] = []
        llrs = []
        committed: dict[int, int] = {}
        barrier = 0
        for step in steps:
            if isinstance(step, Frame):
                beats, rest = divmod(len(step.llrs), self.core.beat_llrs)
                if rest or not beats:
                    raise InputError(f"a frame must fill beats of {self.core.beat_llrs} LLRs")
                if step.slot >> 8 or step.user >> reg.INPUT_USER_BITS or step.tid >> reg.ID_BITS:
                    raise InputError("a frame's slot and tid have 8 bits, and its CRC mask 32")
                llrs.append(np.asarray(step.llrs, np.int8).tobytes())
                after = max(barrier, committed.get(step.slot, 0))
                frames.append((beats, step.user, step.tid, after))
                continue
            is_read, value = (1, 0) if isinstance(step, Read) else (0, step.value)
            waits = is_read or step.address == reg.CLEAR.address
            accesses.append((is_read, step.address, value, len(frames), len(frames) * waits))
            if waits:
                barrier = len(accesses)
            elif step.address == reg.CODE_COMMIT.address:
                committed[reg.CODE_COMMIT.unpack(value)["slot"]] = len(accesses)
        return frames, accesses, llrs


def _read_records(progress: Progress | None, stream: IO[bytes]) -> Run:
    run = Run([], [])
    while len(record := stream.read(_RECORD.size)) == _RECORD.size:
        is_access, size, *fields = _RECORD.unpack(record)
        if is_access:
            run.responses.append(Response(*fields[:2]))
        else:
            run.results.append(Result(stream.read(size), *fields))
            if progress:
                progress(1)
    return run
