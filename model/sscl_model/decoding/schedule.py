"""The order in which the core visits the decoding tree, and the cycles that each step takes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from ..coding.code import Code
from .algorithm import Algorithm
from .core import Core
from .stages import FRONT_SUBTREE

# The schedule ends at a rate-0 ("frozen") or rate-1 ("sure") node or a symbol, and opens any other.
Node = Literal["frozen", "sure", "symbol", "open"]


def follows_signs(code: Code, position: int, size: int) -> bool:
    """Whether the front decides this node on its way up from the left sibling, by g's signs."""
    if size >= FRONT_SUBTREE or not position & size:
        return False
    info = code.info_mask
    return bool(info[position : position + size].all() and info[position - size : position].any())


def node_kind(core: Algorithm, code: Code, position: int, size: int) -> Node:
    span = slice(position, position + size)
    if not code.unfrozen_mask[span].any():
        return "frozen"
    if core.is_front:
        return "sure" if size == 1 or follows_signs(code, position, size) else "open"
    if size <= core.sure_llrs and size < code.n and code.sure_mask[span].all():
        return "sure"
    return "symbol" if size == core.symbol_bits else "open"


class Step(NamedTuple):
    """f or g makes the `size` LLRs of the node at `position`; a symbol step decides that node.

    A step may also end its node, as `rate0` or `rate1`, and a g that `merges` takes the penalty of
    its rate-0 sibling, which then has no step.
    """

    kind: Literal["f", "g", "symbol"]
    position: int
    size: int
    cycles: int
    rate0: bool = False
    rate1: bool = False
    merges: bool = False


def schedule(core: Core, code: Code) -> list[Step]:
    """Every step in order.

    Two kinds take 0 cycles. A chained f shares the cycle of the step before it, and a g that was
    computed ahead shares the first cycle of its symbol.
    """
    bits = core.symbol_bits

    def kind(position: int, size: int) -> Node:
        return node_kind(core, code, position, size)

    def visit(position: int, size: int) -> Iterator[Step]:
        if size == bits:
            yield Step("symbol", position, size, core.symbol_cycles)
            return
        half = size // 2
        merges = core.split and kind(position, half) == "frozen"
        for child in (position, position + half)[merges:]:
            node = kind(child, half)
            goes_on = node in ("symbol", "open")
            chained = child == position and goes_on and size <= core.chain_size and size < code.n
            cycles = 0 if chained else max(1, half // core.step_llrs)
            ends = node == "frozen", node == "sure"
            yield Step("f" if child == position else "g", child, half, cycles, *ends, merges)
            if goes_on:
                yield from visit(child, half)

    def made_ahead(step: Step) -> bool:
        """Whether a step that follows a symbol runs straight on to another."""
        checked = any(check // bits == step.position // bits for check in code.parity)
        return (
            step.size <= core.chain_size and kind(step.position, bits) == "symbol" and not checked
        )

    steps: list[Step] = []
    unsettled = 0
    for step in visit(0, code.n):
        if step.kind == "symbol":
            step = step._replace(cycles=step.cycles + max(0, unsettled - core.stage1_cycles))
        elif core.looks_ahead and steps and steps[-1].kind == "symbol" and made_ahead(step):
            step = step._replace(cycles=0)
        penalised = step.rate0 or step.merges
        unsettled = core.penalty_cycles if penalised else unsettled - step.cycles
        steps.append(step)
    return steps
