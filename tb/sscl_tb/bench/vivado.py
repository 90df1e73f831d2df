"""A cocotb test of a Vivado wrapper, around a stand-in for the module that it wraps."""

import os
from typing import Any

import cocotb
from cocotb.triggers import Timer

from .harness import current_job
from .inside import instances
from .job import PORTS

_OUTER = {"clk": "aclk", "rst": "aresetn"}
_ROUNDS = 200


@cocotb.test()
async def every_port_is_a_wire(dut: Any) -> None:
    """Each bit reaches the port of its own name and no other, at once, and reset is inverted."""
    rng = current_job().rng("every_port_is_a_wire")
    inner = next(instances(dut, r"\w*core"), None)
    assert inner is not None, "the wrapper has no instance named core"
    wires = []
    for way, name in (entry.split(":") for entry in os.environ[PORTS].split()):
        outer, own = getattr(dut, _OUTER.get(name, name), None), getattr(inner, name)
        assert outer is not None and len(outer) == len(own), f"no port suits the core's {name}"
        wires.append((name, outer, own) if way == "input" else (name, own, outer))
    ignored = [getattr(dut, f"s_axil_{channel}prot", None) for channel in ("aw", "ar")]
    for turn in range(_ROUNDS):
        for pin in (*(source for _, source, _ in wires), *(p for p in ignored if p is not None)):
            word = int.from_bytes(rng.bytes(len(pin) // 8 + 1)) if turn > 1 else -turn
            pin.value = word % (1 << len(pin))
        await Timer(1, "ns")
        for name, source, sink in wires:
            seen, due = int(sink.value), int(source.value) ^ (name == "rst")
            assert seen == due, f"{name} is {seen:#x} beyond the wrapper, not {due:#x}"
