"""From every path's symbol LLRs to the next list."""

from myhdl import always

from sscl_model import Core

from ...hdl.arithmetic import invert
from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, fields, like, word
from ..common.bundles import Decisions, Paths, Symbol, lane_numbers
from ..pruning.initial_split import first_fork
from ..pruning.list_update import Survivors, lane_decision
from ..pruning.stage1 import new_candidates, stage1
from ..pruning.stage2 import Survivor, stage2
from .bundles import Evidence
from .metrics import path_metrics


@module
def list_pruner(
    clk: Sig,
    start: Sig,
    forks: Sig | None,
    symbol: Symbol,
    evidence: Evidence,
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
    each, survivors = [Survivor(core) for _ in range(lanes)], Survivors(core)
    codewords, metrics = word(lanes * bits), word(lanes * core.metric_bits)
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
    if forks is not None:
        free, second = like(free), like(free)
        logic.append(
            first_fork(
                clk=clk,
                start=start,
                forks=forks,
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
        for i, llrs in enumerate(fields(evidence.llrs, bits * core.internal_bits))
    ]
    logic += [
        stage2(
            clk=clk,
            metrics=fields(metrics, core.metric_bits),
            dead=[paths.dead(lane) for lane in range(lanes)],
            candidates=candidates,
            survivors=each,
            core=core,
        ),
        join([survivor.codeword for survivor in each], codewords),
        join([survivor.metric for survivor in each], survivors.metrics),
        join([survivor.dead for survivor in each], survivors.dead),
        path_metrics(
            clk=clk,
            start=start,
            forks=forks,
            commit=symbol.commit,
            survivors=survivors,
            penalties=evidence.penalties,
            paths=paths,
            metrics=metrics,
            core=core,
        ),
        repeat(
            lanes,
            lane_decision,
            clk=clk,
            commit=symbol.commit,
            survivor=Each(codewords, True),
            sure=symbol.sure if core.sure_llrs else None,
            decided=symbol.decided if core.sure_llrs else None,
            signs=Each(evidence.signs, True) if core.sure_llrs else None,
            codeword=Each(decisions.codewords, True),
            bits=Each(decisions.bits, True),
        ),
    ]
    if lanes > 1:
        logic += [join([survivor.parent for survivor in each], parents), name_parents]
    return logic
