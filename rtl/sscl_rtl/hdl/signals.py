"""Signals, and groups of them."""

import copy
from collections.abc import Iterator
from typing import Any, TypeAlias

from myhdl import Signal, SignalType, modbv

# MyHDL has no type information; these names say what is meant.
Sig: TypeAlias = Any
Logic: TypeAlias = Any


class Bundle:
    """Related signals. As a module's argument, each attribute that it uses becomes a port."""


class SparseSignal(SignalType):
    """A vector, or with no width a flag, whose bits may rightly go unread. Lint is told why."""

    def __init__(self, width: int | None, reason: str) -> None:
        super().__init__(False if width is None else modbv(0)[width:])
        self.reason = reason


class MemoryWord(SignalType):
    """One of a list that is a RAM. Synthesis for an FPGA is told which `style` to give it."""

    def __init__(self, width: int, style: str) -> None:
        super().__init__(modbv(0)[width:])
        self.style = style


class Delayed(SignalType):
    """What `source` was some `cycles` ago, and named for that."""

    def __init__(self, source: Sig, cycles: int) -> None:
        super().__init__(like(source).val)
        self.source, self.cycles = source, cycles


class StartsAtZero(SignalType):
    """A register with an initial value, which an FPGA loads at configuration."""


class SynchroniserStage(SignalType):
    """A register that may go metastable. Vivado and Quartus are told to keep it as it is."""


class ConstantSignal(SignalType):
    """Becomes a localparam. Unlike MyHDL's Constant, it may be a block's only input."""


def flag() -> Sig:
    return Signal(False)


def word(width: int) -> Sig:
    return Signal(modbv(0)[width:])


def flags(count: int) -> list[Sig]:
    return [flag() for _ in range(count)]


def words(count: int, width: int) -> list[Sig]:
    return [word(width) for _ in range(count)]


def constant(value: int, width: int) -> Sig:
    return ConstantSignal(modbv(value)[width:])


def level(value: bool) -> Sig:
    """A constant flag."""
    return ConstantSignal(value)


def index_bits(count: int) -> int:
    """The width of an index into `count` things; never zero, which Verilog cannot declare."""
    return max(1, (count - 1).bit_length())


def fields(vector: Sig, width: int) -> list[Sig]:
    """Read-only views of a vector's fields, lowest first. A view must not be sliced again."""
    return [vector(low + width, low) for low in range(0, len(vector), width)]


def walk(name: str, value: object) -> Iterator[tuple[str, Sig]]:
    """Every signal in a signal, list, dict or bundle, with a name for it."""
    if isinstance(value, SignalType):
        yield name, value
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from walk(f"{name}_{index}", item)
    elif isinstance(value, Bundle | dict):
        items = value if isinstance(value, dict) else vars(value)
        for index, (key, item) in enumerate(items.items()):
            yield from walk(f"{name}_{key if isinstance(key, str) else index}", item)


def members(group: object) -> list[Sig]:
    return [signal for _, signal in walk("", group)]


def matching(group: object, shape: object) -> list[Sig]:
    """The signals of `group` that have the names of those of `shape`, which may have fewer."""
    named = dict(walk("", group))
    return [named[name] for name, _ in walk("", shape)]


def extended(given: Any, fuller: Any) -> Any:
    """The bundle `fuller`, with the signals of `given` wherever that has any."""
    for name, value in vars(given).items():
        nested = isinstance(value, Bundle)
        setattr(fuller, name, extended(value, getattr(fuller, name)) if nested else value)
    return fuller


def like(value: Any) -> Any:
    """New signals in the shape of `value`. Anything else in it stays as it is."""
    if isinstance(value, SparseSignal):
        return SparseSignal(None if isinstance(value.val, bool) else len(value), value.reason)
    if isinstance(value, SignalType):
        return flag() if isinstance(value.val, bool) else word(len(value))
    if isinstance(value, list):
        return [like(item) for item in value]
    if isinstance(value, dict):
        return {key: like(item) for key, item in value.items()}
    if isinstance(value, Bundle):
        twin = copy.copy(value)
        vars(twin).update(like(vars(value)))
        return twin
    return value
