"""The g step between two sibling symbols, computed both ways while the first is being decided."""

from sscl_model import Core

from ..bundles import Decisions
from ..hdl.convert import module
from ..hdl.primitives import crossbar, either, join, register
from ..hdl.signals import Logic, Sig, fields, flag, like, words
from .processing_element import g_element


@module
def look_ahead(
    clk: Sig,
    commit: Sig,
    decisions: Decisions,
    nodes: list[Sig],
    stored: list[Sig],
    symbol_llrs: list[Sig],
    core: Core,
) -> Logic:
    """`symbol_llrs` are the `stored` ones, except in the cycle after a `commit`.

    Then they are the right child of each survivor's node of 2M LLRs. The g step still runs in that
    cycle and stores the same values, but stage 1 need not wait for it.
    """
    decided, outcomes = flag(), like(nodes)
    inherited = like(outcomes) if len(nodes) > 1 else outcomes
    logic = [register(clk, commit, decided)]
    if len(nodes) > 1:
        logic.append(crossbar(decisions.parents, outcomes, inherited))
    for i, node in enumerate(nodes):
        choice = decided, decisions.codewords[i], inherited[i], stored[i]
        logic.append(both_children(clk, node, outcomes[i], core.internal_bits))
        logic.append(chosen_child(*choice, symbol_llrs[i]))
    return logic


@module
def both_children(clk: Sig, node: Sig, outcomes: Sig, llr_bits: int) -> Logic:
    """g over a whole node, registered: for partial sums of 0, and above that for sums of 1."""
    llrs = fields(node, llr_bits)
    half = len(llrs) // 2
    sums, differences, joined = words(half, llr_bits), words(half, llr_bits), like(outcomes)
    elements = [g_element(llrs[i], llrs[half + i], sums[i], differences[i]) for i in range(half)]
    return elements, join([sums, differences], joined), register(clk, joined, outcomes)


@module
def chosen_child(decided: Sig, codeword: Sig, outcomes: Sig, stored: Sig, llrs: Sig) -> Logic:
    """If `decided`, the outcome that each bit of `codeword` calls for. Combinational."""
    bits = len(codeword)
    width = len(llrs) // bits
    both, chosen, child = fields(outcomes, width), words(bits, width), like(llrs)
    choices = [either(codeword(j), both[j], both[bits + j], chosen[j]) for j in range(bits)]
    return choices, join(chosen, child), either(decided, stored, child, llrs)
