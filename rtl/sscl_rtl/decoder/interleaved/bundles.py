"""The groups of signals that pass between the frame-interleaved decoder's blocks.

A bundle that is named for one of `sscl_model.decoding.stages.Stage` is valid while an instruction
is in that stage.
"""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.core import STREAMED_PART
from sscl_model.decoding.passes import SYMBOL_WAIT

from ...hdl.signals import Bundle, Sig, SparseSignal, flag, flags, index_bits, word, words
from ..common.bundles import Banks, Page, Symbol, symbol_number

PART_STAGE = log2(STREAMED_PART)

_LARGE = "a path has pointers only for nodes of a part or more"


def bank(core: Core) -> Sig:
    return Banks(core).loaded


def part_number(core: Core) -> Sig:
    """As in a heap: a node of H parts has H to 2H - 1, and a symbol's node is 0."""
    return word(log2(core.max_n // STREAMED_PART))


def stack_depth(core: Core) -> int:
    """The parts that one frame can have waiting: one for each size that f makes in several."""
    return max(1, log2(core.max_n // (4 * STREAMED_PART)))


def stack_address(core: Core) -> Sig:
    return word(index_bits(core.frames * stack_depth(core) + 1))


def entry_count(core: Core) -> Sig:
    """The decisions in a frame's path memory. A full one wraps round to 0."""
    return word(log2(core.max_n // core.symbol_bits))


def _pair_address(core: Core) -> Sig:
    return word(len(part_number(core)) - 1 + len(bank(core)))


def _sums_address(core: Core) -> Sig:
    return word(len(part_number(core)).bit_length() + len(bank(core)))


class Instruction(Bundle):
    """What the frame in memory `bank` does in one time slot.

    If it `makes` anything, g makes part `index` of a node of `size`. The node that ended the pass
    before had `last_size` bits, and was `decided` unless its rate was 0. The f array takes the part
    that `returns` from it, or else that of g. It then `joins` it into part `joined`, or ends the
    pass with it, as `rate0` or otherwise. A part that returns too early is pushed on the stack.
    A frame `opens` in its first time slot and `retires` in its last.
    """

    def __init__(self, core: Core) -> None:
        self.bank, self.log_n = bank(core), word(4)
        self.makes, self.last, self.at_root, self.first_pass, self.decided = flags(5)
        self.size, self.last_size = words(2, log2(core.max_n))
        self.index, self.joined = words(2, len(part_number(core)) - 1)
        self.returns, self.joins, self.pushes, self.rate0, self.narrow = flags(5)
        self.stack = stack_address(core)
        self.opens, self.retires = flags(2)


class DecisionControl(Bundle):
    """A decision, which becomes `entry` of the path memory: a `commit` or a `rate1` node.

    `decided` marks its information bits. `phase` is its position modulo 5, and `symbol` the number
    of its first symbol.
    """

    def __init__(self, core: Core) -> None:
        self.commit = flag()
        self.decided = SparseSignal(
            core.decision_bits, "a second symbol is all information or none"
        )
        self.rate1 = (
            flag() if core.sure_llrs else SparseSignal(None, "this core has no rate-1 nodes")
        )
        self.entry = word(len(entry_count(core)) + len(bank(core)))
        if core.systematic:
            self.symbol = symbol_number(core)
        if core.nr:
            self.phase = SparseSignal(len(Symbol(core).phase), "only the parity checks need it")


class AddressStage(Bundle):
    """`parent` marks the stage of the node that g reads, `left` that of the codeword."""

    def __init__(self, core: Core) -> None:
        self.pairs, self.left_word = _pair_address(core), _pair_address(core)
        self.parent, self.left = (SparseSignal(log2(core.max_n), _LARGE) for _ in range(2))


class CloneStage(Bundle):
    """`earlier` is where the partial sums of an earlier part are kept."""

    def __init__(self, core: Core) -> None:
        self.from_channel, self.opens = flags(2)
        self.earlier = _sums_address(core)


class CrossbarStage(Bundle):
    """The `first` part's sums are the codeword of a symbol or a whole part just decided,
    combined with the symbol to its left. Any other adds a left codeword to an earlier one."""

    def __init__(self, core: Core) -> None:
        self.first, self.after_symbol, self.after_part, self.combines, self.adds_left = flags(5)
        self.reclaim = SparseSignal(log2(core.max_n), _LARGE)
        self.pushes, self.pops, self.stack = flag(), flag(), stack_address(core)


class GStage(Bundle):
    """The part's sums are kept for later parts, and as a left codeword or symbol."""

    def __init__(self, core: Core) -> None:
        self.returns, self.keeps_sums, self.keeps_left, self.keeps_symbol = flags(4)
        self.sums, self.left_word = _sums_address(core), _pair_address(core)


class FStage(Bundle):
    """A node of one part is joined `across` that part. One of half a part is `narrow`."""

    def __init__(self, core: Core) -> None:
        self.joins, self.across, self.rate0, self.narrow = flags(4)
        self.pairs = _pair_address(core)


class ControlWord(Bundle):
    """What each stage is to do in this cycle. The stack is read in CLONE."""

    def __init__(self, core: Core) -> None:
        self.address, self.clone = AddressStage(core), CloneStage(core)
        self.crossbar = CrossbarStage(core)
        self.g, self.f = GStage(core), FStage(core)
        self.stack_read = stack_address(core)


class FrameDescriptor(Bundle):
    """What a frame brings to the scheduler. `lag` marks the cycles that it waited for a context."""

    def __init__(self, core: Core) -> None:
        self.bank, self.page, self.log_n = bank(core), Page(core), word(4)
        self.malformed, self.lag = flag(), word(core.frames)


class Admission(Bundle):
    """How frames come and go.

    While a frame is `waiting`, the first vacant context lets it enter. A frame that is `done` shows
    its `bank`, `lag` and `entries` in every third cycle, until its bank is the `chosen` one. One
    that is told to `terminate` is `terminated`, and is done at the end of its pass.
    """

    def __init__(self, core: Core) -> None:
        self.waiting, self.descriptor, self.enters = flag(), FrameDescriptor(core), flag()
        self.done, self.bank, self.lag = flag(), bank(core), word(core.frames)
        self.entries, self.chosen = entry_count(core), bank(core)
        if core.early_termination:
            self.terminate, self.terminated = flags(2)


class Context(Bundle):
    """Where one frame's schedule stands.

    It is in the pass that makes the node of `size` at `position`. g is at part `index`, unless it
    has `made_all`. Part `returning_part`, of a node of `returning_size`, may be `returning` from
    the f array.
    """

    def __init__(self, core: Core) -> None:
        self.descriptor, self.entries = FrameDescriptor(core), entry_count(core)
        self.opening, self.running, self.done, self.pause = *flags(3), word(SYMBOL_WAIT)
        self.position = SparseSignal(log2(core.max_n), "no node is smaller than a symbol")
        self.size, self.last_size, self.returning_size = words(3, log2(core.max_n))
        self.index, self.returning_part = words(2, len(part_number(core)) - 1)
        self.made_all, self.returning, self.decided = flags(3)


class NodeFlags(Bundle):
    """What the tree holds for a time slot.

    The f array can next take a part of a node of `level`, which may end the pass. It has `reached`
    the end with that node's last part. After any pause the node is `over`, and the schedule goes on
    at `following`. It `records` the node unless its rate is 0.
    """

    def __init__(self, core: Core) -> None:
        self.level, self.following, self.next_size, self.root = words(4, log2(core.max_n))
        self.running, self.ends, self.child_ends, self.rate0, self.last_part = flags(5)
        self.reached, self.over, self.records, self.commits = flags(4)
        self.frame_ends, self.retires = flags(2)


class ContextStatus(Bundle):
    """The part of a context that a reset sets: whether it is `busy`, and the `top` of its stack."""

    def __init__(self, core: Core) -> None:
        self.busy, self.top = flag(), stack_address(core)
