"""Runs the monitors, the register model and the scoreboard, on every edge of every test."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Event, RisingEdge

from sscl_model import Code
from sscl_model.device import registers as reg
from sscl_rtl.decoder.single_frame.frame_control import Output

from ..sim.traffic import Result, patience
from .cover.model import covered_decode
from .cover.payloads import cover_payloads
from .cover.points import COVERING, QUEUE_STATES, STATES, hit
from .cover.ports import PortCoverage, cover_frames
from .inside import instances
from .job import Job, failure_file
from .monitors import Arrival, BusMonitor, InputMonitor, OutputMonitor
from .register_model import RegisterModel
from .scoreboard import Mismatch, Sent, check, reference

OUTPUTS = (
    "s_axis_tready",
    *(f"m_axis_t{name}" for name in ("data", "keep", "valid", "last", "id", "user")),
    *(f"s_axil_{name}" for name in ("awready", "wready", "bresp", "bvalid")),
    *(f"s_axil_{name}" for name in ("arready", "rdata", "rresp", "rvalid")),
)


class Watcher:
    """It drives nothing, so it suits any stimulus. Its lists start again at each reset."""

    registers: RegisterModel

    def __init__(self, dut: Any, job: Job, test: str) -> None:
        self.dut, self.job, self.test = dut, job, test
        self.edge = self.checked = self.committed = self.last_read = self.loading_slot = 0
        self.each_cycle: Callable[[], None] = lambda: None
        self.input = InputMonitor(dut, self._frame_starts, self._frame_ends)
        most_bits = job.core.max_n * job.core.encodes
        self.output = OutputMonitor(dut, self._result_starts, self._result_ends, most_bits)
        self.bus = BusMonitor(dut, self._write, lambda address: self.registers.read(address))
        self.outputs = [getattr(dut, name) for name in OUTPUTS]
        self.coverage = PortCoverage(self) if COVERING else None
        self._waiters: list[tuple[Callable[[], object], Event]] = []
        self._clear()
        cocotb.start_soon(self._watch())

    @property
    def state(self) -> str:
        """The frame controller's: that of the result on its way out, if there is one.

        It is empty where it cannot be seen, as in a netlist.
        """
        if self._controller is None:
            return ""
        outgoing = int(self._controller.outgoing.value)
        return Output._names[outgoing] if outgoing else STATES[int(self._controller.state.value)]

    @cached_property
    def _controller(self) -> Any:
        found = None if self.job.netlist else next(instances(self.dut, "frame_controller"), None)
        return found if hasattr(found, "state") and hasattr(found, "outgoing") else None

    @property
    def queue_states(self) -> tuple[str, ...] | None:
        """What the frames in a streamed core's queue are doing, or None where it cannot be seen."""
        if self._queue is None:
            return None
        return tuple(state for state, signal in self._queue.items() if signal.value)

    @cached_property
    def _queue(self) -> dict[str, Any] | None:
        found = None if self.job.netlist else next(instances(self.dut, "frame_queue"), None)
        signals = {state: getattr(found, name, None) for name, state in QUEUE_STATES.items()}
        return None if any(signal is None for signal in signals.values()) else signals

    async def until(self, condition: Callable[[], object]) -> None:
        """Return on the first edge after which `condition` holds, or at once."""
        if not condition():
            event = Event()
            self._waiters.append((condition, event))
            await event.wait()

    def check(self) -> None:
        """Hold every result since the last reset to the model."""
        core, sent = self.job.core, self.sent[: len(self.results)]
        with self._saving_failure():
            check(core, sent, self.results, covered_decode if self.coverage else reference)
        self.checked += len(sent)
        if self.coverage and core.encodes:
            cover_payloads(sent, self.results)
        elif self.coverage:
            cover_frames(core, self.job.code, sent, self.results)

    def _clear(self) -> None:
        self.registers = RegisterModel(self.job.core, self.job.code)
        self.codes: list[Code | None] = []
        self.sent: list[Sent] = []
        self.results: list[Result] = []
        self.responses = 0
        self._running = False
        self._progress = self._moved = self.edge
        for monitor in (self.input, self.output, self.bus):
            monitor.clear()

    async def _watch(self) -> None:
        clock, was_reset = RisingEdge(self.dut.clk), False
        with self._saving_failure():
            while True:
                await clock
                self.edge += 1
                if self.job.sim == "icarus" and self.edge > 1:
                    for port in self.outputs:
                        assert port.value.is_resolvable, f"{port._name} is {port.value}"
                if was_reset:
                    for channel in (self.output.channel, self.bus.b, self.bus.r):
                        assert not channel.valid.value, f"{channel.name}valid outlasts reset"
                was_reset = bool(self.dut.rst.value)
                if was_reset:
                    self._reset()
                else:
                    self._sample()
                self.each_cycle()
                for waiter in [waiter for waiter in self._waiters if waiter[0]()]:
                    self._waiters.remove(waiter)
                    waiter[1].set()

    def _reset(self) -> None:
        # Until a reset has ended, the core's state is whatever it powered up with.
        if self.coverage and self._running:
            self.coverage.reset()
            hit("reset.streamed", *self.queue_states or ())
        self.check()
        self._clear()

    def _sample(self) -> None:
        # A commit counts for a first beat on the same edge, so responses come first.
        bus, source = self.bus, self.input.channel
        bus.sample_responses()
        self.output.sample(self.edge)
        self.input.sample(self.edge)
        bus.sample_requests()
        self.responses += bus.b.taken + bus.r.taken
        if bus.r.taken and bus.r.data:
            self.last_read = bus.r.data[0]
        if self.coverage:
            self.coverage.cycle()
        self._running = True
        if source.taken or self.output.channel.taken or bus.b.taken or bus.r.taken:
            self._moved = self.edge
        assert self.edge - self._moved < 2 * patience(self.job.core), "the test waits in vain"
        owed = (source.data or self.output.awaited) and not self.output.channel.data
        if source.taken or not owed:
            self._progress = self.edge
        assert self.edge - self._progress < patience(self.job.core), "the streams hang"

    def _write(self, address: int, value: int, strobe: int) -> int:
        response = self.registers.write(address, value, strobe)
        if address == reg.CODE_COMMIT.address and not response:
            self.committed = self.edge
            if self.coverage:
                self.coverage.commit(reg.CODE_COMMIT.unpack(value)["slot"])
        return response

    def _frame_starts(self, slot: int) -> None:
        slots = self.registers.slots
        self.codes.append(slots[slot] if slot < len(slots) else None)
        self.loading_slot = slot
        if self.coverage:
            self.coverage.start(slot)

    def _frame_ends(self, arrival: Arrival) -> None:
        self.sent.append(Sent(arrival.frame, self.codes[-1], self.registers.core.beat_llrs))
        self.output.awaited.append(arrival)

    def _result_starts(self, result: Result) -> None:
        self.registers.count(result)

    def _result_ends(self, result: Result) -> None:
        self.results.append(result)

    @contextmanager
    def _saving_failure(self) -> Iterator[None]:
        """Save the frame that differs, or else the oldest in the core, and say when it was."""
        try:
            yield
        except Mismatch as error:
            self._save(error.sent)
            raise
        except (AssertionError, ValueError) as error:
            self._save(next(iter(self.sent[len(self.results) :]), None))
            where = f"at edge {self.edge}, after {len(self.results)} results"
            raise AssertionError(f"{where}: {error}") from error

    def _save(self, sent: Sent | None) -> None:
        frame, code = sent[:2] if sent else (None, None)
        job = replace(self.job, frame=frame, frame_code=code)
        job.save(Path(failure_file(self.test)))
