"""The cycle counts of revision 0, whose walk of the tree differs from that of later cores."""

from collections.abc import Iterator

from ..coding.code import Code
from .core import Core

_TRACE_BITS = 32


def first_phases(core: Core, code: Code) -> tuple[int, int]:
    """Cycles to walk the tree, and to put the chosen path's bits in order."""
    bits = core.symbol_bits
    stage1 = {1: 0, 2: 1, 4: 1}.get(bits, 2) + (core.deep and bits >= 4)
    penalty, symbol = 2 + core.deep, stage1 + 1 + core.deep
    if code.interleaved:
        # The interleaved CRC takes a symbol's bits one a cycle, before the next symbol arrives.
        symbol = max(symbol, bits - 1)
    looks_ahead = core.chain_size > bits and stage1 > 0 and not (code.interleaved or code.parity)

    def is_frozen(position: int, size: int) -> bool:
        return not code.unfrozen_mask[position : position + size].any()

    def steps(position: int, size: int) -> Iterator[tuple[str, int]]:
        if size == bits:
            yield "symbol", symbol
            return
        half = size // 2
        chained = size <= core.chain_size and size < code.n
        ahead = looks_ahead and half == bits and not is_frozen(position, half)
        for child, hidden in (position, chained), (position + half, ahead):
            cycles = max(1, half // core.pes)
            if is_frozen(child, half):
                yield "frozen", cycles
            else:
                yield "open", 0 if hidden else cycles
                yield from steps(child, half)

    walk, since_frozen = 0, penalty
    for kind, cycles in steps(0, code.n):
        wait = max(0, penalty - stage1 - since_frozen) if kind == "symbol" else 0
        since_frozen = 0 if kind == "frozen" else since_frozen + cycles + wait
        walk += cycles + wait
    trace = code.k // _TRACE_BITS + 1
    return (walk + bits - 1, trace + code.k) if code.interleaved else (walk, trace)
