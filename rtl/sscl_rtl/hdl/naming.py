"""Names for a module's signals and instances that follow the Python source, the same every run."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from myhdl import SignalType
from myhdl._block import _Block
from myhdl._ShadowSignal import _SliceSignal

from .signals import Logic, Sig, walk


def name_everything(top: Logic, ports: dict[str, Sig]) -> dict[str, Sig]:
    """Name each signal after the variable that holds it in the outermost block."""
    blocks = list(_blocks(top))
    counts: Counter[str] = Counter()
    for inner in blocks[1:]:
        kind = inner.name
        if inner.verilog_code is None:
            kind = inner.func.__name__.lstrip("_")
        inner.name = f"{kind}{counts[kind]}"
        counts[kind] += 1

    memories = [m.mem for inner in blocks for m in inner.memdict.values() if m._used]
    seen = {id(signal) for signal in ports.values()} | {id(s) for m in memories for s in m}
    names = dict(ports)
    for inner in blocks:
        prefix = "" if inner is top else f"{inner.name}_"
        for variable, value in _variables(inner):
            for name, signal in walk(prefix + variable, value):
                if id(signal) not in seen and not isinstance(signal, _SliceSignal):
                    seen.add(id(signal))
                    while name in names:
                        name += "_"
                    names[name] = signal
        inner.sigdict = {}
    top.sigdict = names
    return names


def _blocks(parent: Logic) -> Iterator[Logic]:
    yield parent
    for child in parent.subs:
        if isinstance(child, _Block):
            yield from _blocks(child)


def _variables(inner: Logic) -> list[tuple[str, Any]]:
    """A block's local variables, without the plain signals that a loop steps through."""
    if inner.verilog_code is not None:
        return list(inner.ports.items())
    code = inner.func.__code__
    scopes = [child.callinfo.symdict for child in inner.subs]
    plain, grouped = [], []
    for name in dict.fromkeys(code.co_varnames + code.co_cellvars):
        values = list({id(s[name]): s[name] for s in scopes if name in s}.values())
        if len(values) == 1 and isinstance(values[0], SignalType):
            plain.append((name, values[0]))
        else:
            grouped.append((name, values[0] if len(values) == 1 else values))
    return plain + sorted(grouped, key=lambda item: _depth(item[1]))


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0
