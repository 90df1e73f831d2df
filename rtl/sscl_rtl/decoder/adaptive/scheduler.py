"""The schedules of the front's frames, worked out from their information sets as they go."""

from myhdl import always, always_comb, block, concat, downrange, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.stages import FRONT_LANES, FRONT_SUBTREE, FrontStage

from ...hdl.convert import module
from ...hdl.primitives import delay, join, register
from ...hdl.signals import Bundle, Logic, Sig, flag, flags, like, word, words
from ..common.occupancy import narrow
from .bundles import BANK_BITS, PAIR_BITS, Descent, Entrance, FrontStep, subtree_bits

_PAIRS = FRONT_SUBTREE // 2
_LAST_PAIR = _PAIRS - 1


class TreeShape(Bundle):
    """What the scheduler knows of a code: its length, and which subtrees are not all frozen."""

    def __init__(self, core: Core) -> None:
        self.log_n, self.summary = word(4), word(1 << subtree_bits(core))


class Place(Bundle):
    """A frame's context: the node that begins at `subtree`, and the first `pair` still open."""

    def __init__(self, core: Core) -> None:
        self.bank, self.subtree = word(BANK_BITS), word(subtree_bits(core))
        self.size, self.part = like(self.subtree), word(subtree_bits(core) - 2)
        self.after_left, self.pair = flag(), word(PAIR_BITS)


@module
def front_scheduler(
    clk: Sig,
    rst: Sig,
    entrance: Entrance,
    shape_bank: Sig,
    shape: TreeShape,
    mask_address: Sig,
    mask_word: Sig,
    step: FrontStep,
    is_g: Sig,
    descent: Descent,
    core: Core,
) -> Logic:
    """Gives one `step` a cycle, each for the next of seven frames. `is_g` goes with it in ARRAY.

    `shape` is that of `shape_bank`, and `mask_word` the word at `mask_address`, one cycle later.
    A left child that is all frozen is skipped. A subtree takes a step for each descent.
    """
    frames, width = FrontStage.FRAMES, subtree_bits(core)
    choose, lookup, address, read, select, array, descend = (Place(core) for _ in range(frames))
    lookup.bank, lookup.size, lookup.part = step.bank, step.size, step.part
    lookup.after_left, array.pair = step.after_left, descent.pair
    busy, (opening, more, whole, chosen_g, leaves) = word(frames), flags(5)
    by_level, (nodes, occupied, root, made, inside) = flags(width), words(5, width)
    ends, last, pattern, finished = flags(2), flags(2), like(mask_word), flag()
    last_part, last_subtree = last
    ROOT_SHIFT, ONES = log2(FRONT_LANES), (1 << width) - 1
    LOOKUP, ARRAY, DESCEND = FrontStage.LOOKUP, FrontStage.ARRAY, FrontStage.DESCEND

    @always(clk.posedge)
    def stage_choose() -> None:
        length = modbv(0)[width + ROOT_SHIFT :]
        half = modbv(0)[width:]
        length[:] = 1 << shape.log_n
        half[:] = length[width + ROOT_SHIFT : ROOT_SHIFT]
        half[0] = length[ROOT_SHIFT + 1 :] != 0
        root.next = half
        step.whole.next = shape.log_n < ROOT_SHIFT
        occupied.next = nodes
        lookup.bank.next = choose.bank
        lookup.subtree.next = choose.subtree
        lookup.size.next = half if opening else choose.size
        lookup.part.next = choose.part
        lookup.after_left.next = choose.after_left
        lookup.pair.next = choose.pair

    @always_comb
    def skip() -> None:
        made.next = lookup.subtree | (0 if step.whole else lookup.size & ~occupied)
        step.at_root.next = (lookup.size & root) != 0
        step.busy.next = busy[LOOKUP]

    @always(clk.posedge)
    def stage_lookup() -> None:
        address.bank.next = lookup.bank
        address.subtree.next = made
        address.size.next = lookup.size
        address.part.next = lookup.part
        address.after_left.next = lookup.after_left
        address.pair.next = lookup.pair
        whole.next = step.whole
        inside.next = (root << 1) - 1

    parts_end, subtrees_end = ends

    @always_comb
    def classify() -> None:
        chosen_g.next = whole or (address.subtree & address.size) != 0
        parts_end.next = concat(False, address.part) + 1 == address.size[width:1]
        subtrees_end.next = whole or address.subtree | ~inside & ONES == ONES

    @always_comb
    def announce() -> None:
        descent.finishes.next = busy[ARRAY] and array.size[0] and not more
        leaves.next = finished and last_subtree

    @always_comb
    def admit() -> None:
        entrance.retires.next = busy[DESCEND] and leaves
        entrance.retiring.next = descend.bank
        entrance.enters.next = entrance.waiting and (leaves or not busy[DESCEND])
        shape_bank.next = descend.bank if busy[DESCEND] and not leaves else entrance.bank

    @always(clk.posedge)
    def advance() -> None:
        following = modbv(0)[width:]
        goes_on = modbv(0)[1:]
        following[:] = descend.subtree + 1
        goes_on[0] = busy[DESCEND] and not leaves
        busy.next = 0 if rst else concat(busy[DESCEND:], goes_on[0] or entrance.waiting)
        opening.next = not goes_on[0]
        choose.bank.next = shape_bank
        choose.subtree.next = following if finished else descend.subtree
        choose.size.next = descend.size
        choose.part.next = 0
        choose.after_left.next = descend.after_left
        choose.pair.next = 0
        if finished:
            choose.size.next = following & ~descend.subtree
            choose.after_left.next = 1
        elif descend.size[0]:
            choose.pair.next = descend.pair + 1
        elif last_part:
            choose.size.next = descend.size >> 1
            choose.after_left.next = 0
        else:
            choose.part.next = descend.part + 1
        if not goes_on[0]:
            choose.subtree.next = 0
            choose.part.next = 0
            choose.after_left.next = 0
            choose.pair.next = 0

    first_open = read.pair
    for place in read, select, array:
        del place.pair
    carried = [signal for name, signal in vars(address).items() if name != "pair"]
    logic = [
        narrow(shape.summary, choose.subtree, width - 1, by_level, word(1)),
        join(by_level, nodes),
        join([made, lookup.bank], mask_address),
        register(
            clk, [carried, address.pair, mask_word], [read, first_open, pattern], label="into_read"
        ),
        register(clk, [read, select], [select, array], label="pass_context"),
        register(
            clk,
            [array, descent.pair, descent.finishes],
            [descend, finished],
            label="into_descend",
        ),
        delay(clk, ends, last, DESCEND - FrontStage.ADDRESS),
        delay(clk, chosen_g, is_g, ARRAY - FrontStage.ADDRESS),
        delay(clk, pattern, descent.pattern, ARRAY - FrontStage.READ),
        _next_pair(clk, pattern, first_open, pair=descent.pair, more=more),
        join([array.subtree, array.bank], descent.address),
    ]
    return stage_choose, skip, stage_lookup, classify, announce, admit, advance, logic


@block
def _next_pair(clk: Sig, pattern: Sig, first_open: Sig, pair: Sig, more: Sig) -> Logic:
    """Two cycles later: the first `pair` from `first_open` on that takes a descent, and whether
    there are `more`. One takes none if it is frozen, or in a rate-1 node that follows
    the signs of g, once its left sibling is decided."""
    pending, ALL_PAIRS = word(_PAIRS), (1 << _PAIRS) - 1

    @always(clk.posedge)
    def stage_read() -> None:
        visited = modbv(0)[_PAIRS:]
        full = modbv(0)[_PAIRS:]
        used = modbv(0)[_PAIRS:]
        later = modbv(0)[_PAIRS:]
        for i in range(_PAIRS):
            visited[i] = pattern[2 * i] or pattern[2 * i + 1]
            full[i] = pattern[2 * i] and pattern[2 * i + 1]
        used[:] = visited
        # In each round, `full` and `used` tell of every pair's ancestor at that level.
        for level in range(PAIR_BITS):
            for i in range(_PAIRS):
                if i >> level & 1 != 0 and full[i] and used[i ^ 1 << level]:
                    visited[i] = 0
            for i in range(_PAIRS):
                full[i] = full[i] and full[i ^ 1 << level]
                used[i] = used[i] or used[i ^ 1 << level]
        later[:] = ALL_PAIRS << first_open
        pending.next = visited & later

    @always(clk.posedge)
    def stage_select() -> None:
        number = modbv(0)[PAIR_BITS:]
        found = modbv(0)[1:]
        number[:] = _LAST_PAIR
        pair.next = 0
        more.next = 0
        for i in downrange(_PAIRS):
            if pending[i]:
                pair.next = number
                more.next = found[0]
                found[0] = 1
            number[:] = number - 1

    return stage_read, stage_select
