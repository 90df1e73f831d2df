"""The groups of signals that pass between the core's blocks."""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.algorithm import GUARD_BITS
from sscl_model.decoding.front_timing import results_kept
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.registers import CODE_FORMAT, ID_BITS

from ...hdl.signals import Bundle, Sig, SparseSignal, constant, flag, flags, index_bits, word, words

# A block RAM is slow to read, and most of one would be empty at fewer words than this.
LANE_BLOCK_RAM_DEPTH = 128

_LOADER = "the loader puts the unsent bits back"
ONE_PATH = "a single path needs no pointers"


class StoredCode(Bundle):
    """A code as a slot holds it. Its information set is in a page of the mask memory.

    Bit i of `summary` tells whether span i, of `summary_span` positions, has any unfrozen one.
    `unsent` counts the codeword bits that a frame leaves out.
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
        if core.systematic:
            self.systematic = flag()
        if core.any_length:
            self.shortened = SparseSignal(None, _LOADER)
            self.unsent = SparseSignal(log2(core.max_n) - 1, _LOADER)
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
        if core.nr and not core.adaptive:
            self.interleaved = SparseSignal(None, "the decoder has put the bits in order")


class Symbol(Bundle):
    """What is being decided. A symbol's survivors are taken on the edge that ends `commit`.

    In that cycle, and in a `rate1` node's step, `decided` marks the information bits and `count`
    counts them. In any other cycle both are zero. `number` is that of the node's first symbol.
    """

    def __init__(self, core: Core) -> None:
        self.commit = flag()
        self.info, self.decided = word(core.symbol_bits), word(core.decision_bits)
        self.count = word(core.decision_bits.bit_length())
        if core.symbol_bits == 1 and not core.nr:
            self.info = SparseSignal(1, "a single bit that is decided is information")
        if core.sure_llrs:
            self.rate1 = flag()
        if core.systematic and not core.streamed:
            self.number = symbol_number(core)
        if core.nr:
            self.parity = word(core.symbol_bits)
            self.phase = word(3)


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


class Progress(Bundle):
    """What a decoder waits for: a frame is `loaded`, and the result before is not `sending`."""

    def __init__(self) -> None:
        self.loaded, self.sending = flags(2)


class Phase(Bundle):
    """A cycle each: a decoder takes the loaded frame, chooses its path, and delivers the result."""

    def __init__(self) -> None:
        self.take, self.choose, self.deliver = flags(3)


class Banks(Bundle):
    """A frame-interleaved decoder uses its banks in rotation. These are the one being `loaded`,
    the one whose channel LLRs are being `read`, and that of the frame last `chosen`. An adaptive
    one names the entries of its result buffer."""

    def __init__(self, core: Core) -> None:
        count = results_kept(core) if core.adaptive else core.frames + 1
        self.loaded, self.read, self.chosen = words(3, index_bits(count))


class WordWrite(Bundle):
    """The write port of a memory."""

    def __init__(self, depth: int, width: int = WORD_BITS) -> None:
        self.write = flag()
        self.address = word(index_bits(depth)) if depth > 1 else SparseSignal(1, "one word")
        self.data = word(width)


def symbol_number(core: Core) -> Sig:
    return word(log2(core.max_n // core.symbol_bits))


def has_margin(core: Core) -> bool:
    """The RNTI margin only weighs one path against another."""
    return core.nr and core.list_size > 1


def has_llr_ram(core: Core) -> bool:
    """Nodes of more than a step's LLRs live in RAM. The root is the channel memory's."""
    return core.max_n > 2 * core.step_llrs


def channel_part(core: Core) -> Sig:
    """The number of a part of the channel's LLRs, or of any node."""
    return SparseSignal(part_bits(core), "smaller nodes have fewer parts")


def channel_word(core: Core) -> Sig:
    """The operands of one step."""
    return word(2 * core.step_llrs * core.internal_bits)


def part_bits(core: Core) -> int:
    return index_bits(core.max_n // (2 * core.step_llrs))


def mask_pages(core: Core) -> int:
    """One for each slot and each frame decoding, and one each for loading and for a new code."""
    return core.slots + core.frames + 2


def mask_bits(core: Core) -> int:
    """A word of the mask memory: 32 positions, and above them a bit for each sure group."""
    return WORD_BITS + (WORD_BITS // SURE_GROUP if core.sure_llrs else 0)


def summary_span(core: Core) -> int:
    """A core that merges must know a word's rate-0 left half before the word has been read.
    An encoder skips nothing, and has no summary."""
    if core.encodes:
        return core.max_n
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


_RECEIVER = "only a receiver around the decoder reports the RNTI"


class Result(Bundle):
    """A decoded frame. `data` is word `address` of its payload, from the edge that ends `read`.

    `payload_bits` and `crc_ok` are valid at `phase.deliver`. So are, with the 5G logic,
    `candidate`, which says that the chosen path passed the CRC bits that chose it, and `syndrome`,
    the RNTI under which it passes the last 16. In a `receiver`, `contested` says that a second path
    was a candidate within the RNTI margin. The words stay until the next trace-back.
    In an adaptive core, `fallback` says that the list decoder made the result.
    """

    def __init__(self, core: Core, receiver: bool = False) -> None:
        self.payload_bits, self.crc_ok = word(core.max_n.bit_length()), flag()
        self.read, self.address = flag(), word(index_bits(core.max_n // WORD_BITS))
        self.data = word(WORD_BITS)
        if core.adaptive and core.has_list:
            self.fallback = flag()
        if core.nr and not core.adaptive:
            self.candidate = SparseSignal(None, _RECEIVER)
            self.syndrome = SparseSignal(RNTI_BITS, _RECEIVER)
        if receiver and has_margin(core):
            self.contested = flag()
