"""Stage 2 of list pruning: the best L candidates of all paths."""

from myhdl import always_comb

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.arithmetic import saturating_add
from ...hdl.convert import module
from ...hdl.primitives import join, register, split
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    like,
    members,
    word,
    words,
)
from ..common.bundles import ONE_PATH
from .bitonic import sorting_tree
from .selector import selector
from .stage1 import Candidate


class Survivor(Bundle):
    """A path after pruning. It is `dead` while the list is still filling."""

    def __init__(self, core: Core) -> None:
        self.codeword = word(core.symbol_bits)
        self.parent = (
            word(log2(core.list_size)) if core.list_size > 1 else SparseSignal(1, ONE_PATH)
        )
        self.metric = word(core.metric_bits)
        self.dead = flag()


@module
def stage2(
    clk: Sig,
    metrics: list[Sig],
    dead: list[Sig],
    candidates: list[list[Candidate]],
    survivors: list[Survivor],
    core: Core,
) -> Logic:
    """Adds each path's metric to its candidates, saturating, and keeps the best, best first.

    The order is by metric, then by path, then by stage 1's order. It is combinational. A deep
    pipeline has a register after the additions and, above M = 1, one after the ranks. A
    frame-interleaved one has its first after the comparisons, and takes new inputs in every cycle.
    """
    order_bits = sum(map(len, _order(candidates[0][0])))
    width = sum(map(len, members(survivors[0]))) + order_bits
    runs, best = [words(len(run), width) for run in candidates], words(len(survivors), width)
    logic = []
    for lane, run in enumerate(candidates):
        parent = constant(lane, len(survivors[0].parent))
        for candidate, out in zip(run, runs[lane], strict=True):
            logic.append(extension(parent, metrics[lane], dead[lane], candidate, out))
    if core.deep and not core.streamed:
        early, runs = runs, like(runs)
        logic.append(register(clk, early, runs, label="stage_add"))
    halfway = clk if core.stage2_cycles > 2 and core.list_size > 1 else None
    tag_bits = width - core.metric_bits - 1
    if core.streamed:
        logic.append(selector(runs, best, tag_bits, clk, hold=True, compare_clk=clk))
    elif core.sorter == "rank":
        logic.append(selector(runs, best, tag_bits, halfway))
    else:
        # The tree leaves its winners unordered. Ranking them is shallower than a bitonic merge.
        winners = like(best)
        logic.append(sorting_tree(members(runs), winners, core.symbol_bits))
        if halfway is not None:
            early, winners = winners, like(winners)
            logic.append(register(clk, early, winners, label="stage_tree"))
        logic.append(selector([[winner] for winner in winners], best, core.symbol_bits))
    for entry, survivor in zip(best, survivors, strict=True):
        codeword, *rest = members(survivor)
        order = [SparseSignal(order_bits, "they only break ties")] if order_bits else []
        logic.append(split(entry, [codeword, order, rest]))
    return logic


def _order(candidate: Candidate) -> list[Sig]:
    """What stands for stage 1's order in a key, where a candidate's place in its run does not."""
    return [] if candidate.flips is None else [candidate.flips, candidate.penalty]


@module
def extension(parent: Sig, metric: Sig, dead: Sig, candidate: Candidate, entry: Sig) -> Logic:
    """A path extended by a candidate, packed in the order of a survivor's signals."""
    total, excluded = like(metric), flag()

    @always_comb
    def validity() -> None:
        excluded.next = dead or candidate.invalid

    packed = join([candidate.codeword, _order(candidate), parent, total, excluded], entry)
    return saturating_add(metric, candidate.penalty, total), validity, packed
