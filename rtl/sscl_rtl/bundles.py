"""The groups of signals that pass between the core's blocks."""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.core import GUARD_BITS
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.registers import CODE_FORMAT, ID_BITS

from .hdl.signals import Bundle, Sig, SparseSignal, constant, flag, flags, index_bits, word, words

# Only a node of up to this many LLRs can be followed at once by a symbol.
NEAR_LLRS = 16

ONE_PATH = "a single path needs no pointers"
_BY_STAGE = "there is one for each stage, and a block serves only some stages"


class StoredCode(Bundle):
    """A code as a slot holds it. Its information set is in a page of the mask memory.

    Bit i of `summary` tells whether span i, of `summary_span` positions, has any unfrozen one.
    """

    def __init__(self, core: Core) -> None:
        self.log_n = word(4)
        self.k = word(log2(core.max_n) + 1)
        self.crc_width = word(6)
        self.crc_poly = word(MAX_CRC_BITS)
        self.crc_offset = word(MAX_CRC_BITS)
        if core.max_n > summary_span(core):
            self.summary = word(core.max_n // summary_span(core))
        if core.bit_reversal:
            self.bit_reversed = SparseSignal(None, "the loader undoes bit reversal")
        if core.nr:
            self.interleaved, self.rnti_rule = flags(2)
            self.parity = words(3, log2(core.max_n))


class Page(Bundle):
    """Where a code's information set is: page `number`, or the ROM of the generated code."""

    def __init__(self, core: Core) -> None:
        self.number = word(index_bits(mask_pages(core)))
        self.in_rom = flag()


class Frame(Bundle):
    """All that is known of a frame apart from its LLRs. In a `receiver`, it may be for any RNTI."""

    def __init__(self, core: Core, receiver: bool = False) -> None:
        self.code = StoredCode(core)
        self.page = Page(core)
        self.tid = word(ID_BITS)
        self.crc_mask = word(MAX_CRC_BITS)
        self.too_short, self.too_long, self.bad_slot = flag(), flag(), flag()
        self.malformed = flag()
        self.erased = flag()
        if has_margin(core):
            self.rnti_margin = word(CODE_FORMAT["rnti_margin"].width)
            if receiver:
                self.any_rnti = flag()


class Beat(Bundle):
    """Sign-and-magnitude channel LLRs on their way into memory; `index` counts beats."""

    def __init__(self, core: Core) -> None:
        self.write = flag()
        self.index = word(log2(core.max_n // core.beat_llrs))
        self.llrs = word(core.beat_llrs * core.llr_bits)


class Label(Bundle):
    """What a result still needs of its frame, once the next frame is being decoded."""

    def __init__(self, core: Core) -> None:
        self.tid = word(ID_BITS)
        self.too_short, self.too_long, self.bad_slot, self.malformed, self.erased = flags(5)
        if core.nr:
            unread = SparseSignal(None, "the trace-back puts the bits in order")
            self.interleaved = unread if core.streamed else flag()


class Fetch(Bundle):
    """The step that runs in the next cycle, for which the memories must be read now.

    A node's parts are made from the last to the first: `turn` counts them, and `part` names them.
    `by_pointer` is set unless every lane is just now making the parent node itself.
    """

    def __init__(self, core: Core) -> None:
        self.size = SparseSignal(log2(core.max_n), _BY_STAGE)
        self.by_pointer = flag() if core.list_size > 1 else SparseSignal(None, ONE_PATH)
        self.part = SparseSignal(part_bits(core), "smaller nodes have fewer parts")
        if has_llr_ram(core):
            self.address, self.turn = words(2, part_bits(core))
            self.leading_turn = SparseSignal(part_bits(core), ONE_PATH)


class Step(Bundle):
    """One cycle of f or g. It makes one part, of `core.step_llrs` LLRs, of a node of `size`.

    `size` is a power of two, so it also marks the node's stage. These mark stages too:
    `from_register` that of the parent node, `store` those whose registers take new LLRs,
    `store_sums` the one that keeps its partial sums, `enter` that of the node just decided, `fold`
    those whose left codewords join it, and `reclaim` those that a lane owns again afterwards.
    `frozen` and `sure` tell of the node itself, and `folds` that its left sibling is frozen.
    """

    def __init__(self, core: Core) -> None:
        stages = [SparseSignal(log2(core.max_n), _BY_STAGE) for _ in range(7)]
        self.size, self.from_register, self.store, self.store_sums = stages[:4]
        self.enter, self.fold, self.reclaim = stages[4:]
        self.is_g, self.frozen, self.from_channel = flags(3)
        if core.split:
            self.folds = flag()
        if has_llr_ram(core):
            self.from_bypass, self.write_low, self.write_high = flags(3)
            self.write_sums, self.add_left = flags(2)
            self.address, self.sums_address = words(2, part_bits(core))
        if part_bits(core) > 1:
            self.from_recent, self.turn = flag(), word(part_bits(core))


class Symbol(Bundle):
    """What is being decided. A symbol's survivors are taken on the edge that ends `commit`.

    In that cycle, and in a `sure` node's step, `decided` marks the information bits and `count`
    counts them. In any other cycle both are zero.
    """

    def __init__(self, core: Core) -> None:
        self.commit = flag()
        self.info, self.decided = word(core.symbol_bits), word(core.decision_bits)
        self.count = word(core.decision_bits.bit_length())
        if core.symbol_bits == 1 and not core.nr:
            self.info = SparseSignal(1, "a single bit that is decided is information")
        if core.sure_llrs:
            self.sure = flag()
        if core.nr:
            self.parity = word(core.symbol_bits)
            self.phase = word(3)


class Penalties(Bundle):
    """For each lane, terms that add up to a frozen node's penalty.

    The metrics add the `near` ones in the same sum as their own totals. `far` is a single term, for
    the rest of a wide step.
    """

    def __init__(self, core: Core, lanes: int) -> None:
        terms = min(core.step_llrs, NEAR_LLRS) // penalty_group(core)
        self.near = word(lanes * terms * penalty_term_bits(core))
        self.far = word(lanes * penalty_bits(core)) if core.step_llrs > NEAR_LLRS else None


class Evidence(Bundle):
    """What each lane gives the pruner: a symbol's LLRs, a frozen node's penalty, and the signs of
    the LLRs that a sure node's step is making."""

    def __init__(self, core: Core) -> None:
        lanes = core.list_size
        self.llrs = word(lanes * core.symbol_bits * core.internal_bits)
        self.penalties = Penalties(core, lanes)
        if core.sure_llrs:
            self.signs = word(lanes * core.sure_llrs)


class Paths(Bundle):
    """Each lane's metric, with every penalty so far. A lane is `dead` while the list is filling.

    `subtracted` is the saturating sum of the best metrics that the symbols took off them all.
    """

    def __init__(self, core: Core) -> None:
        self.totals = word(core.list_size * (core.metric_bits + GUARD_BITS))
        self.dead = word(core.list_size)
        if has_margin(core):
            self.subtracted = word(core.metric_bits + GUARD_BITS)


class Decisions(Bundle):
    """In the cycle after a decision: each lane's parent, its codeword, and that codeword's `bits`.

    `info` marks those that are information. In any other cycle a lane is its own parent and `info`
    is zero. Like every vector with a field for each lane, these have lane 0's lowest.
    """

    def __init__(self, core: Core) -> None:
        self.parents = lane_fields(core)
        self.codewords, self.bits = words(2, core.list_size * core.decision_bits)
        self.info = word(core.decision_bits)


class Phase(Bundle):
    """What the frame controller is doing. `start` is the first cycle of decoding."""

    def __init__(self, core: Core) -> None:
        self.take, self.start, self.choose, self.trace, self.deliver = flags(5)
        if core.nr:
            self.reorder = flag()


class Banks(Bundle):
    """Frames take a streamed core's banks of memory in turn. These are the bank being `loaded`,
    the one whose channel LLRs are being `read`, and that of the frame last `chosen`."""

    def __init__(self, core: Core) -> None:
        self.loaded, self.read, self.chosen = words(3, index_bits(core.frames + 1))


class WordWrite(Bundle):
    """The write port of a memory."""

    def __init__(self, depth: int, width: int = WORD_BITS) -> None:
        self.write = flag()
        self.address = word(index_bits(depth)) if depth > 1 else SparseSignal(1, "one word")
        self.data = word(width)


def has_margin(core: Core) -> bool:
    """The RNTI margin only weighs one path against another."""
    return core.nr and core.list_size > 1


def has_llr_ram(core: Core) -> bool:
    """Nodes of more than a step's LLRs live in RAM. The root is the channel memory's."""
    return core.max_n > 2 * core.step_llrs


def part_bits(core: Core) -> int:
    return index_bits(core.max_n // (2 * core.step_llrs))


def penalty_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(core.step_llrs)


def penalty_group(core: Core) -> int:
    """The LLRs that a step sums itself, in the time that the chained stages take anyway."""
    return 1 if core.deep else min(4, core.symbol_bits)


def penalty_term_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(penalty_group(core))


def mask_pages(core: Core) -> int:
    """One for each slot and each frame decoding, one for the frame loading, and the draft's."""
    return core.slots + core.frames + 2


def mask_bits(core: Core) -> int:
    """A word of the mask memory: 32 positions, and above them a bit for each sure group."""
    return WORD_BITS + (WORD_BITS // SURE_GROUP if core.sure_llrs else 0)


def summary_span(core: Core) -> int:
    """A core that folds must know a word's frozen left half before the word has been read."""
    return WORD_BITS // 2 if core.split else WORD_BITS


def reads_mask_late(core: Core) -> bool:
    """Whether a deep core's steps are slow enough for a register behind the mask memory."""
    return core.deep and core.step_llrs < WORD_BITS


def lane_fields(core: Core) -> Sig:
    """The number of a lane, for each lane."""
    if core.list_size == 1:
        return SparseSignal(1, ONE_PATH)
    return word(core.list_size * log2(core.list_size))


def lane_numbers(core: Core, first: int = 0, count: int = 0) -> Sig:
    """The same, where each lane has its own number. `count` lanes from `first`, if not all."""
    width, count = index_bits(core.list_size), count or core.list_size
    return constant(sum(first + i << i * width for i in range(count)), count * width)
