"""The frame-interleaved decoder's schedule. A frame has a time slot in every third cycle.

A pass makes one node by g, a part of 8 LLRs a time slot. Behind the g elements, the f array
joins each two parts of a node into a part of its left child, until a node ends the pass.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..coding.code import Code
from .core import STREAMED_PART, Core
from .schedule import Node, node_kind

# The time slots for which a frame waits for a symbol's survivors.
SYMBOL_WAIT = 2


class Pass(NamedTuple):
    """It makes the node of `size` at `position`, and ends at that node's first `last_size` bits."""

    position: int
    size: int
    last_size: int
    kind: Node
    time_slots: int


def passes(core: Core, code: Code) -> Iterator[Pass]:
    position, size = 0, code.n // 2
    while position < code.n:
        last = size
        while (kind := node_kind(core, code, position, last)) == "open":
            last //= 2
        yield Pass(
            position, size, last, kind, _time_slots(size, last) + SYMBOL_WAIT * (kind == "symbol")
        )
        position += last
        size = position & -position


def _time_slots(size: int, last_size: int) -> int:
    """Parts are numbered as in a heap: 2p and 2p + 1 join into p, and 1 into the symbol's node, 0.

    The f array takes one part a slot: the second of two, or one that ends the pass. g has to leave
    it to those that come round from the array itself.
    """
    final = 2 * last_size // STREAMED_PART
    made, end = size // STREAMED_PART, max(1, 2 * size // STREAMED_PART)

    def needs_f_array(part: int | None) -> bool:
        return part is not None and (part < final or part % 2 == 1)

    time_slots, returning = 0, None
    while made < end or returning is not None:
        joined = None
        if returning is not None and returning >= final and returning % 2:
            joined = returning // 2
        if made < end and not needs_f_array(joined):
            if made >= final and made % 2:
                joined = made // 2
            made += 1
        time_slots, returning = time_slots + 1, joined
    return time_slots
