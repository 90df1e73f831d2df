"""The bring-up checklist. Each step needs only earlier ones, so the first failure is the clue."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sscl_model import Code, Core, awgn_llrs, encode, fast, quantise
from sscl_model.bits import Array, Bits
from sscl_model.decoding.timing import latencies
from sscl_model.device import registers as core_registers
from sscl_model.device.driver import DeviceError
from sscl_model.device.selftest import Counts, Trial, predict
from sscl_model.device.selftest.kit import TEST_EBN0
from sscl_model.device.selftest.packets import Status
from sscl_model.device.selftest.run import AnyTrial

from . import diagnosis
from .board import Board, KitBoard
from .link import Link, LinkError, RequestError
from .settings import board_code, core_differences

_CLEAN_FRAMES = 2
_NOISY_EBN0 = -1, 3
_ECHOES = 2


class Step(NamedTuple):
    """`detail` is what was seen. A step that failed also has a likely `cause`."""

    name: str
    passed: bool
    detail: str
    cause: str = ""


class Fault(Exception):
    """What was seen, and its likely cause."""


# A step's name, its method, and the cause when the board itself reports a failure.
Row = tuple[str, Callable[[], str], str]


def run_checklist(
    link: Link,
    options: dict[str, Any] | None = None,
    frames: int = 16,
    test_frames: int = 1000,
    seed: int = 1,
) -> Iterator[Step]:
    """The steps in order, up to the first that fails.

    `options` are code and core settings by their Python names. The code is used for the frames,
    and the core's settings are what the board is expected to report.
    """
    return DecoderChecklist(link, options or {}, frames, test_frames, seed).run()


_AT_FULL_RATE = (
    "single frames are right, so the fault needs frames back to back: check s_axis_tready, then "
    "the timing report and the power supply"
)
_CAUSES: dict[tuple[str, int | None], str] = {
    ("identity", Status.TIMEOUT): "the core is held in reset, or has no clock",
    ("registers", Status.TIMEOUT): "the write channels are stuck: check awvalid, wvalid and bvalid",
    ("clean frame", Status.TIMEOUT): "a stream is stuck: check tvalid, tready and tlast",
}


class Checklist(ABC):
    """The steps that every kit has. A subclass adds those of its core."""

    board: KitBoard

    def __init__(
        self, link: Link, options: dict[str, Any], frames: int, test_frames: int, seed: int
    ) -> None:
        self.link, self.options, self.seed = link, options, seed
        self.frames, self.test_frames = frames, test_frames
        self.rng = np.random.default_rng(seed)

    @abstractmethod
    def identity(self) -> str:
        """The step that sets `board`."""

    @abstractmethod
    def core_steps(self) -> Iterable[Row]:
        """Those between identity and the self-test."""

    @abstractmethod
    def trial(self, frames: int, seed: int) -> AnyTrial:
        """The run of the self-test step."""

    def steps(self) -> Iterator[Row]:
        """Each is asked for once the one before has passed."""
        yield "link", self.check_link, "the bridge is broken, or comes from another release"
        yield "identity", self.identity, "another design, or s_axil_rdata is miswired"
        yield from self.core_steps()
        yield "self-test", self.self_test, _AT_FULL_RATE

    def run(self) -> Iterator[Step]:
        for name, check, usual_cause in self.steps():
            try:
                step = Step(name, True, check())
            except Fault as fault:
                step = Step(name, False, *fault.args)
            except LinkError as error:
                lost = "the link was lost: check the cable, the power and the heartbeat LED"
                cause = diagnosis.dead_link(self.link, error) if name == "link" else lost
                step = Step(name, False, str(error), cause)
            except DeviceError as error:
                status = error.status if isinstance(error, RequestError) else None
                cause = _CAUSES.get((name, status), usual_cause)
                if status == Status.RESTARTED:
                    cause = "the reset button, the power or the PLL's lock dipped"
                step = Step(name, False, str(error), cause)
            yield step
            if not step.passed:
                return

    def check_link(self) -> str:
        self.link.greet()
        for _ in range(_ECHOES):
            every_byte = self.rng.permutation(256).astype(np.uint8)
            self.link.echo(every_byte.view("<u4").tolist())
        repeats = f", after {self.link.repeats} repeats" if self.link.repeats else ""
        return f"every byte value echoes at {self.link.port.baudrate} baud{repeats}"

    def self_test(self) -> str:
        trial = self.trial(self.test_frames, self.seed)
        counts, cycles = self.board.self_test(trial)
        due = predict(self.board.core, trial, self.board.lanes)
        if differences := count_differences(counts, due):
            raise Fault(differences, _AT_FULL_RATE)
        if not self.board.boot_passed:
            raise Fault(
                "this run matches the model, but the one that followed reset failed",
                "the code built into slot 0 is damaged, or the clock was unsteady after reset",
            )
        return (
            f"{counts.frames} frames, {counts.frame_errors} errors and the signature "
            f"{counts.signature:#010x} match the model; {cycles / counts.frames:.0f} cycles a "
            f"frame, and the core's interval is {trial.interval(self.board.core)}"
        )


class DecoderChecklist(Checklist):
    board: Board
    core: Core
    code: Code
    cycles: list[int]
    due: list[int]

    def core_steps(self) -> Iterator[Row]:
        yield "registers", self.registers, "writes are damaged: check s_axil_wdata and awaddr"
        yield "clean frame", self.clean, "a stream's tlast, tkeep, tid or tuser is miswired"
        yield "noisy frames", self.noisy, "an intermittent fault: check the timing report"
        yield "latency", self.latency, "an intermittent fault: check the timing report"

    def trial(self, frames: int, seed: int) -> Trial:
        return Trial(self.code, TEST_EBN0, frames, seed)

    def identity(self) -> str:
        self.board = Board(self.link)
        core = self.core = self.board.core
        if differences := core_differences(self.options, core):
            raise Fault(differences, "the board holds another build: load the bitstream again")
        self.code = board_code(self.options, core)
        age = f"; {self.board.age}" if self.board.age else ""
        return (
            f"M={core.symbol_bits}, L={core.list_size}, q={core.keep}, P={core.pes}, "
            f"N up to {core.max_n}, {core.pipeline} pipeline, {self.board.clock_hz / 1e6:g} MHz"
        ) + age

    def registers(self) -> str:
        written, read = [0, 0xFFFFFFFF, *(1 << bit for bit in range(32))], []
        for word in written:
            self.link.write32(core_registers.SCRATCH.address, word)
            read.append(self.link.read32(core_registers.SCRATCH.address))
        for word, found in zip(written, read, strict=True):
            if word != found:
                seen = f"SCRATCH reads {found:#010x} after {word:#010x} was written"
                raise Fault(seen, diagnosis.wrong_word(written, read))
        self.board.driver.load(0, self.code)
        code = f"({self.code.sent_bits},{self.code.k}) code with {self.code.crc}"
        return f"{len(written)} patterns read back, and slot 0 takes the {code}"

    def clean(self) -> str:
        payloads = self._payloads(_CLEAN_FRAMES)
        llrs = self.core.llr_limit * (1 - 2 * encode(self.code, payloads).astype(int))
        decoded, _ = self.board.decode(self.code, llrs)
        wrong = int((decoded.bits != payloads).sum())
        if wrong or not decoded.crc_ok.all():
            seen = (
                f"{wrong} of {payloads.size} payload bits are wrong, and "
                f"{np.sum(~decoded.crc_ok)} of {len(payloads)} frames fail their CRC"
            )
            raise Fault(seen, diagnosis.wrong_clean_frame(self.board, self.code, not wrong))
        return f"{len(payloads)} payloads come back, and pass their CRC"

    def noisy(self) -> str:
        codewords = encode(self.code, self._payloads(self.frames))
        points = zip(codewords, np.linspace(*_NOISY_EBN0, self.frames), strict=True)
        received = [awgn_llrs(x, ebn0, self.code.rate, self.rng) for x, ebn0 in points]
        llrs: Array = quantise(self.core, received)
        decoded, self.cycles = self.board.decode(self.code, llrs)
        self.due = latencies(self.core, self.code, llrs)
        if count := diagnosis.differing_frames(decoded, fast.decode(self.core, self.code, llrs)):
            cause = diagnosis.wrong_noisy_frames(self.core, self.code, llrs, decoded)
            raise Fault(f"{count} of {self.frames} frames differ from the model", cause)
        failures = np.sum(~decoded.crc_ok)
        return f"{self.frames} frames match the model, including {failures} that fail their CRC"

    def latency(self) -> str:
        inside = self.board.driver.counters().latency
        pairs = zip(self.cycles, self.due, strict=True)
        outside, due = next((pair for pair in pairs if pair[0] != pair[1]), (self.due[-1],) * 2)
        seen = (
            f"{outside} cycles at the ports and {inside} by the core's count; the model has {due}"
        )
        if inside != outside:
            raise Fault(seen, "logic between the core and the bridge delays a stream")
        if inside != due:
            raise Fault(seen, "the core's P or pipeline is not what its registers report")
        return f"{due} cycles, as the model predicts"

    def _payloads(self, count: int) -> Bits:
        return self.rng.integers(2, size=(count, self.code.payload_bits), dtype=np.uint8)


def count_differences(chip: Counts, model: Counts) -> str:
    """Empty if the two agree."""
    found = []
    for name, ours, theirs in zip(Counts._fields, chip, model, strict=True):
        form = "#010x" if name == "signature" else "d"
        if ours != theirs:
            found.append(f"{name.replace('_', ' ')} {ours:{form}} (model {theirs:{form}})")
    return ", ".join(found)
