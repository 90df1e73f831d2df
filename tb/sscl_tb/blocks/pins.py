"""One block's ports in the simulator, in the shape of its MyHDL arguments."""

from collections.abc import Iterable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from cocotb.triggers import Timer
from myhdl import SignalType
from numpy.random import Generator

from sscl_model.bits import Array
from sscl_rtl.hdl.signals import Bundle, Sig


class Pins:
    """Reading an attribute gives an int for a signal, a list for a list, and Pins for a bundle.

    A list is driven with a sequence, and a bundle with a dict of those fields that change. A
    sequence also drives a vector that has a field for each item.
    """

    def __init__(self, dut: Any, prefix: str, signals: dict[str, Any], rng: Generator) -> None:
        self.dut, self.prefix, self.signals, self.rng = dut, prefix, signals, rng
        self._ports: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return self._read(f"{self.prefix}_{name}", self.signals[name])

    def each(self, name: str, count: int) -> list[int]:
        """The `count` fields of a vector."""
        whole, width = getattr(self, name), len(self.signals[name]) // count
        return [whole >> i * width & (1 << width) - 1 for i in range(count)]

    async def settle(self, **inputs: Any) -> None:
        """Drive inputs, and wait for whatever follows from them."""
        self._drive(self.prefix, self.signals, inputs)
        await Timer(1, "ns")

    async def cycle(self, **inputs: Any) -> None:
        """End a cycle with a clock edge, and begin the next with these inputs. The others hold."""
        await self.settle(clk=1)
        await self.settle(clk=0, **inputs)

    async def clock(self, cycles: int = 1, **inputs: Any) -> None:
        """Drive inputs in this cycle, and keep them through that many clock edges."""
        if inputs:
            await self.settle(**inputs)
        for _ in range(cycles):
            await self.cycle()

    async def reset(self, **inputs: Any) -> None:
        """One clock edge with `rst` high, and with these inputs."""
        await self.settle(rst=1, **inputs)
        await self.cycle(rst=0)

    def random_word(self, width: int) -> int:
        return int.from_bytes(self.rng.bytes(width // 8 + 1)) % (1 << width)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def encode(self, llrs: Array, width: int) -> int:
        """LLRs as sign and magnitude, the first lowest. A zero gets either sign."""
        negative = np.where(llrs == 0, self.rng.random(len(llrs)) < 0.5, llrs < 0)
        return joined(np.abs(llrs) | negative.astype(int) << width - 1, width)

    def as_top(self, port: str, name: str) -> Any:
        """A top level for the whole core's monitors, with the bundle `port` as its `name`."""
        top = SimpleNamespace(_log=self.dut._log)
        for field in vars(self.signals[port]):
            setattr(top, f"{name}_{field}", self._port(f"{self.prefix}_{port}_{field}"))
        return top

    def _port(self, name: str) -> Any:
        """None for a signal that the block has no use for."""
        if name not in self._ports:
            self._ports[name] = getattr(self.dut, name, None)
        return self._ports[name]

    def _read(self, name: str, shape: Any) -> Any:
        if isinstance(shape, SignalType):
            return int(self._port(name).value)
        if isinstance(shape, list):
            return [self._read(f"{name}_{i}", item) for i, item in enumerate(shape)]
        bundle = Pins(self.dut, name, _fields(shape), self.rng)
        bundle._ports = self._ports
        return bundle

    def _drive(self, name: str, shape: Sig | Bundle, value: Any) -> None:
        if isinstance(shape, SignalType):
            if isinstance(value, Sequence) or np.ndim(value):
                value = joined(value, len(shape) // len(value))
            if (port := self._port(name)) is not None:
                port.value = int(value)
        elif isinstance(shape, list):
            for i, (item, part) in enumerate(zip(shape, value, strict=True)):
                self._drive(f"{name}_{i}", item, part)
        else:
            for field, part in value.items():
                self._drive(f"{name}_{field}", _fields(shape)[field], part)


def _fields(group: Any) -> dict[str, Any]:
    return group if isinstance(group, dict) else vars(group)


def joined(values: Iterable[Any], width: int) -> int:
    """Fields in one word, the first lowest."""
    return sum(int(value) << i * width for i, value in enumerate(values))


def decoded(word: int, width: int, count: int) -> list[int]:
    """The values of `count` sign-and-magnitude LLRs."""
    fields = [word >> i * width & (1 << width) - 1 for i in range(count)]
    sign = 1 << width - 1
    return [sign - field if field & sign else field for field in fields]


def random_llrs(rng: Generator, limit: int, shape: int | tuple[int, ...]) -> Array:
    """LLRs that are all small, so that ties abound, or all near saturation, or anything."""
    pools = ([-1, 0, 1], [-2, -1, 1, 2], [-limit, 1 - limit, limit], range(-limit, limit + 1))
    pool = pools[min(int(rng.integers(5)), 3)]
    return np.clip(rng.choice(pool, shape), -limit, limit)
