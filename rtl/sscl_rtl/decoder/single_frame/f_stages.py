"""The last stages, which have f elements of their own, and the look-ahead behind them."""

from itertools import pairwise

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import extract
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, like, word
from ..common.processing_element import f_element


def chained_nodes(core: Core) -> list[Sig]:
    """A node of each stage, from the symbol's to the chain's largest."""
    stages = range(log2(core.symbol_bits), log2(core.chain_size) + 1)
    return [word(core.internal_bits << stage) for stage in stages]


@block
def chain(size: Sig, made: Sig, nodes: list[Sig], core: Core) -> Logic:
    """A step `made` the node of `size`. Each smaller one is f of the one above. Combinational."""
    leaf, width = log2(core.symbol_bits), core.internal_bits
    return extract(made, 0, nodes[-1]), [
        chain_stage(
            direct=size(leaf + i), made=made(len(node), 0), parent=parent, node=node, llr_bits=width
        )
        for i, (node, parent) in enumerate(pairwise(nodes))
    ]


@module
def chain_stage(direct: Sig, made: Sig, parent: Sig, node: Sig, llr_bits: int) -> Logic:
    """The node that a step `made`, if it is `direct`, or else f of its parent. Combinational."""
    half, child = len(node), like(node)

    @always_comb
    def choose() -> None:
        node.next = made if direct else child

    a, b = Each(parent(half, 0)), Each(parent(2 * half, half))
    return repeat(half // llr_bits, f_element, a=a, b=b, y=Each(child)), choose


@module
def look_ahead(
    clk: Sig,
    commit: Sig,
    parent: Sig,
    codeword: Sig,
    outcomes: Sig,
    stored: Sig,
    llrs: Sig,
    llr_bits: int,
) -> Logic:
    """A lane's symbol `llrs` are the `stored` ones, except in the cycle after a `commit`.

    Every lane then has two `outcomes` for the next symbol: after a codeword of zeros, and above
    that after one of ones. LLR j depends on bit j of the codeword alone, so a survivor picks each
    from its parent's pair. The g step still runs in that cycle, but stage 1 need not wait for it.
    """
    half, pair, committed = len(llrs), word(2 * len(llrs)), like(commit)

    @always(clk.posedge)
    def follow() -> None:
        committed.next = commit

    @always_comb
    def choose() -> None:
        picked = modbv(0)[half:]
        for low in range(0, half, llr_bits):
            if codeword[low // llr_bits]:
                picked[low + llr_bits : low] = pair[half + low + llr_bits : half + low]
            else:
                picked[low + llr_bits : low] = pair[low + llr_bits : low]
        llrs.next = picked if committed else stored

    return follow, from_lane(parent, outcomes, pair), choose
