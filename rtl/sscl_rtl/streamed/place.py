"""What goes round in the walk of the streamed pipeline."""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.passes import SYMBOL_WAIT

from ..bundles import Page
from ..hdl.signals import (
    Bundle,
    SparseSignal,
    flag,
    flags,
    word,
    words,
)
from .orders import bank, entry_count, part_number, stack_address


class Ticket(Bundle):
    """What a frame brings to its walk. `lag` marks the cycles that it waited for a place."""

    def __init__(self, core: Core) -> None:
        self.bank, self.page, self.log_n = bank(core), Page(core), word(4)
        self.malformed, self.lag = flag(), word(core.frames)


class Door(Bundle):
    """How frames come and go.

    While a frame is `waiting`, the first vacant place lets it enter. A frame that is `done` shows
    its `bank`, `lag` and `entries` in every third cycle, until its bank is the `chosen` one. One
    that is told to `give_up` is `lost`, and is done at the end of its pass.
    """

    def __init__(self, core: Core) -> None:
        self.waiting, self.ticket, self.enters = flag(), Ticket(core), flag()
        self.done, self.bank, self.lag = flag(), bank(core), word(core.frames)
        self.entries, self.chosen = entry_count(core), bank(core)
        if core.early_termination:
            self.give_up, self.lost = flags(2)


class Place(Bundle):
    """Where one frame's walk stands.

    It is in the pass that makes the node of `size` at `position`. g is at part `index`, unless it
    has `made_all`. Part `token`, of a node of `token_size`, may be `returning` from the bank.
    """

    def __init__(self, core: Core) -> None:
        self.ticket, self.entries = Ticket(core), entry_count(core)
        self.opening, self.running, self.done, self.pause = *flags(3), word(SYMBOL_WAIT)
        self.position = SparseSignal(log2(core.max_n), "no node is smaller than a symbol")
        self.size, self.floor, self.token_size = words(3, log2(core.max_n))
        self.index, self.token = words(2, len(part_number(core)) - 1)
        self.made_all, self.returning, self.decided = flags(3)


class Outlook(Bundle):
    """What the tree holds for a turn.

    The bank can next take a part of a node of `level`, which may end the pass. It has `reached` the
    end with that node's last part. After any pause the node is `over`, and the walk goes on at
    `following`. It `records` the node unless that is frozen.
    """

    def __init__(self, core: Core) -> None:
        self.level, self.following, self.next_size, self.root = words(4, log2(core.max_n))
        self.running, self.ends, self.child_ends, self.frozen, self.last_part = flags(5)
        self.reached, self.over, self.records, self.commits = flags(4)
        self.frame_ends, self.retires = flags(2)


class Seat(Bundle):
    """The part of a place that a reset sets: whether it is `busy`, and the `top` of its stack."""

    def __init__(self, core: Core) -> None:
        self.busy, self.top = flag(), stack_address(core)
