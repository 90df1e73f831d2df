"""What a rate-0 node adds to a path's metric."""

from sscl_model.decoding.core import STREAMED_PART

from ...hdl.arithmetic import add, invert
from ...hdl.convert import module
from ...hdl.primitives import join, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, fields, flag, like, word, words
from ..common.penalty import negative_sum
from .bundles import FStage


@module
def part_penalty(clk: Sig, control: FStage, part: Sig, penalty: Sig) -> Logic:
    """Two cycles later, the magnitudes of a rate-0 part's negative LLRs, and zero for any other."""
    llr_bits, wide, present = len(part) // STREAMED_PART, flag(), word(STREAMED_PART // 2)
    costs, halves, whole = word(len(present) * llr_bits), words(2, llr_bits + 1), like(penalty)
    first, second, third, fourth = fields(costs, llr_bits)
    return (
        invert(control.narrow, wide),
        join([constant(3, 2), wide, wide], present),
        repeat(
            len(present),
            negative_sum,
            clk=clk,
            present=Each(present),
            rate0=control.rate0,
            made=Each(part),
            merges=None,
            left=None,
            cost=Each(costs),
            llr_bits=llr_bits,
        ),
        add(first, second, halves[0]),
        add(third, fourth, halves[1]),
        add(*halves, whole),
        register(clk, whole, penalty),
    )
