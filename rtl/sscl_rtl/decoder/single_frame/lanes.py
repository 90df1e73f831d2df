"""The L lanes, which compute f and g."""

from myhdl import always_comb

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import join, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, like, word
from ..common.bundles import Decisions, lane_numbers
from ..common.processing_element import Results, element_array
from ..pruning.combination import hard_decisions
from .bundles import Fetch, PrunerInputs, Step
from .f_stages import chain, chained_nodes, look_ahead
from .llr_memory import llr_memory
from .partial_sums import left_codewords, partial_sums
from .penalty import step_penalty
from .pointers import pointer_bits, pointers


class LaneOutputs(Bundle):
    """What each lane holds out to all the others."""

    def __init__(self, core: Core) -> None:
        lanes, width = core.list_size, core.internal_bits
        self.operands = word(lanes * 2 * core.step_llrs * width)
        self.codewords = left_codewords(core, lanes)
        if lanes > 1:
            self.pointers = word(lanes * pointer_bits(core))
        if core.looks_ahead:
            self.outcomes = word(lanes * 2 * core.symbol_bits * width)


@module
def lanes(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    channel: Sig,
    commit: Sig,
    parents: Sig,
    decisions: Decisions,
    inputs: PrunerInputs,
    core: Core,
) -> Logic:
    """Runs one step a cycle on every path, down to each path's symbol LLRs. It never stalls.

    At `commit`, each lane becomes a clone of the one that `parents` name; `decisions` follow a
    cycle later.
    """
    offers = LaneOutputs(core)
    return repeat(
        core.list_size,
        lane,
        clk=clk,
        fetch=fetch,
        step=step,
        channel=channel,
        commit=commit,
        number=Each(lane_numbers(core), True),
        next_parent=Each(parents, True),
        parent=Each(decisions.parents, True),
        codeword=Each(decisions.codewords, True),
        offers=offers,
        own=Each(offers, True),
        inputs=Each(inputs, True),
        core=core,
    )


@module
def lane(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    channel: Sig,
    commit: Sig,
    number: Sig,
    next_parent: Sig,
    parent: Sig,
    codeword: Sig,
    offers: LaneOutputs,
    own: LaneOutputs,
    inputs: PrunerInputs,
    core: Core,
) -> Logic:
    """One path's memories and elements. It reads any lane's memories, and writes only its own."""
    results, sums = Results(core), word(core.step_llrs)
    inherited, operands = like(channel), like(channel)
    llr_pointer, part_pointer = like(number), like(number)
    stored = like(inputs.llrs) if core.looks_ahead else inputs.llrs
    narrow = log2(core.step_llrs // core.symbol_bits) * log2(core.list_size)
    stage_pointers = own.pointers(narrow, 0) if narrow else None

    @always_comb
    def read() -> None:
        operands.next = channel if step.from_channel else inherited

    logic = [
        from_lane(llr_pointer, offers.operands, inherited),
        partial_sums(
            clk=clk,
            fetch=fetch,
            step=step,
            codeword=codeword,
            pointers=stage_pointers,
            part_pointer=part_pointer,
            offered=offers.codewords,
            stored=own.codewords,
            sums=sums,
            core=core,
        ),
        element_array(operands=operands, is_g=step.is_g, partial_sums=sums, results=results),
        llr_memory(
            clk=clk,
            fetch=fetch,
            step=step,
            made=results.made,
            operands=own.operands,
            symbol_llrs=stored,
            core=core,
        ),
        step_penalty(clk=clk, step=step, results=results, penalty=inputs.penalties, core=core),
    ]
    if core.list_size > 1:
        logic.append(
            pointers(
                clk=clk,
                fetch=fetch,
                step=step,
                commit=commit,
                lane=number,
                parent=next_parent,
                offered=offers.pointers,
                own=own.pointers,
                llr_pointer=llr_pointer,
                part_pointer=part_pointer,
                core=core,
            )
        )
    if core.sure_llrs:
        rate1_llrs = results.made(core.sure_llrs * core.internal_bits, 0)
        logic.append(hard_decisions(llrs=rate1_llrs, signs=inputs.signs))
    if core.looks_ahead:
        after_ones, stored_ones = chained_nodes(core), like(stored)
        logic += [
            chain(step.size, results.inverted, after_ones, core),
            register(clk, after_ones[0], stored_ones),
            join([stored, stored_ones], own.outcomes),
            look_ahead(
                clk=clk,
                commit=commit,
                parent=parent,
                codeword=codeword(core.symbol_bits, 0),
                outcomes=offers.outcomes,
                stored=stored,
                llrs=inputs.llrs,
                llr_bits=core.internal_bits,
            ),
        ]
    return read, logic
