"""The steps that the checklist of every kit has, and the way that steps are run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sscl_model.device.driver import DeviceError
from sscl_model.device.registers import Register
from sscl_model.device.selftest import Counts, predict
from sscl_model.device.selftest.packets import Status
from sscl_model.device.selftest.run import AnyTrial

from . import diagnosis
from .board import KitBoard
from .link import Link, LinkError, RequestError
from .mismatch import AT_FULL_RATE, Finding, Saving, count_differences, examine
from .settings import core_differences, top_difference

INTERMITTENT = "an intermittent fault: check the timing report"

_ECHOES = 2
_CAUSES: dict[tuple[str, int | None], str] = {
    ("identity", Status.TIMEOUT): "the core is held in reset, or has no clock",
    ("registers", Status.TIMEOUT): "the write channels are stuck: check awvalid, wvalid and bvalid",
    ("encoder", Status.TIMEOUT): "the encoder is stuck: check its reset, tvalid, tready and tlast",
    ("clean frame", Status.TIMEOUT): "a stream is stuck: check tvalid, tready and tlast",
}


class Step(NamedTuple):
    """`detail` is what was seen. A step that failed also has a likely `cause`, and one that
    failed on the self-test's counts has the `finding` of tracing them."""

    name: str
    passed: bool
    detail: str
    cause: str = ""
    finding: Finding | None = None

    def text(self) -> str:
        lines = [f"{'ok' if self.passed else 'FAILED':<7}{self.name:<14}{self.detail}"]
        lines += self.finding.lines() if self.finding else []
        return "\n".join([*lines, *([f"likely cause: {self.cause}"] if self.cause else [])])

    def record(self) -> dict[str, Any]:
        fields = self._asdict()
        del fields["finding"]
        return fields | ({"trace": self.finding.record()} if self.finding else {})


class Fault(Exception):
    """What was seen, its likely cause, and any finding."""


# A step's name, its method, and the cause when the board itself reports a failure.
Row = tuple[str, Callable[[], str], str]


class Checklist(ABC):
    """The steps that every kit has. A subclass adds those of its core."""

    board: KitBoard

    def __init__(
        self,
        link: Link,
        options: dict[str, Any],
        frames: int,
        test_frames: int,
        seed: int,
        saving: Saving | None = None,
    ) -> None:
        self.link, self.options, self.seed, self.saving = link, options, seed, saving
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
        yield "self-test", self.self_test, AT_FULL_RATE

    def run(self, first: int = 0) -> Iterator[Step]:
        for name, check, usual_cause in islice(self.steps(), first, None):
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

    def described_core(self) -> str:
        """The board's, which must be what the options expect."""
        board, core = self.board, self.board.core
        other_top = top_difference(self.options, board.top)
        if differences := other_top or core_differences(self.options, core):
            raise Fault(differences, "the board holds another build: load the bitstream again")
        return (
            f"M={core.symbol_bits}, L={core.list_size}, q={core.keep}, P={core.pes}, "
            f"N up to {core.max_n}, {core.pipeline} pipeline, {board.clock_hz / 1e6:g} MHz"
        ) + (f"; {board.age}" if board.age else "")

    def walking_ones(self, register: Register) -> str:
        written, read = [0, 0xFFFFFFFF, *(1 << bit for bit in range(32))], []
        for word in written:
            self.link.write32(register.address, word)
            read.append(self.link.read32(register.address))
        for word, found in zip(written, read, strict=True):
            if word != found:
                seen = f"{register.name} reads {found:#010x} after {word:#010x} was written"
                raise Fault(seen, diagnosis.wrong_word(written, read))
        return f"{len(written)} patterns read back"

    def hold_to_model(self, trial: AnyTrial, counts: Counts) -> None:
        """`counts` are those of the board's last run."""
        due = predict(self.board.core, trial, self.board.lanes)
        if differences := count_differences(counts, due):
            finding = examine(self.board, trial, counts, self.saving)
            raise Fault(differences, finding.cause, finding)

    def self_test(self) -> str:
        trial = self.trial(self.test_frames, self.seed)
        counts, cycles = self.board.self_test(trial)
        self.hold_to_model(trial, counts)
        if not self.board.boot_passed:
            raise Fault(
                "this run matches the model, but the one that followed reset failed",
                "the built-in code is damaged, or the clock was unsteady after reset",
            )
        return (
            f"{counts.frames} frames, {counts.frame_errors} errors and the signature "
            f"{counts.signature:#010x} match the model; {cycles / counts.frames:.0f} cycles a "
            f"frame, and the core's interval is {trial.interval(self.board.core)}"
        )
