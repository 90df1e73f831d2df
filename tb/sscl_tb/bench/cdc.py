"""cocotb tests of any core in a two-clock wrapper, with or without the DMA's logic."""

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiResp, AxiStreamFrame

from sscl_model import Code, Crc, latency
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_model.nr.channels import MAX_BLOCK_E, MAX_UCI_PAYLOAD
from sscl_rtl.cdc.crossing import CrossingSizes

from ..sim.traffic import Frame
from .cdc_harness import DMA, PERIOD, Exchange, TwoClocks, cdc_test, framed
from .dma_harness import JOB, SLOTTED, refusal
from .packet_traffic import Size, expected
from .stimulus import random_code, random_frames, resized

# The core's period over the bus's.
RATIOS = (0.13, 0.61, 1.0, 1.7, 5.3)
_SIZES = CrossingSizes(0)
# It holds any word, and a reset zeroes it.
_SCRATCH = reg.CODE_CRC_POLY
_LOST = (AxiResp.SLVERR, 0)


def _refused(bench: TwoClocks, beats: int) -> Exchange:
    """A request of noise, which a core takes at a beat a cycle and answers with an error."""
    noise = bench.rng.integers(-128, 128, beats * len(bench.dut.s_axis_tdata) // 8, "int8")
    slot, mask, tag = bench.rng.integers([JOB.core.slots, 0, 0], [256, 1 << 32, 256]).tolist()
    if not SLOTTED:
        # No channel has this size, and with no flag it gets one result.
        request = b"\xff" * 4 + bytes(4) + noise.tobytes()
        (result,) = expected(JOB.top, JOB.core, request)
        return Exchange(AxiStreamFrame(request), [(result.to_bytes(),)])
    if DMA:
        request = dma.decoder_request(noise, slot, mask, tag)
        return Exchange(AxiStreamFrame(request), [(refusal(tag, "bad_header"),)])
    frame = Frame(noise, slot, mask, tag)
    error = (b"\0", tag, reg.OUTPUT_USER["bad_slot"].mask)
    return Exchange(AxiStreamFrame(noise.tobytes(), tid=tag, tuser=frame.user), [error])


async def _use_registers(bench: TwoClocks) -> None:
    """For ever. An access fails only in a reset, and then leaves the register as the reset does."""
    possible, checked = {0}, bench.held
    while True:
        value, began = int(bench.rng.integers(1 << 32)), bench.held
        if writing := bench.rng.random() < 0.5:
            response, data = await bench.write(_SCRATCH.address, value), 0
        else:
            response, data = await bench.read(_SCRATCH.address)
        in_reset = bench.held != began or bool(bench.dut.resetting.value)
        possible = possible | {0} if in_reset else {0} if began != checked else possible
        if response != AxiResp.OKAY:
            assert in_reset and (response, data) == _LOST, "an access failed with no reset"
        elif writing:
            possible = {value, 0} if in_reset else {value}
        else:
            assert data in possible, f"{_SCRATCH.name} reads as {data:#x}"
        checked = bench.held


@cdc_test()
async def results_are_the_models_at_any_ratio(bench: TwoClocks) -> None:
    if SLOTTED:
        cocotb.start_soon(_use_registers(bench))
    for ratio in RATIOS:
        bench.clock(ratio)
        bench.stall(bench.rng.choice([0, 0.3, 0.7]))
        bench.send([*bench.traffic(2), _refused(bench, 3), *bench.traffic(1 + 4 * (ratio < 1))])
        await bench.drain()
    assert bench.answered == len(bench.offers) > 0


@cdc_test()
async def a_long_stall_fills_every_buffer_and_loses_nothing(bench: TwoClocks) -> None:
    bench.clock(0.3)
    bench.sink.pause = True
    bench.send(_refused(bench, 1 + i % 2) for i in range(150 if JOB.top != "encoder" else 600))
    await bench.until(lambda: bench.beats and bench.edge > bench.beats[-1] + 100)
    assert bench.queued or bench.core.adaptive, "the requests ran out before the buffers were full"
    bench.stall(0.2)


# The plain encoder and the reader of a decoder's packets both pause by themselves.
@cdc_test(not (JOB.core.encodes or (SLOTTED and DMA)))
async def a_beat_crosses_in_every_cycle_of_the_slower_clock(bench: TwoClocks) -> None:
    # Towards the end of so long a request, the FIFO's own room no longer helps.
    beats = 100
    for ratio in (0.5, 0.97, 1.0, 1.03, 2.0):
        bench.clock(ratio)
        bench.send([_refused(bench, 3 * beats)])
        await bench.drain()
        cycles = (bench.beats[-1] - bench.beats[-1 - beats]) / max(1, 1.01 * ratio)
        assert cycles <= beats + 1, f"{beats} beats took {cycles:.0f} cycles at {ratio}"


@cdc_test(JOB.top == "decoder" and not (DMA or JOB.core.adaptive or JOB.core.early_termination))
async def equal_clocks_add_the_latency_that_the_manual_gives(bench: TwoClocks) -> None:
    bench.send(bench.traffic(1))
    await bench.drain()
    beats = -(-JOB.code.payload_bits // WORD_BITS)
    assert bench.offers[0] - bench.beats[-1] == latency(JOB.core, JOB.code) + 11 + beats


@cdc_test(SLOTTED and not DMA)
async def each_flag_of_a_result_crosses(bench: TwoClocks) -> None:
    bench.clock(0.45)
    bench.stall(0.2)
    for frame in random_frames(JOB.core, JOB.code, bench.rng, 12):
        beats = len(frame.llrs) // JOB.core.beat_llrs
        odd = [resized(JOB.core, bench.rng, frame, count) for count in (1, beats + 1)]
        bench.send(framed(one, JOB.code) for one in (*odd, frame._replace(llrs=0 * frame.llrs)))


@cdc_test(SLOTTED and DMA)
async def a_missing_byte_crosses(bench: TwoClocks) -> None:
    bench.clock(0.8)
    for tag in range(40):
        request = dma.decoder_request([1] * 3 * JOB.core.beat_llrs, 0xFF, tag=tag)
        keep = [1] * dma.HEADER_BYTES + (bench.rng.random(3 * JOB.core.beat_llrs) < 0.6).tolist()
        keep[-2:] = 1, 0
        exchange = Exchange(AxiStreamFrame(request, keep), [(refusal(tag, "short"),)])
        bench.send([exchange, _refused(bench, 1)])


@cdc_test()
async def the_longest_result_fits(bench: TwoClocks) -> None:
    bench.clock(0.2)
    if SLOTTED:
        # Its last beat has one byte.
        code = Code(JOB.core.max_n, tuple(range(25, JOB.core.max_n)), Crc.parse("none"))
        await bench.load(JOB.core.slots - 1, code)
        count = max(3, int(JOB.effort * 16384) // code.n)
        for exchange in bench.traffic(count, code, JOB.core.slots - 1):
            # Short results between them bring each kind of beat to each place of the buffers.
            bench.send([exchange, *(_refused(bench, 1) for _ in range(bench.rng.integers(3)))])
    elif JOB.top == "encoder":
        bench.send([bench.packet(Size("uci", MAX_UCI_PAYLOAD, 2 * MAX_BLOCK_E + 1))] * 2)
    else:
        bench.send([bench.packet(Size("uci", MAX_UCI_PAYLOAD, 2048))])


@cdc_test()
async def the_cores_reset_cuts_no_result_and_breaks_no_rule(bench: TwoClocks) -> None:
    await _resets_in_traffic(bench, [False])


@cdc_test()
async def resets_from_both_sides_leave_nothing_behind(bench: TwoClocks) -> None:
    await _resets_in_traffic(bench, [False, True, True])


async def _resets_in_traffic(bench: TwoClocks, from_bus: list[bool]) -> None:
    """They come as a request enters, as a result leaves, and in each phase of the last reset."""
    requests = [*bench.traffic(6), _refused(bench, 1), _refused(bench, 5)]
    moments = (
        lambda: bench.sending or not bench.queued,
        lambda: bench.receiving or not bench.queued,
        lambda: bench.awaited or not bench.queued,
    )
    user = cocotb.start_soon(_use_registers(bench)) if SLOTTED else None
    for turn in range(round(30 * max(JOB.effort, 0.5))):
        bench.clock(RATIOS[turn % len(RATIOS)])
        bench.stall(bench.rng.choice([0, 0.4, 0.8]))
        bench.send(requests[i] for i in bench.rng.permutation(8)[: 8 - len(bench.queued)])
        await bench.until(moments[turn % len(moments)])
        for _ in range(bench.rng.integers(1, 3)):
            await bench.wait(int(bench.rng.integers(14) * bench.rng.integers(2)))
            if not bench.rng.choice(from_bus):
                await bench.reset_core(int(bench.rng.choice([1, 1, 20])))
                continue
            if user:
                user.cancel()
            await bench.reset_bus()
            user = user and cocotb.start_soon(_use_registers(bench))
    await bench.settle()
    bench.clock(0.4)
    answered = bench.answered
    bench.send(requests[:2])
    await bench.drain()
    assert bench.answered >= answered + 2


@cdc_test()
async def a_reset_outlasts_the_other_clocks_stop(bench: TwoClocks) -> None:
    bench.clock(0.7)
    for stopped, reset in ("core_clock", bench.reset_bus), ("bus_clock", bench.reset_core):
        bench.sink.pause = True
        bench.send(bench.traffic(4))
        await bench.until(lambda: len(bench.awaited) > 1 and bench.receiving is not None)
        getattr(bench, stopped).stop()
        held = bench.held
        await reset()
        await ClockCycles(bench.dut.clk if stopped == "core_clock" else bench.dut.core_clk, 100)
        assert stopped == "bus_clock" or bench.held - held > 98, "the reset ended with no clock"
        getattr(bench, stopped).start(start_high=False)
        await bench.settle()
        assert bench.held > held and len(bench.awaited) <= 2, "the reset was lost"
        bench.sink.pause = False
        bench.send(bench.traffic(1))
        await bench.drain()


@cdc_test(SLOTTED)
async def either_reset_reaches_the_cores_registers(bench: TwoClocks) -> None:
    slot = JOB.core.slots - 1
    for ratio, reset in (4.0, bench.reset_bus), (0.15, bench.reset_core):
        bench.clock(ratio)
        await bench.load(slot, code := random_code(JOB.core, bench.rng, 32))
        bench.send(bench.traffic(1, code, slot))
        await bench.drain()
        assert await bench.write(_SCRATCH.address, 5) == AxiResp.OKAY
        assert await bench.value(reg.SLOTS_VALID) == 1 | 1 << slot
        await reset()
        await bench.until(lambda: bench.dut.resetting.value)
        # These wait for the reset to end.
        after = [await bench.value(one) for one in (_SCRATCH, reg.FRAMES, reg.SLOTS_VALID)]
        assert after == [0, 0, 1]
        bench.send(bench.traffic(1))
        await bench.drain()


@cdc_test(SLOTTED)
async def accesses_get_the_cores_own_answers(bench: TwoClocks) -> None:
    """A write and a read are posted together, so each waits for the other in turn."""
    bench.clock(0.4)
    bench.stall(0.4)
    identity = await bench.value(reg.ID)
    for _ in range(40):
        value, strobe = int(bench.rng.integers(1 << 32)), int(bench.rng.integers(1, 15))
        # No register is unaligned.
        nowhere = int(bench.rng.integers(1 << reg.ADDRESS_BITS)) // 4 * 4 + strobe % 3 + 1
        reading = cocotb.start_soon(bench.read(reg.ID.address))
        assert await bench.write(_SCRATCH.address, value) == AxiResp.OKAY
        assert await reading == (AxiResp.OKAY, identity)
        reading = cocotb.start_soon(bench.read(nowhere))
        assert await bench.write(_SCRATCH.address, value ^ 1, strobe) == AxiResp.SLVERR
        assert await bench.write(nowhere, value ^ 2) == AxiResp.SLVERR
        assert await reading == _LOST
        assert await bench.value(_SCRATCH) == value


@cdc_test(SLOTTED)
async def a_stopped_core_never_hangs_the_bus(bench: TwoClocks) -> None:
    """The first access has been sent, and the second waits for its response, which comes late."""
    identity = await bench.value(reg.ID)
    assert await bench.write(_SCRATCH.address, 7) == AxiResp.OKAY
    bench.core_clock.stop()
    for access, answer in (
        (bench.read(reg.ID.address), _LOST),
        (bench.write(_SCRATCH.address, 9), AxiResp.SLVERR),
    ):
        await bench.wait(2)
        began = get_sim_time("ps")
        assert await access == answer
        # The drivers and the port's own registers add the rest.
        assert (get_sim_time("ps") - began) // PERIOD == _SIZES.patience + 5 + DMA
    reading = cocotb.start_soon(bench.value(_SCRATCH))
    await bench.wait(20)
    bench.core_clock.start()
    assert (await reading, await bench.value(reg.ID)) == (7, identity)


@cdc_test(DMA)
async def the_dmas_interrupt_and_reset_are_on_the_bus_side(bench: TwoClocks) -> None:
    done = dma.IRQ_STATUS["done"].mask
    assert await bench.value(dma.DMA_ID) == dma.identity(JOB.top)
    assert await bench.write(dma.IRQ_ENABLE.address, done) == AxiResp.OKAY
    for ratio in (0.3, 2.3):
        bench.clock(ratio)
        bench.sink.pause = True
        bench.send(bench.traffic(12))
        await bench.until(lambda: bench.receiving is not None)
        await bench.wait(10)
        assert not bench.dut.irq.value, "the interrupt came before its result had left"
        # As a DMA that is reset does, this leaves a request without its end.
        bench.send([_refused(bench, 40)])
        await bench.until(lambda: bench.sending)
        bench.forget([bench.source])
        bench.soft_reset = True
        assert await bench.write(dma.RESET.address, 1) == AxiResp.OKAY
        await bench.settle()
        bench.soft_reset = bench.sink.pause = False
        bench.send(bench.traffic(2))
        await bench.drain()
        assert (await bench.value(dma.RESULTS), bench.dut.irq.value) == (2, 1)
        await bench.reset_core()
        await bench.settle()
        assert (await bench.value(dma.RESULTS), bench.dut.irq.value) == (2, 1)
        assert await bench.value(dma.IRQ_STATUS) & done
        assert await bench.write(dma.IRQ_STATUS.address, done) == AxiResp.OKAY
