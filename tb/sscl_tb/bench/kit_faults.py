"""Tests of the decoder's kit that reach inside it: a core that fails, and counts near their ends.

A netlist has none of these signals, so they are skipped there.
"""

import numpy as np
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from sscl_model import Code, latency
from sscl_model.device import registers as core_reg
from sscl_model.device.selftest import Trial
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.kit import TICK_HZ
from sscl_model.device.selftest.packets import Status
from sscl_model.device.selftest.trial import start_writes

from .inside import instances
from .scoreboard import Sent
from .serial_host import FRAME, ONES, READ, WRITE, Host, held_low, inside_test, same
from .stimulus import random_frames

# With both halves of a handshake low, the core and the kit each see the other as slow.
_INPUT = ("source_tvalid", "generated_tready")
_OUTPUT, _BUS = ("sink_tvalid",), ("bus_bvalid", "bus_rvalid")


def _frame(host: Host) -> Sent:
    code = host.kit.code
    return Sent(random_frames(host.kit.core, code, host.rng, 1, kind="noisy")[0], code)


@inside_test
async def kit_bus_times_out(host: Host) -> None:
    address = core_reg.SCRATCH.address
    with held_low(host, *_BUS):
        same(await host.ask(READ, [reg.KIT_ID.address, address], Status.TIMEOUT), [3], "taken")
        same(await host.ask(WRITE, [address, 5], Status.TIMEOUT), [3], "taken")
    same(await host.read(core_reg.SCRATCH), [5], "SCRATCH")


@inside_test
async def kit_waits_for_a_slow_core(host: Host) -> None:
    """A frame may take nearly all of the kit's patience, and its timer may run as far."""
    dut, patience = host.dut, host.kit.patience
    due = latency(host.kit.core, host.kit.code)
    for leap in (patience - 1 - due, patience // 2 - due, 0):
        sent = _frame(host)
        with held_low(host, *_INPUT):
            await host.send(host.frame_packet(sent.frame))
            await ClockCycles(dut.clk, patience - 2 * sent.frame.llrs.size - due, FallingEdge)
        await FallingEdge(dut.clk)
        while not (dut.source_tvalid.value and dut.source_tlast.value):
            await FallingEdge(dut.clk)
        await ClockCycles(dut.clk, 2, FallingEdge)
        dut.u_frame_port.cycles.value = int(dut.u_frame_port.cycles.value) + leap
        host.check_result(sent, await host.reply(FRAME), due + leap)


@inside_test
async def kit_frames_time_out(host: Host) -> None:
    """The kit's patience ends with no result, with no beat taken, and in each cycle of a word."""
    patience = host.kit.patience
    for stuck, cycles in ((_OUTPUT, 50), (_INPUT, 50), *((_INPUT, -20 - c) for c in range(5))):
        await host.write([(core_reg.SCRATCH.address, 1)])
        with held_low(host, *stuck):
            await host.send(host.frame_packet(_frame(host).frame._replace(tid=0)))
            await ClockCycles(host.dut.clk, patience + cycles, FallingEdge)
        await host.reply(FRAME, Status.TIMEOUT)
        same(await host.read(core_reg.SCRATCH), [0], "SCRATCH after a time-out")
    await host.decode(_frame(host))


@inside_test
async def kit_runs_stall(host: Host) -> None:
    """A run whose results stop says so, resets the core, and leaves the next run unharmed."""
    trial = Trial(host.kit.code, 3.0, 4, host.word())
    for stuck in (_OUTPUT, _INPUT):
        await host.write([(core_reg.SCRATCH.address, 1)])
        with held_low(host, *stuck):
            await host.write(start_writes(trial))
            await ClockCycles(host.dut.clk, host.kit.patience // 2, FallingEdge)
            assert host.leds["busy"], "the kit gives up too soon"
            await ClockCycles(host.dut.clk, host.kit.patience // 2, FallingEdge)
        same(await host.read(reg.STATUS), [reg.STATUS.pack(stalled=1, passed=1)], "STATUS")
        same(await host.read(core_reg.SCRATCH), [0], "SCRATCH after a time-out")
        await host.decode(_frame(host))
    await host.prepare(trial)
    await host.write(start_writes(trial))
    await host.finish(trial)


@inside_test
async def kit_measures_a_fast_clock(host: Host) -> None:
    """No simulated clock is fast enough to reach the top bits, so the count gets a start."""
    meter, hz = next(instances(host.dut, "clock_meter")), host.kit.clock_hz
    for start in (ONES - hz, (1 << 31) - hz // 2, 0):
        while int(meter.count.value) != TICK_HZ:
            await FallingEdge(host.dut.clk)
        meter.count.value = start + TICK_HZ
        await ClockCycles(host.dut.clk, hz // TICK_HZ + 1, FallingEdge)
        same(int(meter.hz.value), start + hz, "the frequency")


@inside_test
async def kit_noise_in_a_long_run(host: Host) -> None:
    """The generator stays NumPy's SFC64 as its count of steps passes each power of two."""
    trial = Trial(Code.construct(32, 28, "1:0x1"), 0.0, 1 << 20, host.word())
    await host.prepare(trial)
    await host.write(start_writes(trial))
    generator, reference = next(instances(host.dut, "sfc64")), np.random.SFC64()

    def state() -> list[int]:
        return [int(getattr(generator, name).value) for name in ("a", "b", "c", "counter")]

    for bit in range(1, 65):
        generator.counter.value = (1 << bit) - 1
        await RisingEdge(host.dut.clk)
        await FallingEdge(host.dut.clk)
        first = state()
        assert (first[-1] + 1 - (1 << bit)) % (1 << 64) <= 1, f"no carry into bit {bit}"
        while (steps := (state()[-1] - first[-1]) % (1 << 64)) < 2:
            await FallingEdge(host.dut.clk)
        reference.state = reference.state | {"state": {"state": np.array(first, np.uint64)}}
        reference.random_raw(steps)
        same(state(), reference.state["state"]["state"].tolist(), f"the state near 2^{bit}")
