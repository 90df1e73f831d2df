"""The host's end of the bring-up kit's serial line, in cocotb."""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.handle import Force, Release
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, Timer

from sscl_model import latency
from sscl_model.device.driver import slot_writes
from sscl_model.device.nr_cores import padded, padded_results, transmit
from sscl_model.device.packets import Header, receiver_request
from sscl_model.device.registers import SCRATCH, Register
from sscl_model.device.selftest import AnyKit, Kit, ReceiverKit, Trial, packets, predict
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.kit import LEDS, MIN_DIVISOR
from sscl_model.device.selftest.packets import (
    DESTINATION,
    HEADER,
    LABEL,
    VERDICT,
    Operation,
    Status,
)
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.device.selftest.trial import channel_writes

from ..sim.traffic import Frame
from .cover.points import hit
from .harness import PERIOD_NS, cocotb_test, current_job, record
from .job import Job
from .scoreboard import Sent, expected_results
from .stimulus import random_frames

# A slow clock, so that the heartbeat beats within a test.
_BAUD, _BOOT_FRAMES, _PATIENCE_MS = 4000, 4, 40
# In units of the kit's patience, which is more than a frame takes.
_LONGEST_RUN = 12

ECHO, READ, WRITE, FRAME, PACKET = Operation
ONES = (1 << 32) - 1
RECEIVER_PATIENCE, SMALL_UCI = 1 << 12, Header("uci", 12, 32)


def bench_kit(job: Job) -> AnyKit:
    fields: dict[str, Any] = {"clock_hz": MIN_DIVISOR * _BAUD, "baud": _BAUD}
    fields |= {"boot_frames": _BOOT_FRAMES, "serial_clock": True}
    if job.inner == "decoder":
        return Kit(job.core, job.code, lanes=2, **fields)
    fields |= {"buffer_words": packets.PACKET_WORDS, "wait_cycles": RECEIVER_PATIENCE}
    return ReceiverKit(job.core, SMALL_UCI, lanes=4, **fields)


def kit_test(test: Callable[["Host"], Awaitable[None]], lacking: str = "") -> Any:
    """Make a cocotb test that starts once the kit has been reset and has passed its self-test."""

    async def run(dut: Any) -> None:
        host, began = Host(dut, current_job(), test.__name__), get_sim_time("ns")
        await host.restart()
        await host.ask(ECHO, [])
        await test(host)
        assert not host.heard.strip(bytes([packets.FLAG])), "the kit sent more than it was asked"
        record(host.frames, int(get_sim_time("ns") - began) // PERIOD_NS)

    return cocotb_test(test, run, lacking, timeout_time=_PATIENCE_MS, timeout_unit="ms")


def inside_test(test: Any) -> Any:
    return kit_test(test, "inner signal that a bench can force" if current_job().netlist else "")


@contextmanager
def held_low(host: "Host", *names: str) -> Iterator[None]:
    wires = [getattr(host.dut, name) for name in names]
    for wire in wires:
        wire.value = Force(0)
    try:
        yield
    finally:
        for wire in wires:
            wire.value = Release()


def line_levels(byte: int, stop: int = 1) -> list[int]:
    return [0, *(byte >> bit & 1 for bit in range(8)), stop]


def _last_keep(length: int) -> int:
    return (2 << (length - 1) % 4) - 1


def same(got: object, due: object, what: str) -> None:
    assert got == due, f"{what}: {got}, not {due}"


class Host:
    """`heard` holds the bytes from the kit that no reply has used up."""

    def __init__(self, dut: Any, job: Job, test: str) -> None:
        self.dut, self.job, self.kit, self.rng = dut, job, bench_kit(job), job.rng(test)
        self.heard, self.tag, self.frames = bytearray(), 0, 0
        # It is zero after reset, and takes any small value.
        self.scratch = SCRATCH if job.inner == "decoder" else reg.RNTI
        self._listener: Any = None
        dut.uart_rx.value, dut.locked.value, dut.button.value = 1, 1, 0
        # In step, so that a test can aim at one cycle of the core from the serial line.
        Clock(dut.serial_clk, PERIOD_NS, "ns").start(start_high=False)
        self._clock = Clock(dut.clk, PERIOD_NS, "ns")
        self._clock.start(start_high=False)

    @property
    def bit(self) -> Timer:
        return Timer(self.kit.divisor * PERIOD_NS, "ns")

    @property
    def leds(self) -> dict[str, bool]:
        return {name: bool(int(self.dut.led.value) >> bit & 1) for bit, name in enumerate(LEDS)}

    def word(self) -> int:
        return int(self.rng.integers(1 << 32))

    def set_core_clock(self, period_ps: int) -> None:
        self._clock.stop()
        self._clock = Clock(self.dut.clk, period_ps, "ps")
        self._clock.start()

    async def restart(self, by: str = "button", passes: bool = True) -> None:
        """Press the button, or lose the clock's lock, and wait for the self-test's verdict."""
        if self._listener:
            self._listener.cancel()
        pin = getattr(self.dut, by)
        pin.value = by == "button"
        await ClockCycles(self.dut.clk, 30, FallingEdge)
        assert not (self.leds["passed"] or self.leds["failed"]), f"{by} does not reset the kit"
        pin.value = by != "button"
        await ClockCycles(self.dut.clk, 30, FallingEdge)
        self.heard.clear()
        self._listener = cocotb.start_soon(self._listen())
        await self.wait_for_run()
        verdict = self.leds["passed"], self.leds["failed"]
        same(verdict, (passes, not passes), "the first self-test's LEDs, passed and failed")
        hit("kit.reset", by)

    async def send(self, data: bytes, stop: int = 1) -> None:
        for byte in data:
            for level in line_levels(byte, stop):
                self.dut.uart_rx.value = level
                await self.bit
        self.dut.uart_rx.value = 1

    def packet(self, operation: int, body: Sequence[int], **fields: int) -> bytes:
        """A request with a new tag, unless `fields` give another."""
        self.tag = (self.tag + int(self.rng.integers(1, 1 << 16))) % (1 << 16)
        fields = {"tag": self.tag, "operation": operation, "version": packets.VERSION} | fields
        self.tag = fields["tag"]
        return packets.wrap([HEADER.pack(**fields), *body])

    async def reply(self, operation: int, status: Status = Status.OK) -> list[int]:
        """The body of the next reply, which must answer the last request with `status`."""
        flag, quiet = bytes([packets.FLAG]), 0
        while flag not in self.heard.lstrip(flag):
            before = len(self.heard)
            await self.bit
            quiet = 0 if len(self.heard) > before else quiet + self.kit.divisor
            assert quiet < 2 * self.kit.patience, "the kit does not answer"
        packet, _, self.heard = self.heard.lstrip(flag).partition(flag)
        words = packets.unwrap(bytes(packet))
        assert words, f"a damaged reply: {packet.hex()}"
        due = {"tag": self.tag, "operation": operation, "status": int(status), "reply": 1}
        due["version"] = packets.VERSION
        assert HEADER.unpack(words[0]) == due, f"a reply has {HEADER.unpack(words[0])}, not {due}"
        hit("kit.status", status.name)
        if status == Status.OK:
            hit("kit.operation", Operation(operation).name)
        return words[1:]

    async def ask(
        self, kind: int, body: Sequence[int], status: Status = Status.OK, **fields: int
    ) -> list[int]:
        await self.send(self.packet(kind, body, **fields))
        return await self.reply(kind, status)

    async def read(self, *registers: Register) -> list[int]:
        return await self.ask(READ, [register.address for register in registers])

    async def write(self, writes: Iterable[tuple[int, int]]) -> None:
        words, room = [word for write in writes for word in write], self.kit.packet_words - 2
        for first in range(0, len(words), room):
            assert not await self.ask(WRITE, words[first : first + room])

    def frame_packet(self, frame: Frame) -> bytes:
        label = LABEL.pack(slot=frame.slot, tid=frame.tid)
        llrs = frame.llrs.view("<u4").tolist()
        return self.packet(FRAME, [label, frame.crc_mask, *llrs])

    async def decode(self, sent: Sent) -> None:
        await self.send(self.frame_packet(sent.frame))
        cycles = latency(self.kit.core, sent.code) if sent.code and not sent.error else None
        self.check_result(sent, await self.reply(FRAME), cycles)

    def check_result(self, sent: Sent, body: list[int], cycles: int | None) -> None:
        *words, verdict, counted = body
        ((data, user),) = expected_results(self.kit.core, [sent])
        keep = _last_keep(len(data))
        same(np.array(words, "<u4").tobytes(), data + bytes(-len(data) % 4), "the payload")
        same(verdict, VERDICT.pack(tuser=user, tid=sent.frame.tid, tkeep=keep), "the verdict")
        if cycles is not None:
            same(counted, cycles, "the latency")
        self.frames += 1

    def noisy_request(self, header: Header) -> bytes:
        return receiver_request(header, self.rng.integers(-128, 128, header.e))

    @staticmethod
    def packet_body(request: bytes, encoder: bool) -> list[int]:
        destination = DESTINATION.pack(encoder=encoder, several=not encoder)
        return [destination, *np.frombuffer(padded(request), "<u4").tolist()]

    async def exchange(self, request: bytes, encoder: bool = False) -> int:
        """Hold the results of a request to a 5G core to the model's, and return their latency."""
        core, request = self.kit.core, padded(request)
        *words, verdict, cycles = await self.ask(PACKET, self.packet_body(request, encoder))
        same(np.array(words, "<u4").tobytes(), padded_results(core, request, encoder), "results")
        if encoder:
            keep = _last_keep(len(transmit(request, core=core).to_bytes()))
            same(verdict, VERDICT.pack(tkeep=keep), "the verdict")
        self.frames += 1
        return cycles

    async def send_a_frame(self) -> None:
        """Of the size that is built in."""
        core, code = self.kit.core, self.kit.code
        if isinstance(code, Header):
            await self.exchange(self.noisy_request(code))
        else:
            await self.decode(Sent(random_frames(core, code, self.rng, 1)[0], code))

    async def prepare(self, trial: Trial) -> None:
        core = self.kit.core
        await self.write([*slot_writes(trial.code, 0, core), *channel_writes(core, trial)])

    async def wait_for_run(self) -> None:
        for _ in range(_LONGEST_RUN * self.kit.patience // self.kit.divisor):
            if not self.leds["busy"]:
                return
            await self.bit
        raise AssertionError("a self-test does not end")

    async def finish(self, trial: AnyTrial, stopped: bool = False) -> None:
        """Wait for the run's end, and hold its counts to the model's."""
        core = self.kit.core
        await self.wait_for_run()
        *counts, status, cycles = await self.read(*reg.COUNTS, reg.STATUS, reg.CYCLES)
        trial = replace(trial, frames=counts[0]) if stopped else trial
        same(counts, [*predict(core, trial, self.kit.lanes)], "the counts")
        same(status, reg.STATUS.pack(passed=1), "STATUS")
        assert cycles >= counts[0] * trial.interval(core) // 2, f"CYCLES is {cycles}"
        hit("kit.run", "stop" if stopped else "frames" if counts[0] == trial.frames else "errors")
        self.frames += counts[0]

    async def _listen(self) -> None:
        pin = self.dut.uart_tx
        while True:
            await FallingEdge(pin)
            await Timer(self.kit.divisor * PERIOD_NS // 2 + PERIOD_NS // 2, "ns")
            levels = []
            for _ in range(9):
                await self.bit
                levels.append(int(pin.value))
            assert levels[-1], "a byte from the kit has no stop bit"
            self.heard.append(sum(level << bit for bit, level in enumerate(levels[:8])))
