"""The groups of signals that pass between the single-frame decoder's blocks."""

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.signals import Bundle, SparseSignal, flag, flags, word, words
from ..common.bundles import ONE_PATH, Phase, Progress, channel_part, has_llr_ram, part_bits

# Only a node of up to this many LLRs can be followed at once by a symbol.
NEAR_LLRS = 16
_BY_STAGE = "there is one for each stage, and a block serves only some stages"


class FrameProgress(Progress):
    """All that the frame controller waits for. A frame that `terminates` is done."""

    def __init__(self, early_termination: bool = False) -> None:
        super().__init__()
        self.decoded, self.traced, self.reordered = flags(3)
        if early_termination:
            self.terminates = flag()


class FramePhase(Phase):
    """All that the frame controller is doing. `start` is the first cycle of decoding."""

    def __init__(self, core: Core) -> None:
        super().__init__()
        self.start, self.trace = flags(2)
        if core.nr:
            self.reorder = flag()


class Fetch(Bundle):
    """The step that runs in the next cycle, for which the memories must be read now.

    A node's parts are made from the last to the first: `part_count` counts them, and `part` names
    them. `by_pointer` is set unless every lane is just now making the parent node itself.
    """

    def __init__(self, core: Core) -> None:
        self.size = SparseSignal(log2(core.max_n), _BY_STAGE)
        self.by_pointer = flag() if core.list_size > 1 else SparseSignal(None, ONE_PATH)
        self.part = channel_part(core)
        if has_llr_ram(core):
            self.address, self.part_count = words(2, part_bits(core))
            self.leading_count = SparseSignal(part_bits(core), ONE_PATH)


class Step(Bundle):
    """One cycle of f or g. It makes one part, of `core.step_llrs` LLRs, of a node of `size`.

    `size` is a power of two, so it also marks the node's stage. These mark stages too:
    `from_register` that of the parent node, `store` those whose registers take new LLRs,
    `store_sums` the one that keeps its partial sums, `enter` that of the node just decided,
    `combine` those whose left codewords join it, and `reclaim` those that a lane owns again
    afterwards. `rate0` and `rate1` tell of the node itself, and `merges` that its left sibling has
    rate 0.
    """

    def __init__(self, core: Core) -> None:
        stages = [SparseSignal(log2(core.max_n), _BY_STAGE) for _ in range(7)]
        self.size, self.from_register, self.store, self.store_sums = stages[:4]
        self.enter, self.combine, self.reclaim = stages[4:]
        self.is_g, self.rate0, self.from_channel = flags(3)
        if core.split:
            self.merges = flag()
        if has_llr_ram(core):
            self.from_bypass, self.write_low, self.write_high = flags(3)
            self.write_sums, self.add_left = flags(2)
            self.address, self.sums_address = words(2, part_bits(core))
        if part_bits(core) > 1:
            self.from_recent, self.part_count = flag(), word(part_bits(core))


class Penalties(Bundle):
    """For each lane, terms that add up to a rate-0 node's penalty.

    The metrics add the `near` ones in the same sum as their own totals. `far` is a single term, for
    the rest of a wide step.
    """

    def __init__(self, core: Core, lanes: int) -> None:
        terms = min(core.step_llrs, NEAR_LLRS) // penalty_group(core)
        self.near = word(lanes * terms * penalty_term_bits(core))
        self.far = word(lanes * penalty_bits(core)) if core.step_llrs > NEAR_LLRS else None


class PrunerInputs(Bundle):
    """What each lane gives the pruner: a symbol's LLRs, a rate-0 node's penalty, and the signs of
    the LLRs that a rate-1 node's step is making."""

    def __init__(self, core: Core) -> None:
        lanes = core.list_size
        self.llrs = word(lanes * core.symbol_bits * core.internal_bits)
        self.penalties = Penalties(core, lanes)
        if core.sure_llrs:
            self.signs = word(lanes * core.sure_llrs)


def penalty_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(core.step_llrs)


def penalty_group(core: Core) -> int:
    """The LLRs that a step sums itself, in the time that the chained stages take anyway."""
    return 1 if core.deep else min(4, core.symbol_bits)


def penalty_term_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(penalty_group(core))


class Cursor(Bundle):
    """Where the schedule stands, one cycle ahead of the datapath.

    While `stepping`, it is at part `part_count` of the node of `size` bits at `position`. The node
    that ended last had `last_size` bits, and `after_decision` says that its rate was not 0. The
    node after this one has `next_size`. `committing` is a symbol's last cycle, and `ending` the
    schedule's.
    """

    def __init__(self, core: Core) -> None:
        stages = log2(core.max_n)
        self.position = SparseSignal(stages, "no node is smaller than a symbol")
        self.size, self.last_size, self.next_size, self.root = words(4, stages)
        self.idle, self.stepping, self.committing, self.ending = flags(4)
        self.rate0, self.rate1, self.after_decision = flags(3)
        self.merges = (
            flag() if core.split else SparseSignal(None, "only split elements merge nodes")
        )
        if has_llr_ram(core):
            self.part_count, self.last_part = word(part_bits(core)), flag()
