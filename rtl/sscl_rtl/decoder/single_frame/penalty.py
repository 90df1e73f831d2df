"""What a rate-0 node adds to a path's metric."""

from myhdl import always_comb, modbv

from sscl_model import Core

from ...hdl.arithmetic import summation
from ...hdl.convert import module
from ...hdl.primitives import extract, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, like, word
from ..common.penalty import negative_sum
from ..common.processing_element import Results
from .bundles import Penalties, Step, penalty_group, penalty_term_bits


@module
def step_penalty(clk: Sig, step: Step, results: Results, penalty: Penalties, core: Core) -> Logic:
    """The magnitudes of a rate-0 node's negative LLRs, partly summed, and zero for any other node.

    The near ones come one cycle after their step, and the far ones one cycle after that.
    """
    group, width = penalty_group(core), penalty_term_bits(core)
    groups, near, top = core.step_llrs // group, len(penalty.near), len(step.size)
    present, costs = word(groups), word(groups * width)

    @always_comb
    def measure() -> None:
        size = modbv(0)[32:]
        size[top:] = step.size
        for i in range(groups):
            present.next[i] = size > i * group

    sums = repeat(
        groups,
        negative_sum,
        clk=clk,
        present=Each(present),
        rate0=step.rate0,
        made=Each(results.made),
        merges=step.merges if core.split else None,
        left=Each(results.left) if core.split else None,
        cost=Each(costs, True),
        llr_bits=core.internal_bits,
    )
    logic = [measure, sums, extract(costs, 0, penalty.near)]
    if penalty.far is not None:
        far = like(penalty.far)
        logic.append(summation(terms=costs(len(costs), near), bases=[], out=far, term_bits=width))
        logic.append(register(clk, far, penalty.far))
    return logic
