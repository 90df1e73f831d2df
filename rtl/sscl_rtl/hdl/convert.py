"""Hierarchical, reproducible conversion to Verilog.

MyHDL flattens a design. Here a block marked `@module` is converted once for each distinct set of
parameters and port widths, and its parent holds only an instantiation. That takes MyHDL's
internals, which is why its version is pinned.
"""

import inspect
import tempfile
import warnings
from collections import Counter
from collections.abc import Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

from myhdl import SignalType, ToVerilogWarning, block, toVerilog
from myhdl._block import _Block, block_decorator
from myhdl._extractHierarchy import _UserVerilogCode

from .naming import name_everything
from .signals import Bundle, Logic, Sig, like, walk
from .tidy import tidy


@dataclass(frozen=True)
class _Module:
    name: str
    is_output: dict[str, bool]


@dataclass
class _Design:
    files: dict[str, str] = field(default_factory=dict)
    modules: dict[Hashable, _Module] = field(default_factory=dict)
    variants: Counter[str] = field(default_factory=Counter)


_design: ContextVar[_Design | None] = ContextVar("design", default=None)


class module(block_decorator):
    """Use in place of `@block` for a block that is to be a Verilog module of its own.

    Signals, and lists, dicts and bundles of them, become ports. Other arguments must be hashable.
    """

    def __call__(self, *args: Any, **kwargs: Any) -> Logic:
        design, func = _design.get(), self.func
        if design is None:
            return _Block(func, self, self.name, self.srcfile, self.srcline, False, *args, **kwargs)
        arguments = dict(inspect.signature(func).bind(*args, **kwargs).arguments)
        key = (func, _shape(arguments))
        if key not in design.modules:
            design.modules[key] = _convert(design, func, like(arguments))
        instance = _Block(list, self, self.name, self.srcfile, self.srcline, False)
        instance.verilog_code = _Instantiation(instance, design.modules[key], _ports(arguments))
        return instance


def to_verilog(top: module, *args: Any, **kwargs: Any) -> dict[str, str]:
    """The text of each Verilog file, by name. Block `x` becomes module `sscl_x` in `sscl_x.v`."""
    design = _Design()
    token = _design.set(design)
    try:
        with patch("inspect.stack", _near_frames), warnings.catch_warnings():
            # MyHDL takes constants for undriven signals. Lint makes the same checks, properly.
            warnings.simplefilter("ignore", ToVerilogWarning)
            top(*args, **kwargs)
    finally:
        _design.reset(token)
    return dict(sorted(design.files.items()))


def _near_frames() -> list[tuple[Any, None, None, str]]:
    """What MyHDL needs of `inspect.stack`, which reads the source of every frame at every call."""
    frames: list[tuple[Any, None, None, str]] = []
    frame = inspect.currentframe()
    while frame and (frame := frame.f_back) and len(frames) < 8:
        frames.append((frame, None, None, frame.f_code.co_name))
    return frames


def _shape(value: Any) -> Hashable:
    if isinstance(value, SignalType):
        return SignalType, type(value.val) is bool, len(value), getattr(value, "reason", None)
    if isinstance(value, list):
        return tuple(map(_shape, value))
    if isinstance(value, Bundle | dict):
        items = value if isinstance(value, dict) else vars(value)
        return tuple((key, _shape(item)) for key, item in items.items())
    return value


def _ports(arguments: dict[str, Any]) -> dict[str, Sig]:
    return dict(port for name, value in arguments.items() for port in walk(name, value))


class _Instantiation(_UserVerilogCode):
    """Rendered late, since signals have names only during conversion."""

    def __init__(self, instance: Logic, converted: _Module, ports: dict[str, Sig]) -> None:
        self.instance, self.module_name = instance, converted.name
        self.ports = instance.ports = {name: ports[name] for name in converted.is_output}
        for name, signal in self.ports.items():
            signal._markUsed()
            if converted.is_output[name]:
                signal.driven = "wire"
            else:
                signal._markRead()

    def __str__(self) -> str:
        ports = ",\n".join(f"    .{name}({signal._name})" for name, signal in self.ports.items())
        return f"\n{self.module_name} {self.instance.name} (\n{ports}\n);\n"


def _convert(design: _Design, func: Any, arguments: dict[str, Any]) -> _Module:
    design.variants[func.__name__] += 1
    variant = design.variants[func.__name__]
    name = f"sscl_{func.__name__}" + (f"_{variant}" if variant > 1 else "")
    top, ports = block(func)(**arguments), _ports(arguments)
    signals = name_everything(top, ports)
    is_output: dict[str, bool] = {}

    def used_ports() -> None:
        is_output.update({n: bool(s._driven) for n, s in ports.items() if s._driven or s._read})
        top.argnames, top.argdict = list(is_output), ports

    top._inferInterface = used_ports
    with tempfile.TemporaryDirectory() as folder:
        toVerilog.name, toVerilog.directory, toVerilog.timescale = name, folder, "1ns/1ps"
        toVerilog.no_myhdl_header = toVerilog.no_testbench = True
        try:
            toVerilog(top)
        finally:
            toVerilog.directory = None
        text = Path(folder, f"{name}.v").read_text()
    header = f"// Converted from the MyHDL block {func.__module__}.{func.__name__}. Do not edit.\n"
    design.files[f"{name}.v"] = header + tidy(text, signals)
    return _Module(name, is_output)
