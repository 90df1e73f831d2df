"""One lane's partial sums."""

from myhdl import always_comb, block

from sscl_model import Core
from sscl_model.bits import log2

from ..bundles import Fetch, Step
from ..hdl.arithmetic import both
from ..hdl.convert import module
from ..hdl.primitives import extract, gate, ram, register, wire
from ..hdl.signals import Logic, Sig, flag, like, word


def stored_sums(core: Core) -> list[Sig]:
    """A word for each stage that keeps partial sums: from the symbols to a quarter of max_n."""
    stages = range(log2(core.symbol_bits), log2(core.max_n) - 1)
    return [word(min(1 << stage, core.pes)) for stage in stages]


@module
def partial_sums(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    codeword: Sig,
    inherited: list[Sig],
    stored: list[Sig],
    sums: Sig,
) -> Logic:
    """The P partial sums of a g step, made in that step's own cycle.

    They are the codeword of the left sibling: the last symbol's `codeword` (or zeros, after a
    frozen node), folded with the left codeword of each stage on the way up. `inherited` brings
    those from the lanes that hold them. The result is `stored` for the g steps further up.
    """
    leaf, pes = log2(len(codeword)), len(sums)
    folded = [like(codeword)] + [word(min(2 * len(left), pes)) for left in inherited]
    logic = [gate(step.after_symbol, codeword, folded[0]), wire(folded[-1], sums)]
    for i, left in enumerate(inherited):
        logic.append(_fold(step.fold(leaf + i), left, folded[i], folded[i + 1]))
        logic.append(_store(clk, fetch, step, leaf + i, sums, stored[i]))
    return logic


@block
def _fold(enable: Sig, left: Sig, right: Sig, parent: Sig) -> Logic:
    """(left XOR right, right). From P bits up, a part lies wholly in one of those halves."""
    width = len(right)
    term = like(left)
    if len(parent) == width:

        @always_comb
        def part() -> None:
            parent.next = term ^ right

        return gate(enable, left, term), part

    @always_comb
    def whole() -> None:
        parent.next[width:] = term ^ right
        parent.next[2 * width : width] = right

    return gate(enable, left, term), whole


@block
def _store(clk: Sig, fetch: Fetch, step: Step, stage: int, sums: Sig, stored: Sig) -> Logic:
    write, data = flag(), like(stored)
    inputs = both(step.size(stage), step.is_g, write), extract(sums, 0, data)
    address_bits = stage - log2(len(sums))
    if address_bits <= 0:
        return inputs, register(clk, data, stored, write)
    write_address, read_address = step.part(address_bits, 0), fetch.part(address_bits, 0)
    return inputs, ram(clk, write, write_address, data, read_address, stored)
