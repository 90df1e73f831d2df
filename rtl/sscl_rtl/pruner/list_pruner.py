"""From every path's symbol LLRs to the next list."""

from myhdl import always

from sscl_model import Core

from ..bundles import Decisions, Symbol
from ..hdl.arithmetic import invert, polar_transform
from ..hdl.convert import module
from ..hdl.primitives import either, register, wire
from ..hdl.signals import Logic, Sig, constant, flag, level, like, word, words
from .first_fork import first_fork
from .path_metrics import path_metrics
from .stage1 import new_candidates, stage1
from .stage2 import Survivor, stage2


@module
def list_pruner(
    clk: Sig,
    start: Sig,
    forks: Sig,
    symbol: Symbol,
    symbol_llrs: list[Sig],
    parity_values: list[Sig],
    penalties: list[Sig],
    parents: list[Sig],
    decisions: Decisions,
    totals: list[Sig],
    dead: list[Sig],
    core: Core,
) -> Logic:
    """Channel combination, both pruning stages and the path metrics.

    `parents` are valid during `symbol.commit`, which comes in the last of `core.symbol_cycles`
    cycles or later; the inputs hold until then. `decisions` follow one cycle after.
    """
    lanes = core.list_size
    candidates = [new_candidates(core) for _ in range(lanes)]
    survivors, metrics = [Survivor(core) for _ in range(lanes)], words(lanes, core.metric_bits)
    # A one-bit symbol that reaches the pruner is an information bit, unless it is a parity check.
    never_fixed = core.symbol_bits == 1 and not core.nr
    fixed = constant(0, 1) if never_fixed else word(core.symbol_bits)

    @always(clk.posedge)
    def announce() -> None:
        decisions.info.next = symbol.info if symbol.commit else 0

    logic, free, values = [announce], symbol.info, list(parity_values)
    starts_dead = [level(i > 0) for i in range(lanes)]
    if core.nr and lanes > 1:
        free, values[1], starts_dead[1] = like(free), like(free), flag()
        inputs = forks, symbol.commit, symbol.info, parity_values[1]
        logic += [first_fork(clk, start, *inputs, free, values[1]), invert(forks, starts_dead[1])]
    if not never_fixed:
        logic.append(invert(free, fixed))
    for i, survivor in enumerate(survivors):
        parent, own = like(survivor.parent), constant(i, len(survivor.parent))
        logic += [
            stage1(clk, symbol_llrs[i], fixed, values[i], candidates[i], core),
            register(clk, survivor.codeword, decisions.codewords[i], symbol.commit),
            polar_transform(decisions.codewords[i], decisions.bits[i]),
        ]
        if lanes > 1:
            logic += [
                wire(survivor.parent, parents[i]),
                either(symbol.commit, own, survivor.parent, parent),
                register(clk, parent, decisions.parents[i]),
            ]
    logic.append(stage2(clk, metrics, dead, candidates, survivors, core))
    return logic, path_metrics(
        clk, start, starts_dead, symbol.commit, survivors, penalties, totals, dead, metrics
    )
