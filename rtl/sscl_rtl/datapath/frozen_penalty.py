"""What an all-frozen node adds to a path's metric."""

from myhdl import always, always_comb, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..hdl.convert import module
from ..hdl.primitives import join, registers
from ..hdl.signals import Logic, Sig, fields, like, word, words

# What a deep pipeline sums in about the time of a processing element.
_TERMS_A_CYCLE = 16


def penalty_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(core.pes)


@module
def frozen_penalty(clk: Sig, frozen: Sig, llrs: Sig, penalty: Sig, core: Core) -> Logic:
    """The sum of the magnitudes of the negative `llrs`; zero unless `frozen`.

    It takes one cycle, as the first additions fit in the time that the chained f stages take
    anyway. A deep pipeline has no such time, and takes two.
    """
    group = min(core.pes, 1 if core.deep else 4)
    groups = fields(llrs, group * core.internal_bits)
    parts = words(len(groups), core.internal_bits - 1 + log2(group))
    logic = [
        negative_sum(clk, frozen, groups[i], parts[i], core.internal_bits)
        for i in range(len(parts))
    ]
    if core.deep:
        terms, batch = parts, min(core.pes, _TERMS_A_CYCLE)
        sums = words(core.pes // batch, len(terms[0]) + log2(batch))
        parts = like(sums)
        logic += [summation(terms[i * batch : (i + 1) * batch], s) for i, s in enumerate(sums)]
        logic.append(registers(clk, sums, parts))
    return logic, summation(parts, penalty)


@module
def summation(terms: list[Sig], out: Sig) -> Logic:
    """Written as one sum, which synthesis makes a carry-save tree. Combinational."""
    term_bits, width = len(terms[0]), len(out)
    length = len(terms) * term_bits
    all_terms = word(length)

    @always_comb
    def accumulate() -> None:
        total = modbv(0)[width:]
        term = modbv(0)[width:]
        for low in range(0, length, term_bits):
            term[term_bits:] = all_terms[low + term_bits : low]
            total[:] = total + term
        out.next = total

    return join(terms, all_terms), accumulate


@module
def negative_sum(clk: Sig, frozen: Sig, llrs: Sig, cost: Sig, llr_bits: int) -> Logic:
    """A registered sum of the magnitudes of a few negative LLRs."""
    length, width, top = len(llrs), len(cost), llr_bits - 1

    @always(clk.posedge)
    def add() -> None:
        total = modbv(0)[width:]
        term = modbv(0)[width:]
        if frozen:
            for low in range(0, length, llr_bits):
                term[top:] = llrs[low + top : low] if llrs[low + top] else 0
                total[:] = total + term
        cost.next = total

    return add
