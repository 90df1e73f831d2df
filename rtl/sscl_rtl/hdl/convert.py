"""Hierarchical, reproducible conversion to Verilog.

MyHDL flattens a design. Here a block marked `@module` is converted once for each distinct set of
parameters and port widths, and its parent holds only an instantiation. That takes MyHDL's
internals, which is why its version is pinned.
"""

import gc
import hashlib
import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache
from types import CodeType
from typing import Any
from unittest.mock import patch

from myhdl import SignalType, block
from myhdl._block import _Block, block_decorator
from myhdl._getHierarchy import _getHierarchy
from myhdl._simulator import _signals
from myhdl._util import _dedent
from myhdl.conversion._analyze import _analyzeGens, _analyzeSigs
from myhdl.conversion._toVerilog import _flatten

from .instances import Instantiation
from .layout import lay_out
from .naming import name_everything
from .scopes import Scope
from .signals import Bundle, Logic, Sig, like, walk
from .variants import Variant, module_names
from .writer import Symbols, write_process

# Stands for a module's name until all of the design's modules are known.
_PLACEHOLDER = "sscl_{}_pending"
_getsourcelines, _dedented = inspect.getsourcelines, cache(_dedent)


@dataclass
class _Design:
    by_arguments: dict[Hashable, Variant] = field(default_factory=dict)
    by_digest: dict[str, Variant] = field(default_factory=dict)


_design: ContextVar[_Design | None] = ContextVar("design", default=None)


class module(block_decorator):
    """Use in place of `@block` for a block that is to be a Verilog module of its own.

    Signals, and lists, dicts and bundles of them, become ports. Other arguments must be hashable.
    """

    role: Callable[..., str] | None = None

    def __call__(self, *args: Any, **kwargs: Any) -> Logic:
        func = self.func
        if _design.get() is None:
            return _Block(func, self, self.name, self.srcfile, self.srcline, False, *args, **kwargs)
        arguments = dict(inspect.signature(func).bind(*args, **kwargs).arguments)
        instance = _Block(list, self, self.name, self.srcfile, self.srcline, False)
        instance.verilog_code = self.instantiate(instance, arguments, ports_of(arguments))
        return instance

    def instantiate(
        self, instance: Logic, arguments: dict[str, Any], wiring: dict[str, Sig], count: int = 0
    ) -> Instantiation:
        """Convert the block for `arguments`, and connect its ports as `wiring` says."""
        if (design := _design.get()) is None:
            raise RuntimeError(f"{self.name} can be instantiated only within to_verilog")
        key = (self.func, _shape(arguments))
        if key not in design.by_arguments:
            variant = _convert(self, like(arguments))
            design.by_arguments[key] = design.by_digest.setdefault(variant.digest, variant)
        variant = design.by_arguments[key]
        widths = {name: len(signal) for name, signal in ports_of(arguments).items()}
        name = _PLACEHOLDER.format(variant.digest)
        return Instantiation(instance, name, variant.is_output, wiring, widths, count)


def named_by(role: Callable[..., str]) -> Callable[[module], module]:
    """Above `@module`: `role`, given the block's arguments by name, ends the module's name."""

    def decorate(block: module) -> module:
        block.role = role
        return block

    return decorate


def to_verilog(top: module, *args: Any, **kwargs: Any) -> dict[str, str]:
    """The text of each Verilog file, by name. Block `x` becomes module `sscl_x` in `sscl_x.v`.

    If a block comes in several shapes, the names go on with the parameters that set them apart.
    """
    design = _Design()
    token = _design.set(design)
    try:
        with _hastened():
            top(*args, **kwargs)
    finally:
        _design.reset(token)
    *inner, root = design.by_digest.values()
    names, files = module_names(root, inner), {}
    for digest, variant in design.by_digest.items():
        text = variant.text.replace(_PLACEHOLDER.format("own"), names[digest])
        pending = _PLACEHOLDER.format("([0-9a-f]+)")
        files[f"{names[digest]}.v"] = re.sub(pending, lambda match: names[match[1]], text)
    return dict(sorted(files.items()))


def ports_of(arguments: dict[str, Any]) -> dict[str, Sig]:
    return dict(port for name, value in arguments.items() for port in walk(name, value))


@contextmanager
def _hastened() -> Iterator[None]:
    """MyHDL reads the same source again and again, and lists every signal for its simulator.

    Those signals would outlive the conversion. Until it ends, looking for garbage finds little.
    """
    listed, collecting = len(_signals), gc.isenabled()
    gc.disable()
    try:
        with (
            patch("inspect.stack", _near_frames),
            patch("inspect.getsourcelines", _source_lines),
            patch("myhdl._util._dedent", _dedented),
        ):
            yield
    finally:
        del _signals[listed:]
        if collecting:
            gc.enable()


def _near_frames() -> list[tuple[Any, None, None, str]]:
    """What MyHDL needs of `inspect.stack`, which reads the source of every frame at every call."""
    frames: list[tuple[Any, None, None, str]] = []
    frame = inspect.currentframe()
    while frame and (frame := frame.f_back) and len(frames) < 8:
        frames.append((Scope(frame), None, None, frame.f_code.co_name))
    return frames


def _source_lines(source: Any) -> tuple[list[str], int]:
    """`inspect.getsourcelines`, of which MyHDL asks the same four times for each process."""
    code = getattr(inspect.unwrap(source), "__code__", None)
    return _lines_of(code.co_filename, code) if code else _getsourcelines(source)


@cache
def _lines_of(file: str, code: CodeType) -> tuple[list[str], int]:
    """The `file` is part of the key, since code objects of two files may be equal."""
    return _getsourcelines(code)


def _shape(value: Any) -> Hashable:
    if isinstance(value, SignalType):
        return SignalType, type(value.val) is bool, len(value), getattr(value, "reason", None)
    if isinstance(value, list):
        return tuple(map(_shape, value))
    if isinstance(value, Bundle | dict):
        items = value if isinstance(value, dict) else vars(value)
        return tuple((key, _shape(item)) for key, item in items.items())
    return value


def _convert(source: module, arguments: dict[str, Any]) -> Variant:
    """MyHDL analyses the block and writes its processes, as its `toVerilog` would."""
    func, name = source.func, _PLACEHOLDER.format("own")
    top, ports = block(func)(**arguments), ports_of(arguments)
    signals, labels = name_everything(top, ports)
    trees = _analyzeGens(_flatten(top), labels)
    memories = [
        memory for memory in _analyzeSigs(_getHierarchy(name, top).hierarchy)[1] if memory._used
    ]
    symbols = Symbols(signals)
    statements = [
        tree.write(symbols) if isinstance(tree, Instantiation) else write_process(tree, symbols)
        for tree in trees
    ]
    used = {name: signal for name, signal in ports.items() if signal._driven or signal._read}
    text = lay_out(name, func, used, memories, statements, symbols)
    digest = hashlib.sha256(text.encode()).hexdigest()[:16]
    role = source.role(**arguments) if source.role else ""
    is_output = {name: bool(signal._driven) for name, signal in used.items()}
    return Variant(func.__name__, role, arguments, is_output, text, digest)
