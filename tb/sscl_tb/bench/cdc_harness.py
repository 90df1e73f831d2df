"""What a test of a core in a two-clock wrapper works with."""

import random
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any, NamedTuple

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, Event, FallingEdge, RisingEdge
from cocotbext import axi
from cocotbext.axi import axil_channels as axil

from sscl_model import Code
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_rtl.cdc.crossing import CrossingSizes

from ..sim.traffic import Frame, packet_patience, patience
from . import packet_traffic
from .dma_harness import JOB, SLOTTED, decoder_exchange
from .harness import PERIOD_NS, cocotb_test, record, stream_drivers
from .monitors import Channel
from .scoreboard import Sent, expected_results
from .stimulus import random_frames

DMA = "dma" in JOB.wrapper
# The bus's period in picoseconds, and how long a reset must be at power-up in cycles of each clock.
PERIOD, POWER_UP = 1000 * PERIOD_NS, 16

Test = Callable[["TwoClocks"], Awaitable[None]]
# A result's bytes, and then its `tid` and `tuser` if the stream has those.
Expected = tuple[bytes | int, ...]


class Exchange(NamedTuple):
    request: axi.AxiStreamFrame
    results: list[Expected]


def cdc_test(applies: bool = True) -> Callable[[Test], Any]:
    """Make a cocotb test that starts from reset, and ends once every result due has come."""

    def decorate(test: Test) -> Any:
        async def run(dut: Any) -> None:
            bench = await TwoClocks.start(dut, test.__name__)
            try:
                await test(bench)
                await bench.drain()
            finally:
                record(bench.answered, bench.edge)

        return cocotb_test(test, run) if applies else None

    return decorate


class TwoClocks:
    """Drives the wrapper, and holds it to its promise on every edge of the bus's clock.

    Every request whose first beat comes after `resetting` gets the model's results, in order. Of
    those before, only a result that is on offer as it rises is sent, and all of that.
    """

    def __init__(self, dut: Any, test: str, bus_clock: Clock, core_clock: Clock) -> None:
        self.dut, self.core, self.rng = dut, JOB.core, JOB.rng(test)
        self.bus_clock, self.core_clock, self.ratio = bus_clock, core_clock, 1.0
        self.source, self.sink = stream_drivers(dut)
        self.drivers: list[Any] = [self.source, self.sink]
        self.requests = Channel(dut, "s_axis", "t", "last")
        side_band = ("id", "user") if SLOTTED and not DMA else ()
        self.results = Channel(dut, "m_axis", "t", "data", "keep", "last", *side_band)
        self.responses = []
        if SLOTTED or DMA:
            bus = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)
            write, read = bus.write_if, bus.read_if
            self.aw, self.w, self.b = write.aw_channel, write.w_channel, write.b_channel
            self.ar, self.r = read.ar_channel, read.r_channel
            self.drivers += self.aw, self.w, self.b, self.ar, self.r
            fields = {"b": ["resp"], "r": ["data", "resp"]}
            self.responses = [Channel(dut, "s_axil", name, *own) for name, own in fields.items()]
        self.queued: deque[list[Expected]] = deque()
        self.awaited: deque[Expected] = deque()
        self.receiving: bytes | None = None
        self.sending = self.soft_reset = False
        # The edges on which requests' beats were taken, and those on which results were first seen.
        self.beats: list[int] = []
        self.offers: list[int] = []
        # `held` counts the edges with `resetting`, and `open` the register accesses unanswered.
        self.edge = self.answered = self.held = self.open = self._moved = 0
        self.ticked = Event()

    @classmethod
    async def start(cls, dut: Any, test: str) -> "TwoClocks":
        dut.rst.value, dut.core_rst.value = 1, 0
        clocks = [Clock(pin, PERIOD, "ps") for pin in (dut.clk, dut.core_clk)]
        for clock in clocks:
            clock.start(start_high=False)
        await ClockCycles(dut.clk, 2, FallingEdge)
        bench = cls(dut, test, *clocks)
        await ClockCycles(dut.clk, POWER_UP - 2, FallingEdge)
        dut.rst.value = 0
        cocotb.start_soon(bench._watch())
        await bench.settle()
        return bench

    def clock(self, ratio: float) -> None:
        """Give the core about `ratio` times the bus's period, with edges that drift past its."""
        self.core_clock.stop()
        period = 2 * int(PERIOD * ratio / 2 * self.rng.uniform(1.001, 1.01))
        self.core_clock, self.ratio = Clock(self.dut.core_clk, period, "ps"), ratio
        self.core_clock.start(start_high=False)

    def stall(self, chance: float) -> None:
        for driver in self.drivers:
            dice = iter(random.Random(int(self.rng.integers(1 << 32))).random, None)
            driver.set_pause_generator((throw < chance for throw in dice) if chance else None)
            driver.pause = False

    async def wait(self, cycles: int) -> None:
        """In cycles of the slower clock."""
        await ClockCycles(self.dut.clk, 1 + int(cycles * max(1, self.ratio)))

    async def until(self, condition: Callable[[], object]) -> None:
        """Register accesses in the background must not hide a stream that hangs."""
        began = self.edge
        while not condition():
            waited = self.edge - max([began, *self.beats[-1:], *self.offers[-1:]])
            assert waited < self._patience(), "the streams hung"
            self.ticked.clear()
            await self.ticked.wait()

    async def settle(self) -> None:
        """Until any reset is over."""
        await self.wait(6)
        await self.until(lambda: not self.dut.resetting.value)

    async def drain(self) -> None:
        """Until nothing is due, and for long enough after that for a stale result to show."""
        await self.until(lambda: not (self.queued or self.sending or self.awaited))
        await self.wait(40)

    async def reset_core(self, cycles: int = 1) -> None:
        await FallingEdge(self.dut.core_clk)
        self.dut.core_rst.value = 1
        await ClockCycles(self.dut.core_clk, cycles, FallingEdge)
        self.dut.core_rst.value = 0

    async def reset_bus(self) -> None:
        """One edge, which resets the drivers too."""
        await FallingEdge(self.dut.clk)
        self.dut.rst.value = 1
        await FallingEdge(self.dut.clk)
        self.forget(self.drivers)
        self.dut.rst.value = 0

    def forget(self, drivers: Iterable[Any]) -> None:
        for driver in drivers:
            driver.clear()
            driver.assert_reset()
        self.queued.clear()
        self.requests.clear()
        self.sending = False

    def send(self, exchanges: Iterable[Exchange]) -> None:
        for request, results in exchanges:
            self.source.send_nowait(axi.AxiStreamFrame(request))
            self.queued.append(results)

    async def write(self, address: int, value: int, strobe: int = 0xF) -> int:
        """The response."""
        self.aw.send_nowait(axil.AxiLiteAWTransaction(awaddr=address))
        self.w.send_nowait(axil.AxiLiteWTransaction(wdata=value, wstrb=strobe))
        self.open += 1
        return int((await self.b.recv()).bresp)

    async def read(self, address: int) -> tuple[int, int]:
        """The response and the data."""
        self.ar.send_nowait(axil.AxiLiteARTransaction(araddr=address))
        self.open += 1
        answer = await self.r.recv()
        return int(answer.rresp), int(answer.rdata)

    async def value(self, register: reg.Register) -> int:
        response, data = await self.read(register.address)
        assert response == axi.AxiResp.OKAY, f"reading {register.name} gave an error"
        return data

    async def load(self, slot: int, code: Code) -> None:
        for write in slot_writes(code, slot, self.core):
            assert await self.write(*write) == axi.AxiResp.OKAY

    def traffic(self, count: int, code: Code = JOB.code, slot: int = 0) -> list[Exchange]:
        """Random requests. Those for a core with slots are frames of `code`."""
        if SLOTTED:
            frames = random_frames(self.core, code, self.rng, count, slot)
            return [framed(frame, code) for frame in frames]
        payloads = self.rng.integers(12, 60, count).tolist()
        return [self.packet(packet_traffic.Size("uci", a, 2 * a + 9)) for a in payloads]

    def packet(self, size: packet_traffic.Size) -> Exchange:
        request = packet_traffic.random_packet(JOB.top, self.rng, size)
        results = packet_traffic.expected(JOB.top, self.core, request)
        return Exchange(axi.AxiStreamFrame(request), [(one.to_bytes(),) for one in results])

    async def _watch(self) -> None:
        channels = (self.requests, self.results, *self.responses)
        while True:
            await RisingEdge(self.dut.clk)
            self.edge += 1
            if self.soft_reset and self.dut.resetting.value:
                self._abandon([self.results])
            for channel in channels:
                channel.sample()
            self._check_results()
            if self.dut.resetting.value:
                assert not self.dut.s_axis_tready.value, "s_axis is ready during a reset"
                self.held += 1
                self.awaited = deque([self.awaited[0]] if self.receiving is not None else [])
            if self.requests.taken:
                if not self.sending:
                    self.awaited += self.queued.popleft()
                self.sending = self.requests.data == (0,)
                self.beats.append(self.edge)
            for channel in self.responses:
                assert self.open or not channel.data, f"{channel.name}valid answers no access"
                self.open -= channel.taken
            if self.dut.rst.value:
                self.open = 0
                self._abandon(channels)
            if any(channel.taken for channel in channels):
                self._moved = self.edge
            assert self.edge - self._moved < self._patience(), "the wrapper hung"
            self.ticked.set()

    def _patience(self) -> float:
        cycles = patience(self.core) if SLOTTED else packet_patience(self.core)
        return cycles * max(1, self.ratio) + CrossingSizes(0).patience

    def _abandon(self, channels: Iterable[Channel]) -> None:
        for channel in channels:
            channel.clear()
        self.awaited.clear()
        self.receiving = None

    def _check_results(self) -> None:
        if not self.results.data:
            assert self.receiving is None, "m_axis pauses in the middle of a result"
            return
        if self.receiving is None:
            assert self.awaited, "m_axis offers a result that is not due"
            self.receiving = b""
            self.offers.append(self.edge)
        data, keep, last, *side_band = self.results.data
        due, *labels = self.awaited[0]
        assert side_band == labels, f"tid and tuser are {side_band}, not {labels}"
        if self.results.taken:
            assert keep in ((1, 3, 7, 15) if last else (15,)), f"m_axis_tkeep is {keep:#06b}"
            self.receiving += data.to_bytes(4, "little")[: keep.bit_length()]
            assert isinstance(due, bytes) and due.startswith(self.receiving), (
                f"a result begins {self.receiving.hex()}, and the model's is {due!r}"
            )
            assert last == (due == self.receiving), "tlast is not on a result's last beat"
            if last:
                self.awaited.popleft()
                self.receiving, self.answered = None, self.answered + 1


def framed(frame: Frame, code: Code) -> Exchange:
    if DMA:
        request, result = decoder_exchange(frame, code)
        return Exchange(axi.AxiStreamFrame(request), [(result,)])
    ((payload, user),) = expected_results(JOB.core, [Sent(frame, code, JOB.core.beat_llrs)])
    request = axi.AxiStreamFrame(frame.llrs.tobytes(), tid=frame.tid, tuser=frame.user)
    return Exchange(request, [(payload, frame.tid, user)])
