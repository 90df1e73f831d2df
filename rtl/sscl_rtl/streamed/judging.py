"""The first two cycles of a turn: what the tree holds at a place."""

from myhdl import always, block, modbv

from ..control.occupancy import Nodes
from ..hdl.signals import (
    Logic,
    Sig,
    flags,
    words,
)
from .orders import PART_STAGE
from .place import Outlook, Place


@block
def judge_turn(
    clk: Sig,
    rst: Sig,
    busy: Sig,
    looking: Place,
    judging: Place,
    nodes: Nodes,
    chosen: Sig,
    losing: Sig,
    outlook: Outlook,
) -> Logic:
    """The `outlook` of the place that was `looking` two cycles ago. One that is `losing` ends."""
    stages, width = len(looking.size), len(looking.index)
    (level, following, root), (last_part, last_of_level) = words(3, stages), flags(2)
    top = width + PART_STAGE

    @always(clk.posedge)
    def look() -> None:
        size = modbv(0)[stages:]
        length = modbv(0)[stages + 1 :]
        last = modbv(0)[1:]
        size[:] = looking.token_size if looking.returning else looking.size
        length[:] = 1 << looking.ticket.log_n
        length[:] = length >> 1
        # An index is the last if it has every bit below its node's count of parts.
        last[0] = 1
        for i in range(width):
            if not looking.index[i] and looking.size[top + 1 : PART_STAGE + 1] >> i != 0:
                last[0] = 0
        level.next = size
        following.next = looking.position + size
        root.next = length[stages:]
        last_part.next = last[0]
        last_of_level.next = looking.made_all if looking.returning else last[0]

    @always(clk.posedge)
    def judge() -> None:
        closed = modbv(0)[stages:]
        running = modbv(0)[1:]
        closing = modbv(0)[1:]
        commits = modbv(0)[1:]
        # The walk goes no further down than a symbol.
        closed[:] = ~nodes.forking
        closed[PART_STAGE - 1] = 1
        running[0] = busy and judging.running and not rst
        commits[0] = busy and judging.pause[0] and not rst
        closing[0] = running[0] and last_of_level
        outlook.running.next = running[0]
        outlook.ends.next = (closed & level) != 0
        outlook.child_ends.next = (closed & (level >> 1)) != 0
        outlook.frozen.next = running[0] and (nodes.occupied & level) == 0
        outlook.reached.next = closing[0] and (closed & level) != 0
        outlook.over.next = commits[0] or (closing[0] and (~nodes.forking & level) != 0)
        outlook.commits.next = commits[0]
        outlook.records.next = commits[0] or (
            closing[0] and (nodes.occupied & ~nodes.forking & level) != 0
        )

    @always(clk.posedge)
    def look_ahead() -> None:
        outlook.level.next = level
        outlook.following.next = following
        outlook.root.next = root
        outlook.last_part.next = last_part
        outlook.next_size.next = following & ~judging.position
        outlook.frame_ends.next = losing or (
            (judging.position & root) != 0 and (following & root) == 0
        )
        outlook.retires.next = busy and judging.done and judging.ticket.bank == chosen and not rst

    return look, judge, look_ahead
