"""What a test of a core in its DMA wrapper works with."""

import random
from collections.abc import Awaitable, Callable
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext import axi
from cocotbext.axi import axil_channels as axil

from sscl_model import Code
from sscl_model.device import dma, packets
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_model.device.nr_cores import SLOTTED_TOPS
from sscl_model.nr import Format

from ..sim.traffic import Frame, patience
from . import packet_traffic
from .harness import PERIOD_NS, cocotb_test, current_job, record, stream_drivers
from .monitors import Channel
from .scoreboard import Sent, expected_results, reference
from .stimulus import passing, random_frames

JOB = current_job()
SLOTTED = JOB.top in SLOTTED_TOPS

Test = Callable[["Wrapped"], Awaitable[None]]


def wrapper_test(*tops: str, lacking: str = "") -> Callable[[Test], Any]:
    """Make a cocotb test that starts from reset, of every top's wrapper unless some are named."""

    def decorate(test: Test) -> Any:
        async def run(dut: Any) -> None:
            bench = await Wrapped.start(dut, test.__name__)
            try:
                await test(bench)
            finally:
                record(bench.answered, bench.edge)

        return cocotb_test(test, run, lacking) if not tops or JOB.top in tops else None

    return decorate


class Wrapped:
    """Drives the wrapper as a DMA and a CPU would, and checks its handshakes on every edge."""

    def __init__(self, dut: Any, test: str) -> None:
        self.dut, self.core, self.rng = dut, JOB.core, JOB.rng(test)
        self.source, self.sink = stream_drivers(dut)
        self.bus = axi.AxiLiteMaster(axi.AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)
        write, read = self.bus.write_if, self.bus.read_if
        self.aw, self.w, self.b = write.aw_channel, write.w_channel, write.b_channel
        self.ar, self.r = read.ar_channel, read.r_channel
        self.drivers = self.source, self.sink, self.aw, self.w, self.b, self.ar, self.r
        for driver in self.drivers:
            driver.queue_occupancy_limit = -1
        self.requests = Channel(dut, "s_axis", "t", "last")
        self.results = Channel(dut, "m_axis", "t", "data", "keep", "last")
        self.responses = Channel(dut, "s_axil", "b", "resp"), Channel(dut, "s_axil", "r", "data")
        # The latest edge on which each thing was seen.
        self.edges = dict.fromkeys(("request", "offer", "result", "response", "irq"), 0)
        self.edge = self.asked = self.answered = self._moved = 0
        self.resetting = False

    @classmethod
    async def start(cls, dut: Any, test: str = "") -> "Wrapped":
        """Until its first reset, the wrapper's outputs are unknown."""
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, "ns").start(start_high=False)
        await ClockCycles(dut.clk, 2, FallingEdge)
        bench = cls(dut, test)
        await ClockCycles(dut.clk, 2, FallingEdge)
        dut.rst.value = 0
        cocotb.start_soon(bench._watch())
        return bench

    async def reset(self) -> None:
        """One edge, through which the drivers carry on."""
        await FallingEdge(self.dut.clk)
        self.dut.rst.value = 1
        await FallingEdge(self.dut.clk)
        for driver in self.drivers:
            driver.clear()
            driver.assert_reset()
        self.dut.rst.value = 0

    def stall(self, chance: float) -> None:
        for seed, driver in enumerate(self.drivers):
            dice = iter(random.Random(JOB.seed + seed).random, None)
            driver.set_pause_generator(throw < chance for throw in dice)

    def post_read(self, address: int) -> None:
        self.ar.send_nowait(axil.AxiLiteARTransaction(araddr=address))

    def post_write(self, address: int, value: int, strobe: int = 0xF) -> None:
        self.aw.send_nowait(axil.AxiLiteAWTransaction(awaddr=address))
        self.w.send_nowait(axil.AxiLiteWTransaction(wdata=value, wstrb=strobe))

    async def read(self, register: reg.Register) -> int:
        answer = await self.bus.read(register.address, 4)
        assert answer.resp == axi.AxiResp.OKAY
        self._moved = self.edge
        return int.from_bytes(answer.data, "little")

    async def write(self, address: int, value: int) -> None:
        answer = await self.bus.write(address, value.to_bytes(4, "little"))
        assert answer.resp == axi.AxiResp.OKAY
        self._moved = self.edge

    async def load(self, slot: int, code: Code) -> None:
        for write in slot_writes(code, slot, self.core):
            await self.write(*write)

    async def exchange(self, request: bytes | axi.AxiStreamFrame) -> bytes:
        self.source.send_nowait(request)
        return await self.result()

    async def result(self) -> bytes:
        return bytes((await self.sink.recv()).tdata)

    def passing(self, code: Code, slot: int = 0) -> Frame:
        """A frame that passes its CRC on any core."""
        (frame,) = random_frames(self.core, code, self.rng, 1, slot, "strong")
        return passing(self.core, code, frame)

    def example(self, kind: str) -> tuple[bytes, bytes]:
        """A request that is `good`, `failed`, `short` or has a `bad_header`, and its result."""
        if SLOTTED and kind in packets.ERRORS:
            slot = 0 if kind == "short" else 0xFF
            # One beat may be a whole payload.
            count = self.core.beat_llrs - (self.core.encodes and kind == "short")
            return dma.decoder_request([1] * count, slot, tag=7), refusal(7, kind)
        if SLOTTED:
            frame = self.passing(JOB.code)
            return decoder_exchange(frame._replace(llrs=frame.llrs * (kind == "good")), JOB.code)
        header, payload = packets.Header("uci", 12, 31, tag=7), self.rng.integers(2, size=12)
        soft_bits = 9 - 18 * Format("uci", 12, 31).encode(payload).astype(int)
        end = -1 if kind == "short" else None
        header = header._replace(rnti=int(kind == "bad_header"))
        if JOB.top == "encoder":
            request = packets.encoder_request(header, payload)[:end]
        else:
            request = packets.receiver_request(header, soft_bits * (kind != "failed"))[:end]
        return request, packet_traffic.expected(JOB.top, self.core, request)[0].to_bytes()

    async def serve(self, kind: str) -> None:
        request, result = self.example(kind)
        assert await self.exchange(request) == result

    async def _watch(self) -> None:
        irq = False
        while True:
            await RisingEdge(self.dut.clk)
            self.edge += 1
            if self.resetting:
                self.results.clear()
            for channel in (self.requests, self.results, *self.responses):
                channel.sample()
                if self.dut.rst.value:
                    channel.clear()
            seen = {
                "request": self.requests.taken and self.dut.s_axis_tlast.value,
                "offer": self.results.new and self.edges["offer"] <= self.edges["result"],
                "result": self.results.taken and self.dut.m_axis_tlast.value,
                "response": self.responses[0].new,
                "irq": self.dut.irq.value and not irq,
            }
            self.edges |= {name: self.edge for name, now in seen.items() if now}
            irq = bool(self.dut.irq.value)
            self.asked += bool(seen["request"])
            self.answered += bool(seen["result"])
            if self.requests.taken or seen["result"]:
                self._moved = self.edge
            assert self.edge - self._moved < patience(self.core), "the wrapper hung"


def _header(tag: int, **flags: int) -> bytes:
    words = packets.IDENTITY.pack(tag=tag), dma.VERDICT.pack(last=1, **flags)
    return np.array(words, "<u4").tobytes()


def refusal(tag: int, error: str) -> bytes:
    return _header(tag, **{error: 1})


def decoder_exchange(frame: Frame, code: Code) -> tuple[bytes, bytes]:
    ((payload, user),) = expected_results(
        JOB.core, [Sent(frame, code, JOB.core.beat_llrs)], reference
    )
    flags = reg.OUTPUT_USER.unpack(user)
    ok, erased = flags["crc_ok"] and not flags["erased"], flags["erased"]
    result = _header(frame.tid, ok=ok, erased=erased, fallback=flags["fallback"]) + payload
    return dma.decoder_request(frame.llrs, frame.slot, frame.crc_mask, frame.tid), result
