"""Stands in for the CPU of a LiteX system, and knows only the addresses that LiteX exported."""

import json
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

from sscl_model.device import dma
from sscl_model.device.packets import whole_words
from sscl_model.device.registers import SLOTS_VALID

MAP, PLAN = (json.loads(Path(name).read_text()) for name in ("csr.json", "plan.json"))
REQUEST = MAP["memories"]["sram"]["base"] + 16
RESULT, ROOM = REQUEST + 1024, 256
DONE, CORE_EVENT, STORED_EVENT = dma.IRQ_STATUS["done"].mask, 1, 2


class Core:
    def __init__(self, dut, bus, name):
        self.dut, self.bus, self.name, self.plan = dut, bus, name, PLAN[name]
        self.base, self.irq = MAP["memories"][name]["base"], getattr(dut, f"{name}_irq")
        self.exchanges = [[bytes.fromhex(each) for each in row] for row in self.plan["exchanges"]]
        if not self.plan["with_dma"]:
            ports = (AxiStreamBus.from_prefix(dut, f"{name}_{end}") for end in ("sink", "source"))
            self.requests = AxiStreamSource(next(ports), dut.sys_clk)
            self.results = AxiStreamSink(next(ports), dut.sys_clk)

    async def read(self, address):
        return await self.bus.read_dword(self.base + address)

    async def write(self, address, value):
        await self.bus.write_dword(self.base + address, value)

    def _csr(self, name):
        """The address of its lowest word."""
        csr = MAP["csr_registers"][f"{self.name}_{name}"]
        return csr["addr"] + 4 * (csr["size"] - 1)

    async def get(self, name):
        return await self.bus.read_dword(self._csr(name))

    async def set(self, **values):
        for name, value in values.items():
            await self.bus.write_dword(self._csr(name), value)

    async def load(self):
        for address, value in self.plan["writes"]:
            await self.write(address, value)

    async def send(self, request):
        if not self.plan["with_dma"]:
            return await self.requests.send(request)
        # LiteX's converter to a wider bus mixes up accesses that overlap, so each word goes alone.
        for at in range(0, len(request), 4):
            await self.bus.write(REQUEST + at, request[at : at + 4])
        length = len(request) + -len(request) % self.plan["beat_bytes"]
        await self.set(reader_enable=0, reader_base=REQUEST, reader_length=length)
        await self.set(reader_enable=1)

    async def receive(self):
        """A result, once its interrupt has come. The DMA's is padded to whole words."""
        if not self.plan["with_dma"]:
            return bytes((await self.results.recv()).tdata)
        await self.set(ev_enable=STORED_EVENT, writer_base=RESULT, writer_length=ROOM)
        assert not self.irq.value
        await self.set(writer_enable=1)
        while not self.irq.value:
            await RisingEdge(self.dut.sys_clk)
        length = 4 * await self.get("writer_offset")
        await self.set(writer_enable=0)
        return b"".join([(await self.bus.read(RESULT + at, 4)).data for at in range(0, length, 4)])

    async def exchange(self, request, *results):
        await self.send(request)
        # Results must wait for a writer that is enabled late.
        await ClockCycles(self.dut.sys_clk, 400)
        for expected in results:
            got = await self.receive()
            length = whole_words(len(expected)) if self.plan["with_dma"] else len(expected)
            assert (got[: len(expected)].hex(), len(got)) == (expected.hex(), length), self.name


async def start(dut):
    Clock(dut.sys_clk, 14, "ns").start()
    Clock(dut.core_clk, 6, "ns").start()
    dut.sys_rst.value = dut.core_rst.value = 1
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "host"), dut.sys_clk, dut.sys_rst)
    await ClockCycles(dut.sys_clk, 20)
    cores = [Core(dut, bus, name) for name in PLAN]
    dut.sys_rst.value = dut.core_rst.value = 0
    await ClockCycles(dut.sys_clk, 20)
    return cores


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_core_answers_as_the_model_does(dut):
    cores = await start(dut)
    for core in cores:
        assert await core.read(dma.DMA_ID.address) == core.plan["identity"]
        await core.load()
        for exchange in core.exchanges:
            await core.exchange(*exchange)
        for address, value in core.plan["reads"]:
            assert await core.read(address) == value, f"{core.name} at {address:#x}"

    for core in cores:
        await core.set(ev_enable=CORE_EVENT)
        assert await core.get("ev_pending") == 0
        await core.write(dma.IRQ_ENABLE.address, DONE)
        assert await core.get("ev_pending") == CORE_EVENT
        assert [bool(each.irq.value) for each in cores] == [each is core for each in cores]
        await core.write(dma.IRQ_STATUS.address, await core.read(dma.IRQ_STATUS.address))
        assert await core.get("ev_pending") == 0 and not core.irq.value


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def each_dma_recovers_from_requests_that_nobody_collects(dut):
    for core in (core for core in await start(dut) if core.plan["with_dma"]):
        await core.set(reader_loop=1)
        await core.send(core.exchanges[0][0])
        await ClockCycles(dut.sys_clk, 3000)
        await core.set(reader_enable=0, reader_loop=0, writer_enable=0, flush=1)
        await core.write(dma.RESET.address, 1)
        await core.load()
        await core.exchange(*core.exchanges[0])
        assert await core.read(dma.RESULTS.address) == len(core.exchanges[0]) - 1


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def a_domains_reset_reaches_only_its_own_cores(dut):
    cores = [core for core in await start(dut) if core.plan["writes"]]
    for core in cores:
        await core.load()
    dut.core_rst.value = 1
    await ClockCycles(dut.core_clk, 2)
    dut.core_rst.value = 0
    await ClockCycles(dut.sys_clk, 20)
    for core in cores:
        slots = 0b01 if core.plan["clock_domain"] == "core" else 0b11
        assert await core.read(SLOTS_VALID.address) == slots, core.name
