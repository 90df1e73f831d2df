"""cocotb tests of any core's DMA wrapper: its registers, the interrupt and the resets."""

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotbext import axi

from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_model.device.packets import BEAT_BYTES

from . import packet_traffic as traffic
from .cover.points import hit
from .dma_harness import JOB, SLOTTED, Wrapped, wrapper_test
from .harness import weaken
from .inside import KNOB_NAMES, instances
from .stimulus import random_code

DONE, FAILED, ERROR = (field.mask for field in dma.IRQ_STATUS.fields)
_STATE = dma.IRQ_ENABLE, dma.IRQ_STATUS, dma.RESULTS
# The bits of RESULTS that traffic alone has time to reach.
_COUNTED_BITS = 10


@wrapper_test()
async def each_event_raises_the_interrupt_only_if_enabled(bench: Wrapped) -> None:
    events = {"good": DONE, "short": DONE | ERROR}
    events |= {"failed": DONE | FAILED} if "encoder" not in JOB.top else {}
    for kind, raised in events.items():
        request, result = bench.example(kind)
        for enabled in (0, DONE, FAILED, ERROR):
            await bench.write(dma.IRQ_ENABLE.address, enabled)
            assert await bench.exchange(request) == result
            assert await bench.read(dma.IRQ_STATUS) == raised
            assert bench.dut.irq.value == bool(raised & enabled)
            assert not bench.dut.irq.value or bench.edges["irq"] == bench.edges["result"] + 2
            await bench.write(dma.IRQ_STATUS.address, DONE)
            assert await bench.read(dma.IRQ_STATUS) == raised & ~DONE
            await bench.write(dma.IRQ_STATUS.address, raised)
            assert (await bench.read(dma.IRQ_STATUS), bench.dut.irq.value) == (0, 0)
    assert await bench.read(dma.RESULTS) == 4 * len(events)


@wrapper_test("receiver", "encoder")
async def packets_pass_through(bench: Wrapped) -> None:
    """Requests and results end in each byte of a beat, while both streams stall."""
    bench.stall(0.3)
    sizes = [traffic.Size("uci", 12 + 8 * i, 49 + 9 * i) for i in range(BEAT_BYTES)] * 2
    requests = [traffic.random_packet(JOB.top, bench.rng, size) for size in sizes]
    results = [one for packet in requests for one in traffic.expected(JOB.top, JOB.core, packet)]
    for request in requests:
        bench.source.send_nowait(request)
    assert [await bench.result() for _ in results] == [result.to_bytes() for result in results]
    assert await bench.read(dma.RESULTS) == len(results)


@wrapper_test()
async def a_clear_never_loses_a_later_event(bench: Wrapped) -> None:
    offsets = set()

    async def release(delay: int) -> None:
        await ClockCycles(bench.dut.clk, delay)
        bench.sink.pause = False

    for delay in range(-6, 6):
        bench.sink.pause = True
        bench.source.send_nowait(bench.example("short")[0])
        await RisingEdge(bench.dut.m_axis_tvalid)
        cocotb.start_soon(release(7 + delay))
        await ClockCycles(bench.dut.clk, 7)
        await bench.write(dma.IRQ_STATUS.address, DONE)
        await bench.sink.recv()
        await ClockCycles(bench.dut.clk, 2)
        offsets.add(offset := bench.edges["result"] - (bench.edges["response"] - 1))
        assert await bench.read(dma.IRQ_STATUS) & DONE == (offset >= 0)
    assert {-1, 0, 1} <= offsets


@wrapper_test()
async def a_soft_reset_drops_everything_but_the_bus(bench: Wrapped) -> None:
    polled = reg.ID if SLOTTED else dma.DMA_ID
    identity = await bench.read(polled)

    async def poll() -> None:
        while True:
            answer = await bench.bus.read(polled.address, 4)
            assert (answer.resp, answer.data) == (axi.AxiResp.OKAY, identity.to_bytes(4, "little"))

    await bench.write(dma.IRQ_ENABLE.address, ERROR)
    cocotb.start_soon(poll())
    for wait in (3, 10, 25, 60, 400):
        await bench.serve("short")
        await bench.write(dma.RESET.address, 0)
        assert bench.dut.irq.value == 1
        if SLOTTED:
            await bench.load(JOB.core.slots - 1, random_code(JOB.core, bench.rng, 32))
        bench.sink.pause = True
        for request in [bench.example("good")[0]] * 6:
            bench.source.send_nowait(request)
        await ClockCycles(bench.dut.clk, wait)
        bench.resetting = True
        resetting = cocotb.start_soon(bench.write(dma.RESET.address, 1))
        # An offer may be withdrawn only in the cycle in which the core is reset.
        await RisingEdge(bench.dut.s_axil_bvalid)
        bench.source.clear()
        bench.source.assert_reset()
        bench.requests.clear()
        await resetting
        await ClockCycles(bench.dut.clk, 2)
        bench.resetting = bench.sink.pause = False
        assert [await bench.read(register) for register in _STATE] == [ERROR, 0, 0]
        assert (bench.dut.irq.value, bench.sink.empty()) == (0, True)
        assert not SLOTTED or await bench.read(reg.SLOTS_VALID) == 1
        await bench.serve("good")


@wrapper_test()
async def the_registers_answer_as_described(bench: Wrapped) -> None:
    bench.stall(0.5)

    async def keeps_its_value(register: reg.Register) -> None:
        for value in bench.rng.integers(1 << 32, size=30).tolist():
            await bench.write(register.address, value)
            assert await bench.read(register) == value & register.mask

    writable = [dma.IRQ_ENABLE, *[reg.SCRATCH] * SLOTTED]
    for task in [cocotb.start_soon(keeps_its_value(register)) for register in writable]:
        await task
    assert await bench.read(dma.DMA_ID) == dma.identity(JOB.top)
    for address in (dma.RESET.address, dma.BASE + 0x20, dma.BASE - 4):
        answer = await bench.bus.read(address, 4)
        assert (answer.resp, answer.data) == (axi.AxiResp.SLVERR, bytes(4))
    for address, size in ((dma.RESULTS.address, 4), (dma.BASE - 4, 4), (dma.RESET.address, 1)):
        assert (await bench.bus.write(address, b"\1" * size)).resp == axi.AxiResp.SLVERR


@wrapper_test()
async def each_bit_of_an_address(bench: Wrapped) -> None:
    """An address one bit from a register's is refused, and so is a write with any strobe low."""
    await bench.write(dma.IRQ_ENABLE.address, ERROR)
    await bench.serve("short")
    own = {register.address for register in dma.REGISTERS}
    near = {address ^ 1 << bit for address in own for bit in range(reg.ADDRESS_BITS)} - own
    for address in sorted(near):
        bench.post_write(address, DONE | FAILED)
        bench.post_read(address)
        written, read = await bench.b.recv(), await bench.r.recv()
        # Below its own registers, the decoder's wrapper has the core's.
        if address >= dma.BASE or not SLOTTED:
            answers = int(written.bresp), int(read.rresp), int(read.rdata)
            assert answers == (axi.AxiResp.SLVERR, axi.AxiResp.SLVERR, 0), f"at {address:#x}"
    for address in sorted(own):
        for strobe in range(0xF):
            bench.post_write(address, DONE | FAILED, strobe)
            due = axi.AxiResp.SLVERR if strobe else axi.AxiResp.OKAY
            assert int((await bench.b.recv()).bresp) == due, f"strobes {strobe} at {address:#x}"
    assert [await bench.read(register) for register in _STATE] == [ERROR, DONE | ERROR, 1]


@wrapper_test()
async def reads_and_writes_take_turns(bench: Wrapped) -> None:
    """Both kinds wait in line, and a write whose data or address is late holds up no read."""
    values = [*range(7, -1, -1)]
    for value in values:
        bench.post_write(dma.IRQ_ENABLE.address, value)
        bench.post_read(dma.IRQ_ENABLE.address)
    seen = [int((await bench.r.recv()).rdata) for _ in range(8)]
    assert [int((await bench.b.recv()).bresp) for _ in range(8)] == [axi.AxiResp.OKAY] * 8
    # Only the decoder's wrapper makes the two wait for each other.
    assert not SLOTTED or seen == values, f"the reads saw {seen}"
    for value, late in enumerate((bench.aw, bench.w), 1):
        before, late.pause = await bench.read(dma.IRQ_ENABLE), True
        bench.post_write(dma.IRQ_ENABLE.address, value)
        assert [await bench.read(dma.IRQ_ENABLE) for _ in range(3)] == [before] * 3
        late.pause = False
        await bench.b.recv()
        assert await bench.read(dma.IRQ_ENABLE) == value


@wrapper_test()
async def a_reset_at_any_time(bench: Wrapped) -> None:
    """One edge of `rst` cuts into a write, a read, and refused requests on their way in and out."""
    request, refused = bench.example("bad_header")
    stub, hole = request[:8], [0] + [1] * (len(request) - 1)
    for delay in range(48):
        bench.b.pause = bench.r.pause = bench.sink.pause = delay % 4 == 3
        for address in (dma.IRQ_ENABLE.address, (dma.RESET.address, 0)[delay % 3 > 0]):
            bench.post_write(address, DONE | ERROR)
            bench.post_read(address)
        for packet in (stub, stub, axi.AxiStreamFrame(request, tkeep=hole)):
            bench.source.send_nowait(packet)
        await ClockCycles(bench.dut.clk, delay)
        await bench.reset()
        assert not bench.dut.irq.value, "irq outlasts reset"
        # A response that a reset left on offer would go unseen if it were taken at once.
        bench.post_read(dma.DMA_ID.address)
        bench.post_write(dma.DMA_ID.address, 0)
        await ClockCycles(bench.dut.clk, 8)
        bench.b.pause = bench.r.pause = bench.sink.pause = False
        assert int((await bench.r.recv()).rdata) == dma.identity(JOB.top)
        assert int((await bench.b.recv()).bresp) == axi.AxiResp.SLVERR
        if delay % 2:
            await bench.write(dma.IRQ_STATUS.address, 0)
        assert [await bench.read(register) for register in _STATE] == [0, 0, 0]
        assert bench.sink.empty() and bench.b.empty() and bench.r.empty()
        assert await bench.exchange(request) == refused
    await bench.serve("good")


@wrapper_test()
async def the_first_cycle_after_a_reset(bench: Wrapped) -> None:
    """`rst` meets a soft reset, and nothing of that or of the accesses before it is left."""
    dut, (request, result) = bench.dut, bench.example("good")
    bench.post_write(dma.RESET.address, 1)
    await RisingEdge(dut.s_axil_bvalid)
    await FallingEdge(dut.clk)
    dut.rst.value = 1
    bench.source.send_nowait(request)
    await FallingEdge(dut.clk)
    dut.rst.value = 0
    assert await bench.result() == result
    bench.b.clear()
    bench.post_write(dma.IRQ_ENABLE.address, ERROR)
    bench.post_read(dma.IRQ_ENABLE.address)
    # The decoder's wrapper has one access open at a time, and starts with a write.
    assert int((await bench.r.recv()).rdata) == ERROR or not SLOTTED
    await bench.b.recv()
    await bench.bus.read(dma.RESET.address, 4)
    await bench.reset()
    await bench.write(dma.IRQ_STATUS.address, 0)
    assert dut.s_axil_rresp.value == axi.AxiResp.OKAY
    await bench.reset()
    assert (await bench.read(dma.IRQ_ENABLE), dut.s_axil_bresp.value) == (0, axi.AxiResp.OKAY)


@wrapper_test()
async def results_pass_each_power_of_two(bench: Wrapped) -> None:
    """RESULTS is put just below each, and must carry, or wrap after 32 bits."""
    found = (one.results for one in instances(bench.dut, "control") if hasattr(one, "results"))
    knob = next(found, None) if "results" in KNOB_NAMES else None
    if knob is None:
        why = f"RESULTS is only counted up to 2^{_COUNTED_BITS}, as a bench cannot set it"
        weaken("results_pass_each_power_of_two", why)
    for bit in range(1, 1 + (_COUNTED_BITS if knob is None else 32)):
        if knob is not None:
            assert len(knob) == 32, f"RESULTS has only {len(knob)} bits"
            await FallingEdge(bench.dut.clk)
            knob.value = (1 << bit) - 1
        count = (1 << bit) - await bench.read(dma.RESULTS)
        assert knob is None or count == 1, f"RESULTS does not read as 2^{bit} - 1"
        for _ in range(count):
            bench.source.send_nowait(b"\0")
        for _ in range(count):
            await bench.result()
        assert await bench.read(dma.RESULTS) == (1 << bit) % (1 << 32), f"at 2^{bit} results"
        hit("dma.results", bit)
