"""The bring-up checklist. Each step needs only earlier ones, so the first failure is the clue."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from sscl_model import Code, Core, Decoded, awgn_llrs, encode, fast, quantise
from sscl_model.bits import Array, Bits
from sscl_model.decoding.timing import latencies
from sscl_model.device import registers as core_registers
from sscl_model.device.packets import Header
from sscl_model.device.selftest import Trial
from sscl_model.device.selftest.kit import TEST_EBN0
from sscl_model.device.selftest.trial import WORD_MASK

from . import diagnosis
from .board import Board
from .link import Link
from .mismatch import AT_FULL_RATE, Saving
from .receiver_board import holds_receiver
from .receiver_checklist import ReceiverChecklist
from .settings import board_code
from .steps import INTERMITTENT, Checklist, Fault, Row, Step
from .throughput import megabits, modelled_cycles, telling_points, timed_run

_CLEAN_FRAMES = 2
_NOISY_EBN0 = -1, 3
# The kit's frames may meet the front's time slots otherwise than the model's do.
_CYCLES_TOLERANCE = 0.02


def run_checklist(
    link: Link,
    options: dict[str, Any] | None = None,
    frames: int = 16,
    test_frames: int = 1000,
    seed: int = 1,
    saving: Saving | None = None,
    header: Header | None = None,
) -> Iterator[Step]:
    """The steps in order, up to the first that fails.

    `options` are code and core settings by their Python names. The code is used for the frames,
    and the core's settings are what the board is expected to report. A frame that the self-test
    gets wrong is saved as `saving` says. The receiver's kit takes the size of `header`, or else
    one of each kind.
    """
    settings = link, options or {}, frames, test_frames, seed, saving
    checklist: Checklist = DecoderChecklist(*settings)
    yield (first := next(checklist.run()))
    if first.passed:
        # The identity step reports whatever goes wrong here.
        with suppress(OSError):
            if holds_receiver(link):
                checklist = ReceiverChecklist(*settings, header=header)
        yield from checklist.run(first=1)


class DecoderChecklist(Checklist):
    board: Board
    core: Core
    code: Code
    llrs: Array

    def steps(self) -> Iterator[Row]:
        yield from super().steps()
        if self.core.adaptive:
            yield "throughput", self.throughput, AT_FULL_RATE

    def core_steps(self) -> Iterator[Row]:
        yield "registers", self.registers, "writes are damaged: check s_axil_wdata and awaddr"
        yield "clean frame", self.clean, "a stream's tlast, tkeep, tid or tuser is miswired"
        yield "noisy frames", self.noisy, INTERMITTENT
        if self.core.adaptive:
            yield "fallback", self.fallback, INTERMITTENT
        yield "latency", self.latency, INTERMITTENT

    def trial(self, frames: int, seed: int) -> Trial:
        return Trial(self.code, TEST_EBN0, frames, seed)

    def identity(self) -> str:
        self.board = Board(self.link)
        self.core, described = self.board.core, self.described_core()
        self.code = board_code(self.options, self.core)
        return described

    def registers(self) -> str:
        patterns = self.walking_ones(core_registers.SCRATCH)
        self.board.driver.load(0, self.code)
        code = f"({self.code.sent_bits},{self.code.k}) code with {self.code.crc}"
        return f"{patterns}, and slot 0 takes the {code}"

    def clean(self) -> str:
        payloads = self._payloads(_CLEAN_FRAMES)
        decoded, _ = self.board.decode(self.code, self._noiseless(payloads))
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
        self.llrs = quantise(self.core, received)
        decoded, _ = self._held_to_model(self.llrs)
        failures = np.sum(~decoded.crc_ok)
        return f"{self.frames} frames match the model, including {failures} that fail their CRC"

    def fallback(self) -> str:
        """A clean frame and one of noise join the noisy ones, so that both ways are taken."""
        limit = self.core.llr_limit
        noise = self.rng.integers(-limit, limit + 1, (1, self.code.sent_bits))
        llrs = self.llrs = np.concatenate([self.llrs, self._noiseless(self._payloads(1)), noise])
        before = self.board.driver.fallbacks()
        flagged, listed = (np.asarray(result.fallback) for result in self._held_to_model(llrs))
        counted, due = self.board.driver.fallbacks() - before & WORD_MASK, listed.sum()
        seen = (
            f"of {len(llrs)} frames, {flagged.sum()} are flagged as fallbacks and {counted} are "
            f"counted; the model has {due}"
        )
        if (flagged != listed).any():
            if counted != flagged.sum():
                raise Fault(seen, "the flag is miswired: check bit 5 of m_axis_tuser")
            raise Fault(seen, "the front decides or checks wrongly, and the list decoder hides it")
        if counted != due:
            raise Fault(seen, "the register FALLBACKS is misread: check s_axil_araddr")
        return f"{due} of {len(llrs)} frames fall back, and are flagged and counted as in the model"

    def latency(self) -> str:
        """Of a frame of each latency that the model finds among those sent so far."""
        fell_back = fast.decode(self.core, self.code, self.llrs).fallback
        dues = latencies(self.core, self.code, self.llrs, fallback=fell_back)
        kinds = sorted(set(dues))
        for due in kinds:
            row = dues.index(due)
            (outside,) = self.board.decode(self.code, self.llrs[row : row + 1])[1]
            inside = self.board.driver.counters().latency
            listed = fell_back is not None and fell_back[row]
            seen = (
                f"{outside} cycles at the ports and {inside} by the core's count; the model has "
                f"{due}{' for a frame that falls back' if listed else ''}"
            )
            if inside != outside:
                raise Fault(seen, "logic between the core and the bridge delays a stream")
            if inside != due:
                raise Fault(seen, "the core's P or pipeline is not what its registers report")
        if self.core.adaptive and len(kinds) == 2:
            return f"{kinds[0]} cycles, and {kinds[1]} with a fallback, as the model predicts"
        return f"{' or '.join(map(str, kinds))} cycles, as the model predicts"

    def throughput(self) -> str:
        board, found, frames = self.board, [], max(2, self.test_frames)
        for ebn0 in telling_points(self.core, self.trial(1, self.seed).code, board.lanes):
            trial = Trial(self.code, ebn0, frames, self.seed)
            board.prepare(trial)
            counts, rate = timed_run(board, trial)
            self.hold_to_model(trial, counts)
            least, most = modelled_cycles(self.core, trial, board.lanes)
            cycles = rate.cycles / rate.intervals
            due = min(max(rate.cycles, least), most) / rate.intervals
            share = f"{rate.fallback_share or 0:.0%} fall back"
            seen = f"at {ebn0:g} dB, {share} and a frame takes {cycles:.1f} cycles"
            if abs(cycles - due) > _CYCLES_TOLERANCE * due:
                raise Fault(
                    f"{seen}; the model has {due:.1f}",
                    "results are right but come at another rate, so a stream has gaps: check "
                    "s_axis_tvalid, s_axis_tready and m_axis_tready",
                )
            found.append(f"{seen} ({megabits(board, trial, cycles):.1f} Mbit/s)")
        return f"{'; '.join(found)}; all as the model predicts"

    def _held_to_model(self, llrs: Array) -> tuple[Decoded, Decoded]:
        """The board's results and the model's, whose bits and verdicts agree."""
        decoded, _ = self.board.decode(self.code, llrs)
        model = fast.decode(self.core, self.code, llrs)
        if count := diagnosis.differing_frames(decoded, model):
            cause = diagnosis.wrong_noisy_frames(self.core, self.code, llrs, decoded)
            raise Fault(f"{count} of {len(llrs)} frames differ from the model", cause)
        return decoded, model

    def _noiseless(self, payloads: Bits) -> Array:
        return self.core.llr_limit * (1 - 2 * encode(self.code, payloads).astype(int))

    def _payloads(self, count: int) -> Bits:
        return self.rng.integers(2, size=(count, self.code.payload_bits), dtype=np.uint8)
