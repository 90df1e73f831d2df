"""Early termination."""

from myhdl import always, concat, modbv

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_FRAMES
from sscl_model.decoding.stages import Stage

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import delay
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, SparseSignal, flag, flags, like, word, words
from ..common.bundles import Banks, Decisions, Paths
from ..common.interleaver import INDEX_BITS, NR_CRC, SKIPS_BITS, scatter
from ..common.packing import lane_packing
from ..common.records import record
from ..common.termination import distributed_check
from .bundles import DecisionControl, Instruction

# From an instruction until the decision that it announces has been made, a time slot later.
_TO_DECISIONS = STREAMED_FRAMES + Stage.CROSSBAR - Stage.DECODE
# The table's columns take two cycles from the count of bits, and four from K.
_TO_COUNT, _TO_K = _TO_DECISIONS - 2, _TO_DECISIONS - 4


@module
def interleaved_termination(
    clk: Sig,
    rst: Sig,
    take: Sig,
    given: list[Sig],
    banks: Banks,
    instruction: Instruction,
    announced: DecisionControl,
    decision: DecisionControl,
    decisions: Decisions,
    paths: Paths,
    terminate: Sig,
    core: Core,
) -> Logic:
    """`terminate` meets the scheduler in CLASSIFY, four time slots after all paths have failed.

    Each frame that is taken has `given` its K, its expected bits, and whether it is interleaved.
    """
    bits, lanes = core.symbol_bits, core.list_size
    k, expected, interleaved = known = like(given)
    bank, late_expected, watched = like(instruction.bank), like(expected), flag()
    marks, count, added = word(bits), *words(2, bits.bit_length())
    taken, grown, waiting = words(3, INDEX_BITS)
    opens, start, all_fail, was_reset = flags(4)
    columns, fresh = word(bits * NR_CRC.width), like(decisions.bits)
    commits, narrow = word(_TO_DECISIONS + 1), len(added)

    @always(clk.posedge)
    def follow() -> None:
        step = modbv(0)[INDEX_BITS:]
        step[narrow:] = added
        grown.next = 0 if opens else taken + step
        waiting.next = grown
        taken.next = waiting
        # The scheduler still announces what it had classified before a reset.
        was_reset.next = rst
        commits.next = 0 if rst or was_reset else concat(commits[_TO_DECISIONS:], announced.commit)
        terminate.next = commits[_TO_DECISIONS] and watched and all_fail and not rst

    skips = SparseSignal(SKIPS_BITS, "only the table needs them")
    return (
        delay(clk, instruction.bank, bank, _TO_K - 1),
        record(clk, take, banks.loaded, given=given, bank=bank, out=known),
        delay(clk, expected, late_expected, _TO_DECISIONS - _TO_K),
        delay(clk, interleaved, watched, _TO_DECISIONS - _TO_K + 1),
        delay(clk, [instruction.opens, announced.decided(bits, 0)], [opens, marks], _TO_COUNT),
        count_ones(marks, added),
        delay(clk, [opens, added], [start, count], _TO_DECISIONS - _TO_COUNT),
        follow,
        scatter(clk=clk, k=k, taken=taken, skips=skips, columns=columns),
        repeat(
            lanes,
            lane_packing,
            info=decision.decided,
            bits=Each(decisions.bits, True),
            fresh=Each(fresh, True),
            symbol_bits=bits,
        ),
        distributed_check(
            clk=clk,
            start=start,
            expected=late_expected,
            columns=columns,
            count=count,
            parents=decisions.parents,
            fresh=fresh,
            dead=paths.dead,
            all_fail=all_fail,
            core=core,
        ),
    )
