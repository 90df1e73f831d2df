"""One lane's LLRs: one node of every stage."""

from myhdl import always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.primitives import join, ram, register
from ...hdl.signals import Logic, Sig, constant, like, word
from ..common.bundles import LANE_BLOCK_RAM_DEPTH, has_llr_ram
from .bundles import Fetch, Step
from .f_stages import chain, chained_nodes


@module
def llr_memory(
    clk: Sig, fetch: Fetch, step: Step, made: Sig, operands: Sig, symbol_llrs: Sig, core: Core
) -> Logic:
    """Stores what each step `made`, and presents the `operands` of the step's parent node.

    Nodes of one part are registers. Larger ones are in two RAMs, one for each half, so that a
    cycle reads both operands of every element. A node of two parts can be read back before the RAM
    has its first half; that half then comes from the widest register, which is free just then.
    Operands beyond a small node mean nothing.
    """
    leaf, widest = log2(core.symbol_bits), log2(core.step_llrs)
    chained = chained_nodes(core)
    larger = range(leaf + len(chained), widest + 1)
    values = chained + [made(core.internal_bits << stage, 0) for stage in larger]
    nodes = [symbol_llrs] + [word(len(value)) for value in values[1:]]
    logic = [chain(step.size, made, chained, core)]
    logic += [
        register(clk, value, node, step.store(stage))
        for stage, (value, node) in enumerate(zip(values, nodes, strict=True), leaf)
    ]

    low = high = constant(0, len(made))
    if has_llr_ram(core):
        ram_low, low, high = like(made), like(made), like(made)
        for write, data in (step.write_low, ram_low), (step.write_high, high):
            logic.append(
                ram(
                    clk=clk,
                    write=write,
                    write_address=step.address,
                    write_data=made,
                    read_address=fetch.address,
                    read_data=data,
                    block_depth=LANE_BLOCK_RAM_DEPTH,
                )
            )
        logic.append(_overlay(step.from_bypass, nodes[-1], ram_low, low))
    for stage in range(widest, leaf, -1):
        node, halves = nodes[stage - leaf], (like(made), like(made))
        half, wanted = len(node) // 2, step.from_register(stage)
        logic.append(_overlay(wanted, node(half, 0), low, halves[0]))
        logic.append(_overlay(wanted, node(2 * half, half), high, halves[1]))
        low, high = halves
    return logic, join([low, high], operands)


@block
def _overlay(wanted: Sig, node: Sig, under: Sig, out: Sig) -> Logic:
    width, covered = len(out), len(node)

    @always_comb
    def cover() -> None:
        shown = modbv(0)[width:]
        shown[:] = under
        if wanted:
            shown[covered:] = node
        out.next = shown

    return cover
