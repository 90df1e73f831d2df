"""One lane's LLRs: one node of every stage."""

from myhdl import always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..bundles import Fetch, Step, has_llr_ram
from ..hdl.arithmetic import nonzero
from ..hdl.convert import module
from ..hdl.primitives import either, extract, gate, join, ram, register
from ..hdl.signals import Logic, Sig, flag, like, word
from .processing_element import left_child


@module
def llr_memory(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    channel: Sig,
    results: Sig,
    operands: Sig,
    smallest: list[Sig],
    core: Core,
) -> Logic:
    """Stores each step's results, and presents the 2P operands of the step's parent node.

    Nodes of up to P LLRs are registers. Larger ones are in two RAMs, one for each half, so that a
    cycle reads both operands of P elements. A node of 2P would be read back before the RAM has
    its second half; that half comes from the register of the P stage, which is free just then.
    Operands beyond a small node are zero. `smallest` shows the first nodes, from the symbol's up.
    """
    width, leaf, widest = core.internal_bits, log2(core.symbol_bits), log2(core.pes)
    nodes = smallest + [word(width << stage) for stage in range(leaf + len(smallest), widest + 1)]
    logic = [_registers(clk, step, results, nodes, core)]

    lows, highs = [], []
    for stage, node in enumerate(nodes[1:], leaf):
        half = len(node) // 2
        lows.append((step.from_registers(stage), node(half, 0)))
        highs.append((step.from_registers(stage), node(2 * half, half)))
    if has_llr_ram(core):
        ram_low, ram_high = like(results), like(results)
        logic.append(ram(clk, step.write_low, step.address, results, fetch.address, ram_low))
        logic.append(ram(clk, step.write_high, step.address, results, fetch.address, ram_high))
        lows.append((step.from_ram, ram_low))
        highs += [(step.from_ram_high, ram_high), (step.from_bypass, nodes[-1])]
    half = len(results)
    lows.append((step.from_channel, channel(half, 0)))
    highs.append((step.from_channel, channel(2 * half, half)))

    low, high = like(results), like(results)
    return logic, _overlay(lows, low), _overlay(highs, high), join([low, high], operands)


@block
def _registers(clk: Sig, step: Step, results: Sig, nodes: list[Sig], core: Core) -> Logic:
    """The small nodes. Below `chain_size`, each also takes f of what enters the one above."""
    leaf, chain, widest = log2(core.symbol_bits), log2(core.chain_size), log2(core.pes)
    values, writes = like(nodes), [flag() for _ in nodes]
    logic = []
    for i, stage in enumerate(range(leaf, widest + 1)):
        if stage < chain:
            direct, chained = like(nodes[i]), like(nodes[i])
            logic.append(extract(results, 0, direct))
            logic.append(left_child(values[i + 1], core.internal_bits, chained))
            logic.append(either(step.size(stage), chained, direct, values[i]))
        else:
            logic.append(extract(results, 0, values[i]))
        last = len(step.size) - 1 if stage == widest else max(stage, chain)
        logic.append(nonzero(step.size(last + 1, stage), writes[i]))
        logic.append(register(clk, values[i], nodes[i], writes[i]))
    return logic


@block
def _overlay(sources: list[tuple[Sig, Sig]], out: Sig) -> Logic:
    """The OR of the enabled sources, which are listed narrowest first."""
    *narrower, (enable, source) = sources
    if not narrower:
        return gate(enable, source, out)
    width, rest_width = len(out), len(narrower[-1][1])
    rest = word(rest_width)

    @always_comb
    def merge() -> None:
        merged = modbv(0)[width:]
        merged[:] = source if enable else 0
        merged[rest_width:] = merged[rest_width:] | rest
        out.next = merged

    return _overlay(narrower, rest), merge
