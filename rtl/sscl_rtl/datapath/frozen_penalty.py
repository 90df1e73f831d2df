"""What an all-frozen node adds to a path's metric."""

from myhdl import always, always_comb, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..hdl.convert import module
from ..hdl.primitives import join
from ..hdl.signals import Logic, Sig, fields, word, words


def penalty_bits(core: Core) -> int:
    return core.internal_bits - 1 + log2(core.pes)


@module
def frozen_penalty(clk: Sig, frozen: Sig, llrs: Sig, penalty: Sig, core: Core) -> Logic:
    """The sum of the magnitudes of the negative `llrs`, one cycle later; zero unless `frozen`.

    The first additions precede the register, in the time that the chained f stages take anyway.
    """
    group = min(core.pes, 1 if core.deep else 4)
    part_bits, width = core.internal_bits - 1 + log2(group), len(penalty)
    parts = words(core.pes // group, part_bits)
    total_bits = len(parts) * part_bits
    all_parts = word(total_bits)
    groups = fields(llrs, group * core.internal_bits)
    firsts = [
        negative_sum(clk, frozen, groups[i], parts[i], core.internal_bits)
        for i in range(len(parts))
    ]

    @always_comb
    def rest() -> None:
        total = modbv(0)[width:]
        term = modbv(0)[width:]
        for low in range(0, total_bits, part_bits):
            term[part_bits:] = all_parts[low + part_bits : low]
            total[:] = total + term
        penalty.next = total

    return firsts, join(parts, all_parts), rest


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
