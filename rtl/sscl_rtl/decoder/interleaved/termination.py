"""Early termination in the streamed pipeline."""

from myhdl import always, concat, modbv

from sscl_model import Core

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import delay
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, SparseSignal, flag, flags, like, word, words
from ..common.bundles import Banks, Decisions, Paths
from ..common.interleaver import INDEX_BITS, NR_CRC, SKIPS_BITS, scatter
from ..common.packing import lane_packing
from ..common.termination import distributed_check
from .bundles import Turn, Verdict
from .control_decode import LEAD
from .frame_control import record

# From a turn until the decision that it announces is in stage 2 of the next.
_TO_DECISIONS = LEAD + 3 + 2
# The table's columns take two cycles from the count of bits, and four from K.
_TO_COUNT, _TO_K = _TO_DECISIONS - 2, _TO_DECISIONS - 4


@module
def streamed_termination(
    clk: Sig,
    rst: Sig,
    take: Sig,
    given: list[Sig],
    banks: Banks,
    turn: Turn,
    announced: Verdict,
    verdict: Verdict,
    decisions: Decisions,
    paths: Paths,
    give_up: Sig,
    core: Core,
) -> Logic:
    """`give_up` meets the walk as it judges the fourth turn after a commit that left no hope.

    Each frame that is taken has `given` its K, its expected bits, and whether it is interleaved.
    """
    bits, lanes = core.symbol_bits, core.list_size
    k, expected, interleaved = known = like(given)
    bank, late_expected, watched = like(turn.bank), like(expected), flag()
    marks, count, added = word(bits), *words(2, bits.bit_length())
    taken, grown, waiting = words(3, INDEX_BITS)
    opens, start, hopeless, was_reset = flags(4)
    columns, fresh = word(bits * NR_CRC.width), like(decisions.bits)
    commits, narrow = word(_TO_DECISIONS + 1), len(added)

    @always(clk.posedge)
    def follow() -> None:
        step = modbv(0)[INDEX_BITS:]
        step[narrow:] = added
        grown.next = 0 if opens else taken + step
        waiting.next = grown
        taken.next = waiting
        # The walk still announces what it had judged before a reset.
        was_reset.next = rst
        commits.next = 0 if rst or was_reset else concat(commits[_TO_DECISIONS:], announced.commit)
        give_up.next = commits[_TO_DECISIONS] and watched and hopeless and not rst

    skips = SparseSignal(SKIPS_BITS, "only the table needs them")
    return (
        delay(clk, turn.bank, bank, _TO_K - 1),
        record(clk, take, banks, given, bank, known),
        delay(clk, expected, late_expected, _TO_DECISIONS - _TO_K),
        delay(clk, interleaved, watched, _TO_DECISIONS - _TO_K + 1),
        delay(clk, [turn.opens, announced.decided(bits, 0)], [opens, marks], _TO_COUNT),
        count_ones(marks, added),
        delay(clk, [opens, added], [start, count], _TO_DECISIONS - _TO_COUNT),
        follow,
        scatter(clk=clk, k=k, taken=taken, skips=skips, columns=columns),
        repeat(
            lanes,
            lane_packing,
            info=verdict.decided,
            bits=Each(decisions.bits, True),
            fresh=Each(fresh, True),
            symbol_bits=bits,
        ),
        distributed_check(
            clk,
            start,
            late_expected,
            columns,
            count,
            decisions.parents,
            fresh,
            paths.dead,
            hopeless,
            core,
        ),
    )
