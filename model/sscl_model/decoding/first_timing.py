"""The cycle counts of revision 0, whose schedule differs from that of later cores."""

from collections.abc import Iterator

from ..coding.code import Code
from .core import Core

_TRACE_BITS = 32


def first_phases(core: Core, code: Code) -> tuple[int, int]:
    """Cycles for the schedule, and to put the chosen path's bits in order."""
    bits = core.symbol_bits
    stage1 = {1: 0, 2: 1, 4: 1}.get(bits, 2) + (core.deep and bits >= 4)
    penalty, symbol = 2 + core.deep, stage1 + 1 + core.deep
    if code.interleaved:
        # The interleaved CRC takes a symbol's bits one a cycle, before the next symbol arrives.
        symbol = max(symbol, bits - 1)
    looks_ahead = core.chain_size > bits and stage1 > 0 and not (code.interleaved or code.parity)

    def is_rate0(position: int, size: int) -> bool:
        return not code.unfrozen_mask[position : position + size].any()

    def steps(position: int, size: int) -> Iterator[tuple[str, int]]:
        if size == bits:
            yield "symbol", symbol
            return
        half = size // 2
        chained = size <= core.chain_size and size < code.n
        ahead = looks_ahead and half == bits and not is_rate0(position, half)
        for child, hidden in (position, chained), (position + half, ahead):
            cycles = max(1, half // core.pes)
            if is_rate0(child, half):
                yield "rate0", cycles
            else:
                yield "open", 0 if hidden else cycles
                yield from steps(child, half)

    total, since_rate0 = 0, penalty
    for kind, cycles in steps(0, code.n):
        wait = max(0, penalty - stage1 - since_rate0) if kind == "symbol" else 0
        since_rate0 = 0 if kind == "rate0" else since_rate0 + cycles + wait
        total += cycles + wait
    trace = code.k // _TRACE_BITS + 1
    return (total + bits - 1, trace + code.k) if code.interleaved else (total, trace)
