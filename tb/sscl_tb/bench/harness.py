"""What a test of the whole core works with: a clock, drivers on each port, and the watcher."""

import json
import logging
import os
import random
import re
from collections.abc import Awaitable, Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext import axi
from cocotbext.axi import axil_channels as axil

from sscl_model import Code, Core, latency
from sscl_model.decoding.revisions import revision_of
from sscl_model.device import registers as reg
from sscl_model.device.driver import slot_writes
from sscl_model.device.plain_encoder import encoder_latency

from ..sim.traffic import Frame, Stalls
from .cover.points import COVERING, counts
from .job import FUNCTIONAL, SKIPPED, TALLY, WEAKENED, Job
from .register_model import COUNTERS
from .stimulus import lengths, random_code, random_frames
from .watcher import Watcher

PERIOD_NS = 10

# Frames and cycles, over all the tests of this process.
_TALLY = [0, 0]
_SKIPS: dict[str, str] = {}
_WEAKENED: dict[str, list[str]] = {}
# The tests of what the first revision lacks.
_SINCE_REVISION_1 = {"rnti_rule": "RNTI rule", "wide_adapter": "support for 64-bit masters"}

Test = Callable[["Bench"], Awaitable[None]]


@cache
def current_job() -> Job:
    return Job.load(Path(os.environ["SSCL_JOB"]))


def weaken(test: str, why: str) -> None:
    """Report that a test has fallen back to a weaker form."""
    if why not in (reasons := _WEAKENED.setdefault(test, [])):
        reasons.append(why)
        Path(WEAKENED).write_text(json.dumps({k: "; ".join(v) for k, v in _WEAKENED.items()}))


def record(frames: int, cycles: int) -> None:
    """Leave the totals in the run's folder as a test ends, whether or not it has passed."""
    _TALLY[0] += frames
    _TALLY[1] += cycles
    Path(TALLY).write_text(json.dumps(_TALLY))
    if COVERING:
        Path(FUNCTIONAL).write_text(json.dumps(counts()))


def cocotb_test(test: Callable, run: Callable, lacking: str = "", **options: Any) -> Any:
    """`run` under the name of `test`, unless the design is `lacking` what the test must reach."""
    if not lacking:
        run.__module__ = test.__module__
        return cocotb.test(name=test.__name__, **options)(run)
    if re.search(current_job().tests, f"{test.__module__}.{test.__name__}"):
        _SKIPS[test.__name__] = f"the design has no {lacking}"
        Path(SKIPPED).write_text(json.dumps(_SKIPS))
    return None


def bench_test(
    when: Callable[[Core], object] = lambda core: True, lacking: str = "", encoder: bool = False
) -> Callable[[Test], Any]:
    """Make a cocotb test that starts from reset and ends with everything checked.

    Its random numbers come from the seed and its name, so that it can be replayed alone. It does
    not apply to a core that `when` refuses, and is skipped on a design that is `lacking` something.
    It applies to the plain encoder only if it says `encoder`.
    """

    def decorate(test: Test) -> Any:
        async def run(dut: Any) -> None:
            bench = Bench(dut, current_job(), test.__name__)
            try:
                await bench.reset()
                await test(bench)
                await bench.finish()
            finally:
                record(bench.watcher.checked, bench.watcher.edge)

        core = current_job().core
        newer = "" if revision_of(core) else _SINCE_REVISION_1.get(test.__name__, "")
        applies = when(core) and (encoder or not core.encodes)
        return cocotb_test(test, run, lacking or newer) if applies else None

    return decorate


def stream_drivers(dut: Any) -> tuple[axi.AxiStreamSource, axi.AxiStreamSink]:
    """It also stops the drivers of all three ports from logging each transfer."""
    for port in ("s_axis", "m_axis", "s_axil"):
        logging.getLogger(f"cocotb.{dut._name}.{port}").setLevel(logging.ERROR)
    source = axi.AxiStreamSource(axi.AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
    return source, axi.AxiStreamSink(axi.AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk)


class Bench:
    """Drives the core. Tests only make traffic: the watcher checks all that comes of it."""

    def __init__(self, dut: Any, job: Job, test: str) -> None:
        self.dut, self.job, self.core, self.test = dut, job, job.core, test
        self.rng = job.rng(test)
        self.stalls = Stalls()
        dut.rst.value = 1
        Clock(dut.clk, PERIOD_NS, "ns").start(start_high=False)
        self.source, self.sink = stream_drivers(dut)
        bus = axi.AxiLiteBus.from_prefix(dut, "s_axil")
        self.aw = axil.AxiLiteAWSource(bus.write.aw, dut.clk)
        self.w = axil.AxiLiteWSource(bus.write.w, dut.clk)
        self.b = axil.AxiLiteBSink(bus.write.b, dut.clk)
        self.ar = axil.AxiLiteARSource(bus.read.ar, dut.clk)
        self.r = axil.AxiLiteRSink(bus.read.r, dut.clk)
        self.bus_drivers = (self.aw, self.w, self.b, self.ar, self.r)
        # Until its first reset, the core's outputs are unknown.
        for driver in (self.source, self.sink, *self.bus_drivers):
            driver.assert_reset(True)
        # Drivers of the bus that wait, whatever the stalls.
        self.held: list[Any] = []
        self.frames_sent = self.accesses = 0
        self.watcher = Watcher(dut, job, test)
        self._dice = random.Random(int(self.rng.integers(1 << 32))).random
        self.watcher.each_cycle = self._stall

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.job.effort))

    def latency(self, code: Code) -> int:
        return (encoder_latency if self.core.encodes else latency)(self.core, code)

    async def reset(self, cycles: int = 1) -> None:
        """The drivers carry on until reset ends, as a neighbour on another reset would."""
        if self.watcher.edge and self.dut.clk.value:
            await FallingEdge(self.dut.clk)
        self.dut.rst.value = 1
        await ClockCycles(self.dut.clk, cycles, RisingEdge)
        await FallingEdge(self.dut.clk)
        for driver in (self.source, self.sink, *self.bus_drivers):
            driver.clear()
            driver.assert_reset()
        self.frames_sent = self.accesses = 0
        self.dut.rst.value = 0

    def send(self, frames: Iterable[Frame]) -> None:
        """Queue frames. After the first beat, tid and tuser carry noise."""
        for frame in frames:
            noise = int(self.rng.integers(1 << reg.INPUT_USER_BITS))
            first = self.core.beat_llrs
            tid, user = [frame.tid] * first + [noise & 0xFF], [frame.user] * first + [noise]
            self.source.send_nowait(axi.AxiStreamFrame(frame.llrs.tobytes(), tid=tid, tuser=user))
            self.frames_sent += 1

    def post_write(self, address: int, value: int, strobe: int = 0xF) -> None:
        self.aw.send_nowait(axil.AxiLiteAWTransaction(awaddr=address))
        self.w.send_nowait(axil.AxiLiteWTransaction(wdata=value, wstrb=strobe))
        self.accesses += 1

    def post_writes(self, writes: Iterable[tuple[int, int]]) -> None:
        for address, value in writes:
            self.post_write(address, value)

    def post_read(self, address: int) -> None:
        self.ar.send_nowait(axil.AxiLiteARTransaction(araddr=address))
        self.accesses += 1

    async def write(self, address: int, value: int) -> None:
        self.post_write(address, value)
        await self.bus_idle()

    async def read(self, address: int) -> int:
        """Read after everything posted so far has been answered."""
        await self.bus_idle()
        self.post_read(address)
        await self.bus_idle()
        return self.watcher.last_read

    async def load(self, slot: int, code: Code | None) -> None:
        self.post_writes(slot_writes(code, slot, self.core))
        await self.bus_idle()
        assert self.watcher.registers.slots[slot] == code, "the writes describe another code"

    async def load_short_code(self, slot: int = 0) -> Code:
        """For tests of the ports, which gain nothing from a long decode."""
        code = random_code(self.core, self.rng, int(self.rng.choice(lengths(self.core)[:2])))
        await self.load(slot, code)
        return code

    def frames(self, code: Code, count: int, slot: int = 0, kind: str = "") -> list[Frame]:
        return random_frames(self.core, code, self.rng, count, slot, kind)

    async def decode(self, code: Code, count: int, slot: int = 0, kind: str = "") -> None:
        """Load a code and queue frames of it, while earlier frames are still in the core."""
        await self.all_started()
        await self.load(slot, code)
        self.send(self.frames(code, count, slot, kind))

    def shuffle_stalls(self) -> None:
        self.stalls = Stalls(*self.rng.choice([0, 0, 0.1, 0.5, 0.85], 3).tolist())

    async def cycles(self, count: int) -> None:
        end = self.watcher.edge + count
        await self.watcher.until(lambda: self.watcher.edge >= end)

    async def bus_idle(self) -> None:
        await self.watcher.until(lambda: self.watcher.responses == self.accesses)

    async def all_started(self) -> None:
        await self.watcher.until(lambda: len(self.watcher.codes) == self.frames_sent)

    async def drain(self) -> None:
        await self.watcher.until(lambda: len(self.watcher.results) == self.frames_sent)
        await self.bus_idle()

    async def finish(self) -> None:
        """Wait for every result, read the counters, and see that nothing more comes."""
        self.stalls = Stalls()
        await self.drain()
        for register in (*COUNTERS, reg.LATENCY):
            await self.read(register.address)
        await self.cycles(16)
        self.watcher.check()

    def _stall(self) -> None:
        dice, (source, sink, bus) = self._dice, self.stalls
        self.source.pause = dice() < source
        self.sink.pause = dice() < sink
        if self.held or self.accesses != self.watcher.responses:
            for driver in self.bus_drivers:
                driver.pause = driver in self.held or dice() < bus
