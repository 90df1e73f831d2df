"""A board that runs the bring-up top."""

import sys
import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Core, Decoded, InputError
from sscl_model.bits import Array, unpack
from sscl_model.decoding.revisions import REVISION, as_revision, made_by, revision_of
from sscl_model.decoding.timing import WORD_BITS, frame_beats
from sscl_model.device.driver import DeviceError, Driver
from sscl_model.device.registers import ID_BITS, OUTPUT_USER, Register
from sscl_model.device.selftest import Counts, Trial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.packets import LABEL, VERDICT, Operation, Status
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.device.selftest.trial import WORD_MASK, signed_bytes
from sscl_model.errors import check_range

from ..engines import Engine
from .link import Link, RequestError

_POLL_SECONDS = 0.01
_WORD_LLRS = WORD_BITS // 8
_LANES = (1, 2, 4, 8)


class Run(NamedTuple):
    counts: Counts
    cycles: int


class KitBoard(ABC):
    """The self-test of any kit. A subclass knows the kit's `top`, and reads its `core`.

    A self-test that an earlier host left running is stopped. The one that follows reset is
    awaited, and `boot_passed` is its verdict.
    """

    identity = reg.IDENTITY
    top: str
    core: Core

    def __init__(self, link: Link) -> None:
        self.link = link
        link.greet()
        identity, self.lanes, self.clock_hz = self._read(reg.KIT_ID, reg.LANES, reg.CLOCK)
        if identity != self.identity and identity in (reg.IDENTITY, reg.RECEIVER_IDENTITY):
            raise DeviceError(f"the board has the other bring-up kit, and not the {self.top}'s")
        if identity != self.identity or self.lanes not in _LANES or not self.clock_hz:
            raise DeviceError(
                f"no bring-up kit here: it reports the identity {identity:#010x}, "
                f"{self.lanes} lanes and {self.clock_hz} Hz"
            )
        self.boot_passed = bool(self._stop()["passed"])

    @abstractmethod
    def signed_alone(self, trial: AnyTrial, inputs: Array, number: int) -> bytes:
        """Send one frame of a prepared trial. Returns what its result would add to a signature."""

    @property
    def age(self) -> str:
        """What to say of a bitstream from an earlier release. It is empty for today's."""
        if revision_of(self.core) == REVISION:
            return ""
        return (
            f"the bitstream was made by {made_by(self.core)}, so today's cycle counts and "
            "verdicts give way to that release's"
        )

    def self_test(self, trial: AnyTrial) -> Run:
        """Prepare a trial, and run it on the chip."""
        self.prepare(trial)
        return self.rerun(trial)

    def prepare(self, trial: AnyTrial) -> None:
        self._stop()
        self.link.write(trial.setup_writes(self.core))

    def rerun(self, trial: AnyTrial) -> Run:
        """Run a trial whose code and Eb/N0 have been prepared."""
        self.link.write(trial.start_writes())
        status, cycles = self._wait(trial.frames)
        if status["stalled"]:
            raise DeviceError(f"results stopped after {self._read(reg.FRAMES)[0]} frames")
        return Run(Counts(*self._read(*reg.COUNTS)), cycles)

    def signature_sum(self) -> int | None:
        """That of the last run. The kits of earlier releases have none."""
        try:
            return self._read(reg.SIGNATURE_SUM)[0]
        except RequestError as error:
            if error.status != Status.REFUSED:
                raise
            return None

    def fallbacks(self) -> tuple[int, int]:
        """An adaptive core's counts of the frames that fell back, and of all. Others give zeros."""
        return 0, 0

    def _stop(self) -> dict[str, int]:
        self.link.write32(reg.CONTROL.address, reg.CONTROL.pack(stop=1))
        return self._wait(self._read(reg.FRAME_LIMIT)[0])[0]

    def _wait(self, limit: int) -> tuple[dict[str, int], int]:
        """The status once no test runs, and CYCLES with all that it lost by wrapping.

        It waits only while the count rises towards `limit`.
        """
        most, cycles, moved = -1, 0, time.monotonic()
        while True:
            word, frames, counted = self._read(reg.STATUS, reg.FRAMES, reg.CYCLES)
            cycles += counted - cycles & WORD_MASK
            if not (status := reg.STATUS.unpack(word))["running"]:
                return status, cycles
            if most < frames <= limit:
                most, moved = frames, time.monotonic()
            elif time.monotonic() - moved > self.link.patience:
                raise DeviceError(f"the self-test does not end, at {frames} frames of {limit}")
            time.sleep(_POLL_SECONDS)

    def _read(self, *registers: Register) -> list[int]:
        return self.link.read([register.address for register in registers])


class Board(KitBoard):
    """The kit around a decoder. `core` is read from the registers, and `driver` reaches them."""

    top = "decoder"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.driver, self._tid = Driver(link), 0
        self.core = as_revision(self.driver.core, self.driver.revision)

    def decode(
        self, code: Code, llrs: Array, crc_mask: Array | int = 0, slot: int = 0
    ) -> tuple[Decoded, list[int]]:
        """Decode quantised `llrs[frame, position]` with `code`, which `slot` must hold.

        Also returns each frame's latency, as the bridge counted it at the core's ports.
        """
        llrs = np.asarray(llrs)
        if llrs.ndim != 2 or llrs.shape[1] != code.sent_bits or llrs.dtype.kind not in "iu":
            raise InputError(f"LLRs must be integers in the shape (frames, {code.sent_bits})")
        check_range("slot", slot, 0, self.core.slots - 1, "the slots of this core")
        self.core.check_code(code, hardware=True)
        frames = np.zeros((len(llrs), frame_beats(self.core, code) * self.core.beat_llrs), np.int8)
        if frames.shape[1] % _WORD_LLRS:
            raise InputError(
                f"the serial link sends {_WORD_LLRS} LLRs at a time, which a core with beats of "
                f"{self.core.beat_llrs} takes for too many in a frame of {code.sent_bits}"
            )
        frames[:, : code.sent_bits] = np.clip(llrs.astype(np.int64), -128, 127)
        bits = np.empty((len(llrs), code.payload_bits), np.uint8)
        crc_ok, erased, fallback = np.empty((3, len(llrs)), bool)
        cycles = []
        for row, mask in enumerate(np.broadcast_to(crc_mask, len(llrs)).tolist()):
            check_range("the CRC mask", mask, 0, WORD_MASK)
            bits[row], flags, latency = self._frame(code, frames[row], mask, slot)
            crc_ok[row], erased[row] = flags["crc_ok"], flags["erased"]
            fallback[row] = flags["fallback"]
            cycles.append(latency)
        decoded = Decoded(bits, crc_ok, erased)
        decoded.fallback = fallback if self.core.adaptive else None
        return decoded, cycles

    def _frame(
        self, code: Code, llrs: Array, mask: int, slot: int
    ) -> tuple[Array, dict[str, int], int]:
        self._tid = (self._tid + 1) % (1 << ID_BITS)
        words, verdict, latency = self._exchange(llrs, mask, slot, self._tid)
        flags = OUTPUT_USER.unpack(verdict["tuser"])
        if errors := [name for name in ("short", "long", "bad_slot") if flags[name]]:
            raise DeviceError(f"the core flagged a frame of {code.sent_bits} LLRs as {errors[0]}")
        if verdict["tid"] != self._tid:
            raise DeviceError(f"the frame with tid {self._tid} came back as {verdict['tid']}")
        size, due = 4 * len(words) - 4 + verdict["tkeep"].bit_count(), -(-code.payload_bits // 8)
        if size != due:
            raise DeviceError(f"a result has {size} bytes, but the code's payload takes {due}")
        return unpack(np.array(words), WORD_BITS).ravel()[: code.payload_bits], flags, latency

    def prepare(self, trial: AnyTrial) -> None:
        """It puts the trial's code in slot 0."""
        assert isinstance(trial, Trial)
        self.core.check_code(trial.code, hardware=True)
        super().prepare(trial)
        self.driver.load(0, trial.code)

    def fallbacks(self) -> tuple[int, int]:
        if not self.core.adaptive:
            return super().fallbacks()
        return self.driver.fallbacks(), self.driver.counters().frames

    def signed_alone(self, trial: AnyTrial, inputs: Array, number: int) -> bytes:
        words, verdict, _ = self._exchange(inputs, 0, 0, number % (1 << ID_BITS))
        data = np.array(words, "<u4").view(np.uint8).reshape(1, len(words), 4)
        return signed_bytes(
            data, np.array([verdict["tuser"]]), np.array([verdict["tid"]])
        ).tobytes()

    def _exchange(
        self, llrs: Array, mask: int, slot: int, tid: int
    ) -> tuple[list[int], dict[str, int], int]:
        """A frame's payload words, its VERDICT and its latency."""
        request = [LABEL.pack(slot=slot, tid=tid), mask, *llrs.view("<u4").tolist()]
        *words, trailer, latency = self.link.request(Operation.FRAME, request)
        return words, VERDICT.unpack(trailer), latency


class BoardEngine(Engine):
    """A board in the place of a simulator. It loads `code` into slot 0."""

    def __init__(self, board: Board, code: Code) -> None:
        super().__init__("board", board.core, code)
        self.board, self.fixed_point = board, True
        if board.age:
            print(board.age, file=sys.stderr)
        board.driver.load(0, code)

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        decoded, cycles = self.board.decode(self.code, llrs, crc_mask)
        self.timing = cycles.copy
        return decoded
