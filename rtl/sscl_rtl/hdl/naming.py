"""Names for a module's signals and instances that follow the Python source, the same every run."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from myhdl import SignalType
from myhdl._block import _Block
from myhdl._ShadowSignal import _SliceSignal

from .instances import GENVAR
from .scopes import local_names
from .signals import Delayed, Logic, Sig, walk

# Those of Verilog and SystemVerilog that Python allows as names.
_KEYWORDS = frozenset(
    """alias always assign assume automatic before begin bind bins bit buf byte case cell checker
    clocking config const constraint context cover cross deassign default design disable dist do
    edge end enum event eventually expect export extends extern final force foreach forever fork
    function generate genvar implements implies include initial inout input inside instance int
    integer interconnect interface intersect join large let library local logic matches medium
    modport module nand negedge new nexttime nor null output package packed parameter posedge
    primitive priority program property protected pure rand real ref reg release repeat restrict
    scalared sequence signed small soft solve specify static string strong struct super table tagged
    task this throughout time tran tri type union unique unsigned until untyped use var vectored
    virtual void wait wand weak wildcard wire within wor xnor xor""".split()  # noqa: SIM905
)
_VAGUE = ("load", "delay")


def name_everything(top: Logic, ports: dict[str, Sig]) -> tuple[dict[str, Sig], dict[int, str]]:
    """The signals by name, and each process's label by its id.

    A signal is named after the variable that holds it in the outermost block. A variable of an
    inner block gets that block's name in front if it would be ambiguous without.
    """
    blocks = list(_blocks(top))
    _number([inner for inner in blocks[1:] if inner.verilog_code is None], _kind)
    instances = [inner for inner in blocks if inner.verilog_code is not None]
    kinds = {id(inner): inner.name for inner in instances}
    _number(instances, lambda inner: kinds[id(inner)])

    memories = [m.mem for inner in blocks for m in inner.memdict.values() if m._used]
    seen = {id(signal) for signal in ports.values()} | {id(s) for m in memories for s in m}
    found = []
    for inner in blocks:
        for variable, value in _variables(inner):
            for name, signal in walk(variable, value):
                if id(signal) not in seen and not isinstance(signal, _SliceSignal):
                    seen.add(id(signal))
                    found.append((inner, variable, name, signal))
        inner.sigdict = {}

    processes = list(_processes(top))
    variables = (name for _, one in processes for name in one.func.__code__.co_varnames)
    reserved = {GENVAR, *_KEYWORDS, *variables, *(label for label, _ in processes)}
    holders = Counter(variable for variable, _ in {(v, id(inner)) for inner, v, *_ in found})
    names, name_of = dict(ports), {id(signal): name for name, signal in ports.items()}
    for inner, variable, name, signal in found:
        clear = holders[variable] == 1 and name not in names and name not in reserved
        if isinstance(signal, Delayed) and (source := name_of.get(id(signal.source))):
            name = f"{source}_d{signal.cycles}"
        elif inner is not top and (not clear or _is_generic(inner)):
            name = f"{inner.name}_{name}"
        while name in names or name in reserved:
            name += "_"
        names[name], name_of[id(signal)] = signal, name
    _name_by_output(instances, kinds, name_of)
    top.sigdict = names
    return names, _labels(processes, name_of, {*names, *_KEYWORDS})


def _kind(inner: Logic) -> str:
    return str(inner.func.__name__).lstrip("_")


def _is_generic(inner: Logic) -> bool:
    """A primitive's variables, or an instance's ports, say little without its name."""
    return inner.verilog_code is not None or inner.func.__module__.startswith(f"{__package__}.")


def _number(blocks: list[Logic], kind_of: Any) -> None:
    kinds = list(map(kind_of, blocks))
    totals, counts = Counter(kinds), Counter[str]()
    for inner, kind in zip(blocks, kinds, strict=True):
        inner.name = f"{kind}{counts[kind]}" if totals[kind] > 1 else kind
        counts[kind] += 1


def _name_by_output(instances: list[Logic], kinds: dict[int, str], name_of: dict[int, str]) -> None:
    """Of several instances of one block, each is named for the first signal that it drives."""
    taken = {inner.name for inner in instances}
    for inner in instances:
        kind, outputs = kinds[id(inner)], inner.verilog_code.outputs
        output = name_of.get(id(outputs[0]), "") if outputs else ""
        name = f"{kind}_{output}"
        if inner.name != kind and output and not output.startswith(inner.name):
            inner.name = inner.name if name in taken else name
            taken.add(name)


def _processes(parent: Logic, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each with its own name, after that of its block unless that is a primitive."""
    for child in parent.subs:
        if isinstance(child, _Block):
            yield from _processes(child, "" if _is_generic(child) else f"{_kind(child)}_")
        else:
            yield prefix + child.name, child


def _labels(
    processes: list[tuple[str, Any]], name_of: dict[int, str], taken: set[str]
) -> dict[int, str]:
    """A name that says too little, or that several share, goes on with what the process drives."""
    counts, labels = Counter(label for label, _ in processes), {}
    for label, process in processes:
        if counts[label] > 1 or label in _VAGUE:
            driven = (process.sigdict.get(name) for name in process.outputs)
            known = (s for s in driven if id(s) in name_of and not isinstance(s, Delayed))
            first = min((name_of[id(s)] for s in known), default="")
            label = f"{label}_{first}"
        while label in taken:
            label += "_"
        taken.add(label)
        labels[id(process)] = label
    return labels


def _blocks(parent: Logic) -> Iterator[Logic]:
    yield parent
    for child in parent.subs:
        if isinstance(child, _Block):
            yield from _blocks(child)


def _variables(inner: Logic) -> list[tuple[str, Any]]:
    """A block's local variables, without the plain signals that a loop steps through."""
    if inner.verilog_code is not None:
        return list(inner.ports.items())
    scopes = [child.callinfo.symdict for child in inner.subs]
    plain, grouped = [], []
    for name in local_names(inner.func.__code__):
        values = list({id(s[name]): s[name] for s in scopes if name in s}.values())
        if len(values) == 1 and isinstance(values[0], SignalType):
            plain.append((name, values[0]))
        else:
            grouped.append((name, values[0] if len(values) == 1 else values))
    return plain + sorted(grouped, key=lambda item: _depth(item[1]))


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0
