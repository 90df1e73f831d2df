"""Cloning a path copies these pointers, never its LLRs or partial sums."""

from myhdl import always

from ..bundles import Fetch, Step
from ..hdl.convert import module
from ..hdl.primitives import crossbar, extract, pick, split
from ..hdl.signals import Logic, Sig, constant, like, word, words


@module
def pointers(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    commit: Sig,
    parents: list[Sig],
    sum_sources: list[list[Sig]],
    llr_sources: list[Sig],
) -> Logic:
    """For each path and stage, the lane whose memories hold that stage.

    One pointer serves a stage's LLRs and its left partial sums, since one g step writes both.
    `sum_sources[lane][i]` is the pointer of the i-th stage from the symbols up. `llr_sources` is
    that of the running step's parent node, chosen a cycle early because it steers many bits.
    """
    lanes, width = len(parents), len(parents[0])
    tables = words(lanes, (len(sum_sources[0]) + 1) * width)
    needs, parent_needs, parent_tables = like(parents), like(parents), like(tables)
    logic = [crossbar(parents, tables, parent_tables), crossbar(parents, needs, parent_needs)]
    for i in range(lanes):
        own, inherited = [tables[i], needs[i]], [parent_tables[i], parent_needs[i]]
        lane = constant(i, width)
        logic.append(
            lane_pointers(clk, fetch, step, commit, lane, *inherited, *own, llr_sources[i])
        )
        logic.append(split(tables[i], sum_sources[i]))
    return logic


@module
def lane_pointers(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    commit: Sig,
    lane: Sig,
    parent_table: Sig,
    parent_need: Sig,
    own_table: Sig,
    own_need: Sig,
    llr_source: Sig,
) -> Logic:
    """One path's table of pointers, and the one among them that the next step needs."""
    width, total = len(lane), len(own_table)
    leaf = len(step.size) - total // width
    above_leaf, child_stage = word(total - width), word(total // width - 1)

    @always(clk.posedge)
    def update() -> None:
        for low in range(0, total, width):
            if commit:
                own_table.next[low + width : low] = parent_table[low + width : low]
            elif step.reclaim[leaf + low // width]:
                own_table.next[low + width : low] = lane

    @always(clk.posedge)
    def look_ahead() -> None:
        if commit:
            llr_source.next = parent_need
        elif fetch.is_g:
            llr_source.next = own_need
        else:
            llr_source.next = lane

    stage = extract(own_table, width, above_leaf), extract(fetch.size, leaf, child_stage)
    return stage, pick(child_stage, above_leaf, own_need), update, look_ahead
