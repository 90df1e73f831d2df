"""The order in which the core walks the decoding tree, and the cycles that each step takes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from .code import Code
from .core import Core


class Step(NamedTuple):
    """f or g makes the `size` LLRs of the node at `position`; a symbol step decides that node."""

    kind: Literal["f", "g", "symbol"]
    position: int
    size: int
    cycles: int
    frozen: bool = False


def schedule(core: Core, code: Code) -> list[Step]:
    """Every step in order. A chained f shares the cycle of the step before it, so it takes 0."""
    symbol_cycles = core.symbol_cycles
    if code.interleaved:
        # The interleaved CRC takes a symbol's bits one a cycle, before the next symbol arrives.
        symbol_cycles = max(symbol_cycles, core.symbol_bits - 1)

    def visit(position: int, size: int) -> Iterator[Step]:
        if size == core.symbol_bits:
            yield Step("symbol", position, size, symbol_cycles)
            return
        half = size // 2
        for child in (position, position + half):
            frozen = not code.unfrozen_mask[child : child + half].any()
            chained = child == position and size <= core.chain_size and size < code.n and not frozen
            cycles = 0 if chained else max(1, half // core.pes)
            yield Step("f" if child == position else "g", child, half, cycles, frozen)
            if not frozen:
                yield from visit(child, half)

    steps, since_frozen = [], _PENALTY_CYCLES
    for step in visit(0, code.n):
        if step.kind == "symbol" and since_frozen + core.stage1_cycles < _PENALTY_CYCLES:
            step = step._replace(cycles=step.cycles + 1)
        since_frozen = 0 if step.frozen else since_frozen + step.cycles
        steps.append(step)
    return steps


# After its step, a frozen node's penalty is added in one cycle and renormalised in another.
_PENALTY_CYCLES = 2
