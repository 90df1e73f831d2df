"""The L lanes of the channel transformation stages, and the crossbars between them."""

from sscl_model import Core

from ..bundles import Decisions, Fetch, Step
from ..hdl.convert import module
from ..hdl.primitives import crossbar
from ..hdl.signals import Logic, Sig, like, words
from .frozen_penalty import frozen_penalty
from .llr_memory import llr_memory
from .look_ahead import look_ahead
from .partial_sums import partial_sums, stored_sums
from .pointers import pointers
from .processing_element import element_array


@module
def lanes(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    channel: Sig,
    commit: Sig,
    parents: list[Sig],
    decisions: Decisions,
    symbol_llrs: list[Sig],
    penalties: list[Sig],
    core: Core,
) -> Logic:
    """Runs one step a cycle on every path, down to each path's `symbol_llrs`.

    At `commit`, lane i becomes a clone of lane `parents[i]`; `decisions` follow a cycle later.
    `penalties` are those of the frozen step a cycle before, or two if deep. It never stalls.
    """
    count = core.list_size
    held, results = words(count, len(channel)), words(count, len(channel) // 2)
    sums, stored = words(count, core.pes), [stored_sums(core) for _ in range(count)]
    operands, inherited, logic = held, stored, []
    if count > 1:
        operands, inherited = like(held), like(stored)
        llr_sources, sum_sources = like(parents), [[like(p) for _ in stored[0]] for p in parents]
        logic.append(pointers(clk, fetch, step, commit, parents, sum_sources, llr_sources))
        logic.append(crossbar(llr_sources, held, operands))
        for stage in range(len(stored[0])):
            by_lane = [[lane[stage] for lane in x] for x in (sum_sources, stored, inherited)]
            logic.append(crossbar(*by_lane))
    nodes = [symbol_llrs]
    if core.looks_ahead:
        nodes = [like(symbol_llrs), words(count, 2 * len(symbol_llrs[0]))]
        logic.append(look_ahead(clk, commit, decisions, nodes[1], nodes[0], symbol_llrs, core))
    for i, codeword in enumerate(decisions.codewords):
        smallest = [stage[i] for stage in nodes]
        logic += [
            llr_memory(clk, fetch, step, channel, results[i], held[i], smallest, core),
            partial_sums(clk, fetch, step, codeword, inherited[i], stored[i], sums[i]),
            element_array(operands[i], step.is_g, sums[i], results[i]),
            frozen_penalty(clk, step.frozen, results[i], penalties[i], core),
        ]
    return logic
