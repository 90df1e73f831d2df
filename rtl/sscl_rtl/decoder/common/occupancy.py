"""Which subtrees around the current position have anything to decide, or to split paths on."""

from myhdl import always_comb, block

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flags, word
from .bundles import StoredCode, summary_span


class Nodes(Bundle):
    """Bit s tells of the node of 2^s positions around the current one.

    It is `occupied` unless it is all frozen, and `splitting` if it is also no rate-1 node. Stages
    below the symbols read as zero. `pattern` marks the unfrozen bits of the symbol there.
    """

    def __init__(self, core: Core) -> None:
        self.occupied, self.splitting = word(log2(core.max_n)), word(log2(core.max_n))
        self.pattern = word(core.symbol_bits)


@module
def occupancy(code: StoredCode, mask_word: Sig, position: Sig, nodes: Nodes, core: Core) -> Logic:
    """Looks up the nodes around `position`. Combinational.

    `mask_word` is the word of the information set there. Large nodes need only the code's summary.
    """
    stages, leaf, coarse = log2(core.max_n), log2(core.symbol_bits), log2(summary_span(core))
    in_word, in_summary = flags(log2(WORD_BITS) - leaf), flags(stages - coarse)
    if coarse < log2(WORD_BITS):
        in_word[-1] = SparseSignal(None, "the summary has this stage sooner")
    unfrozen, occupied, rate1 = word(WORD_BITS), word(stages), constant(0, stages)

    @always_comb
    def positions() -> None:
        unfrozen.next = mask_word[WORD_BITS:]

    logic = [positions, narrow(unfrozen, position, log2(WORD_BITS) - 1, in_word, nodes.pattern)]
    if in_summary:
        logic.append(narrow(code.summary, position, stages - 1, in_summary, word(1)))
    below = [constant(0, leaf)] if leaf else []
    logic.append(join([below, in_word[: coarse - leaf], in_summary], occupied))
    if core.sure_llrs:
        rate1 = word(stages)
        logic.append(_rate1_nodes(mask_word, position, rate1, core))

    @always_comb
    def report() -> None:
        nodes.occupied.next = occupied
        nodes.splitting.next = occupied & ~rate1

    return logic, report


@block
def narrow(marks: Sig, position: Sig, stage: int, stages: list[Sig], last: Sig) -> Logic:
    """Keep the half of `marks` that holds `position`, once for each of `stages`, top first."""
    size, any_marked = len(marks) // 2, stages[-1]
    half = word(size) if len(stages) > 1 else last

    @always_comb
    def choose() -> None:
        half.next = marks[2 * size : size] if position[stage] else marks[size:]

    @always_comb
    def test() -> None:
        any_marked.next = half != 0

    deeper = narrow(half, position, stage - 1, stages[:-1], last) if len(stages) > 1 else []
    return choose, test, deeper


@block
def _rate1_nodes(mask_word: Sig, position: Sig, rate1: Sig, core: Core) -> Logic:
    """A node of up to `core.sure_llrs` positions has rate 1 if none of its groups is in doubt."""
    top, group_stage, word_stage = len(mask_word), log2(SURE_GROUP), log2(WORD_BITS)
    doubts, doubted = word(top - WORD_BITS), flags(word_stage - group_stage)
    by_stage, small = word(word_stage), constant(2 * core.sure_llrs - 1, word_stage)
    larger = len(rate1) - word_stage

    @always_comb
    def groups() -> None:
        doubts.next = ~mask_word[top:WORD_BITS]

    within = word(word_stage)

    @always_comb
    def limit() -> None:
        within.next = small & ~by_stage

    return (
        groups,
        narrow(doubts, position, word_stage - 1, doubted, word(1)),
        join([doubted[:1] * group_stage, doubted], by_stage),
        limit,
        join([within, [constant(0, larger)] if larger else []], rate1),
    )
