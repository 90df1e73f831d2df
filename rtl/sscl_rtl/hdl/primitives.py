"""Wiring, multiplexers, registers and RAM."""

import linecache
from functools import cache
from types import CodeType, FunctionType

from myhdl import ConcatSignal, always, always_comb, block, concat, modbv

from .convert import module, named_by
from .signals import Bundle, Delayed, Logic, MemoryWord, Sig, like, members, word

# A RAM of this many words is worth a block of an FPGA. A shallower one is made of LUTs.
BLOCK_RAM_DEPTH = 64


@block
def wire(source: Sig, out: Sig) -> Logic:
    """Copy, with zeros above if `out` is wider."""
    padding = len(out) - len(source)

    @always_comb
    def copy() -> None:
        out.next = source

    if not padding:
        return copy

    @always_comb
    def extend() -> None:
        out.next = concat(modbv(0)[padding:], source)

    return extend


@block
def extract(source: Sig, low: int, out: Sig) -> Logic:
    """The bits of `source` from `low` up, as many as fit, with zeros above."""
    high = min(len(source), low + len(out))
    part = out if high - low == len(out) else word(high - low)

    @always_comb
    def cut() -> None:
        part.next = source[high:low]

    return cut if part is out else (cut, wire(part, out))


@block
def join(parts: object, out: Sig) -> Logic:
    """Concatenate a list or a bundle, the first signal lowest."""
    signals = members(parts)
    whole = ConcatSignal(*reversed(signals)) if len(signals) > 1 else signals[0]
    return wire(whole, out)


@block
def split(source: Sig, parts: object) -> Logic:
    """The inverse of `join`."""
    cuts, low = [], 0
    for part in members(parts):
        cuts.append(extract(source, low, part))
        low += len(part)
    return cuts


@block
def either(choice: Sig, if_low: Sig, if_high: Sig, out: Sig) -> Logic:
    @always_comb
    def choose() -> None:
        out.next = if_high if choice else if_low

    return choose


@block
def gate(enable: Sig, source: Sig, out: Sig) -> Logic:
    @always_comb
    def mask() -> None:
        out.next = source if enable else 0

    return mask


@block
def mux(index: Sig, choices: list[Sig], out: Sig) -> Logic:
    """`choices[index]`, as a tree. An index beyond the list gives one of the choices."""
    if len(choices) == 1:
        return wire(choices[0], out)
    level = (len(choices) - 1).bit_length() - 1
    halves = [choices[: 1 << level], choices[1 << level :]]
    chosen = [half[0] if len(half) == 1 else like(out) for half in halves]
    trees = [mux(index, h, c) for h, c in zip(halves, chosen, strict=True) if len(h) > 1]
    return trees, either(index(level), chosen[0], chosen[1], out)


@block
def pick(one_hot: Sig, choices: Sig, out: Sig) -> Logic:
    """The field of `choices` that `one_hot` marks, or zero if it marks none."""
    length, width = len(choices), len(out)

    @always_comb
    def gather() -> None:
        found = modbv(0)[width:]
        term = modbv(0)[width:]
        for low in range(0, length, width):
            term[:] = choices[low + width : low] if one_hot[low // width] else 0
            found[:] = found | term
        out.next = found

    return gather


@block
def register(
    clk: Sig, d: object, q: object, enable: Sig | None = None, label: str = "load"
) -> Logic:
    """One process with that `label`, which registers a signal, a list or a bundle."""
    pins, pairs = Bundle(), list(zip(members(d), members(q), strict=True))
    if not pairs:
        return []
    for index, (source, target) in enumerate(pairs):
        vars(pins).update({f"d{index}": source, f"q{index}": target})
    scope = {"__name__": __name__, "pins": pins, "enable": enable}
    return always(clk.posedge)(FunctionType(_copying(label, len(pairs), enable is not None), scope))


@cache
def _copying(name: str, count: int, enabled: bool) -> CodeType:
    """MyHDL converts a process from its source, and takes a list in one for a memory. So this
    writes out the Python of a process with `count` assignments."""
    heading = [f"def {name}():\n", *["    if enable:\n"] * enabled]
    indent = "    " * len(heading)
    lines = heading + [f"{indent}pins.q{i}.next = pins.d{i}\n" for i in range(count)]
    file = f"<{name}, {count} registers{', enabled' * enabled}>"
    linecache.cache[file] = 0, None, lines, file
    return compile("".join(lines), file, "exec").co_consts[0]


@block
def delay(clk: Sig, d: object, q: object, cycles: int) -> Logic:
    """A signal, a list or a bundle, one or more `cycles` later."""
    taps = [[Delayed(signal, late) for signal in members(d)] for late in range(1, cycles)]
    return register(clk, [d, taps], [taps, q], label="delay")


@block
def transpose(rows: Sig, columns: Sig, count: int, width: int) -> Logic:
    """A table of fields of `width`, given as `count` rows, a column at a time."""
    fields = len(rows) // (count * width)

    @always_comb
    def regroup() -> None:
        for i in range(count):
            for j in range(fields):
                columns.next[(j * count + i) * width + width : (j * count + i) * width] = rows[
                    (i * fields + j) * width + width : (i * fields + j) * width
                ]

    return regroup


@module
def clearable(clk: Sig, clear: Sig, d: Sig, q: Sig) -> Logic:
    """A register with a synchronous clear, which costs an FPGA no LUT."""

    @always(clk.posedge)
    def follow() -> None:
        q.next = 0 if clear else d

    return follow


def _ram_shape(
    write_address: Sig, write_data: Sig, read: Sig | None = None, depth: int | None = None, **_: Sig
) -> str:
    return f"{depth or 1 << len(write_address)}x{len(write_data)}{'' if read is None else '_hold'}"


@named_by(_ram_shape)
@module
def ram(
    clk: Sig,
    write: Sig,
    write_address: Sig,
    write_data: Sig,
    read_address: Sig,
    read_data: Sig,
    read: Sig | None = None,
    depth: int | None = None,
    block_depth: int = BLOCK_RAM_DEPTH,
) -> Logic:
    """One write port, and one registered read port that sees the contents before that edge.

    It has no reset, so that synthesis maps it to RAM. To use a memory macro, replace this module.
    Its name gives words x bits, and `hold` if `read_data` must hold while `read` is low.
    A read of the word being written gives the old word. The architecture page says which
    memories rely on that; for the others, a macro may return anything on such a read.
    """
    depth = depth or 1 << len(write_address)
    style = "block" if depth >= block_depth else "distributed"
    cells = [MemoryWord(len(write_data), style) for _ in range(depth)]

    @always(clk.posedge)
    def store() -> None:
        if write:
            cells[write_address].next = write_data

    if read is None:

        @always(clk.posedge)
        def fetch() -> None:
            read_data.next = cells[read_address]

        return store, fetch

    @always(clk.posedge)
    def fetch_when_asked() -> None:
        if read:
            read_data.next = cells[read_address]

    return store, fetch_when_asked


@named_by(lambda subject, **_: subject)
@module
def rom(clk: Sig, address: Sig, data: Sig, contents: tuple[int, ...], subject: str) -> Logic:
    """A table with a registered read, which an FPGA is told to hold in a block RAM."""

    @always(clk.posedge)
    def fetch() -> None:
        data.next = contents[address]

    return fetch
