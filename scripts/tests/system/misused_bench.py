"""The 5G drivers on the design of examples/own_5g_bench.py, where they must complain."""

from dataclasses import replace

import cocotb
import pytest
from own_5g_bench import CORE, PAYLOAD, start

from sscl_model import InputError
from sscl_model.device.packets import Header
from sscl_tb.bench.packet_drivers import ReceiverDriver


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def mistakes_are_refused(dut):
    with pytest.raises(InputError, match="link has no signal s_axis_tdata"):
        ReceiverDriver(dut, CORE)
    _, rx = await start(dut)
    with pytest.raises(InputError, match="at least one byte"):
        rx.send_packet(b"")
    with pytest.raises(InputError, match="no request"):
        await rx.results()


async def scramble(dut, core):
    tx, _ = await start(dut)
    tx.core = core
    tx.send(Header("dci", len(PAYLOAD), 108, seed=1), PAYLOAD)
    await tx.finish()
    assert (await tx.results())[0].ok


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def with_no_model(dut):
    await scramble(dut, None)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def with_another_cores_model(dut):
    await scramble(dut, replace(CORE, scrambling=False))
