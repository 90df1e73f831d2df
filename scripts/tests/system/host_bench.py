"""Runs host.c, and so the C driver, against the wrapped decoder."""

import ctypes as c
import os
from typing import ClassVar

import cocotb
from cocotb.task import bridge, resume

from sscl_tb.bench.dma_harness import Wrapped


class Bus(c.Structure):
    _fields_: ClassVar = [
        ("read", c.CFUNCTYPE(c.c_uint32, c.c_uint32)),
        ("write", c.CFUNCTYPE(None, c.c_uint32, c.c_uint32)),
        ("exchange", c.CFUNCTYPE(c.c_size_t, c.c_void_p, c.c_size_t, c.c_void_p)),
    ]


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def the_c_driver_decodes_5g(dut):
    bench, errors = await Wrapped.start(dut), []

    async def read(address):
        answer = await bench.bus.read(address, 4)
        errors.append(answer.resp)
        return int.from_bytes(answer.data, "little")

    async def write(address, value):
        errors.append((await bench.bus.write(address, value.to_bytes(4, "little"))).resp)

    async def exchange(request, length, result):
        answer = await bench.exchange(c.string_at(request, length))
        c.memmove(result, answer, len(answer))
        return len(answer)

    calls = zip(Bus._fields_, (read, write, exchange), strict=True)
    bus = Bus(*(kind(resume(call)) for (_, kind), call in calls))
    library = c.CDLL(os.environ["HOST_LIBRARY"])

    def run():
        return library.run(c.byref(bus))

    assert await bridge(run)() == 0
    assert errors and not any(errors)
