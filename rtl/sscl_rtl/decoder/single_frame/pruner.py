"""From every path's symbol LLRs to the next list."""

from myhdl import always

from sscl_model import Core

from ...hdl.arithmetic import invert
from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, constant, fields, like, word
from ..common.bundles import Decisions, Paths, Symbol, lane_numbers
from ..pruning.first_split import first_split
from ..pruning.list_update import Survivors, best_extensions, lane_decisions
from ..pruning.stage1 import new_candidates, stage1
from .bundles import PrunerInputs
from .metrics import path_metrics


@module
def list_pruner(
    clk: Sig,
    start: Sig,
    two_paths: Sig | None,
    symbol: Symbol,
    inputs: PrunerInputs,
    parity_values: Sig | None,
    parents: Sig,
    decisions: Decisions,
    paths: Paths,
    core: Core,
) -> Logic:
    """Channel combination, both pruning stages and the path metrics.

    `parents` are valid during `symbol.commit`, which comes in the last of `core.symbol_cycles`
    cycles or later; the inputs hold until then. `decisions` follow one cycle after.
    """
    lanes, bits = core.list_size, core.symbol_bits
    candidates = [new_candidates(core, lane) for lane in range(lanes)]
    survivors, metrics = Survivors(core), word(lanes * core.metric_bits)
    values = [constant(0, bits)] * lanes if parity_values is None else fields(parity_values, bits)
    # A one-bit symbol that reaches the pruner is an information bit, unless it is a parity check.
    never_fixed = bits == 1 and not core.nr
    fixed, free = constant(0, 1) if never_fixed else word(bits), symbol.info
    own_numbers = lane_numbers(core)

    @always(clk.posedge)
    def announce() -> None:
        decisions.info.next = symbol.decided

    @always(clk.posedge)
    def name_parents() -> None:
        decisions.parents.next = parents if symbol.commit else own_numbers

    logic = [announce]
    if two_paths is not None:
        free, second = like(free), like(free)
        logic.append(
            first_split(
                clk=clk,
                start=start,
                two_paths=two_paths,
                commit=symbol.commit,
                info=symbol.info,
                parity_values=values[1],
                free=free,
                values=second,
            )
        )
        values[1] = second
    if not never_fixed:
        logic.append(invert(free, fixed))
    logic += [
        stage1(
            clk=clk, llrs=llrs, fixed=fixed, values=values[i], candidates=candidates[i], core=core
        )
        for i, llrs in enumerate(fields(inputs.llrs, bits * core.internal_bits))
    ]
    logic += [
        best_extensions(
            clk=clk,
            metrics=metrics,
            dead=paths.dead,
            candidates=candidates,
            survivors=survivors,
            parents=parents,
            core=core,
        ),
        path_metrics(
            clk=clk,
            start=start,
            two_paths=two_paths,
            commit=symbol.commit,
            survivors=survivors,
            penalties=inputs.penalties,
            paths=paths,
            metrics=metrics,
            core=core,
        ),
        lane_decisions(clk, symbol, survivors, getattr(inputs, "signs", None), decisions),
    ]
    return logic, name_parents if lanes > 1 else []
