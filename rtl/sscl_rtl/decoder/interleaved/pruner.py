"""The list pruner of the streamed pipeline: the same two stages, with new inputs in every cycle."""

from myhdl import always, block

from sscl_model import Core
from sscl_model.coding.standard import PARITY_PERIOD

from ...hdl.arithmetic import invert
from ...hdl.convert import module
from ...hdl.primitives import delay, join, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, fields, flag, flags, like, word
from ..common.bundles import Decisions, Paths, Symbol, lane_numbers
from ..common.parity_checks import lane_parity
from ..pruning.combination import hard_decisions
from ..pruning.initial_split import without_first
from ..pruning.list_update import Survivors, lane_decision
from ..pruning.stage1 import new_candidates, stage1
from ..pruning.stage2 import Survivor, stage2
from .bundles import Orders, Verdict
from .metrics import streamed_metrics


@module
def streamed_pruner(
    clk: Sig,
    orders: Orders,
    forks: Sig | None,
    symbol: Symbol,
    coming: Verdict,
    parts: Sig,
    parents: Sig,
    verdict: Verdict,
    decisions: Decisions,
    paths: Paths,
    core: Core,
) -> Logic:
    """Prunes on the `symbol` of stage 3, whose LLRs are the lowest of the `parts` of stage 4.

    A decision is `coming` in stage 0. `parents` follow in stage 1, and the `verdict` and the
    `decisions` in stage 2. `forks` goes with a frame's opening, in stage 1.
    """
    lanes, bits, width = core.list_size, core.symbol_bits, core.internal_bits
    candidates = [new_candidates(core, lane) for lane in range(lanes)]
    each, picked, survivors = (
        [Survivor(core) for _ in range(lanes)],
        Survivors(core),
        Survivors(core),
    )
    found, codewords, metrics = word(lanes * bits), word(lanes * bits), like(picked.metrics)
    due, dead, fixed, values = like(coming), word(lanes), word(bits), constant(0, lanes * bits)
    signs, starts = word(lanes * core.decision_bits), range(0, len(parts), len(parts) // lanes)
    opens = orders.inherit.opens

    logic = [register(clk, coming, due), register(clk, due, verdict)]
    if core.nr:
        values = word(lanes * bits)
        logic.append(_constraints(clk, opens, forks, symbol, verdict, decisions, fixed, values))
    else:
        frozen = word(bits)
        logic += [invert(symbol.info, frozen), register(clk, frozen, fixed)]
    for lane, low in enumerate(starts):
        own = fields(values, bits)[lane] if core.nr else constant(0, bits)
        llrs = parts(low + bits * width, low)
        logic.append(stage1(clk, llrs, fixed, own, candidates[lane], core))
    if core.sure_llrs:
        sure_llrs = word(len(signs) * width)
        logic += [
            join([parts(low + core.sure_llrs * width, low) for low in starts], sure_llrs),
            hard_decisions(llrs=sure_llrs, signs=signs),
        ]
    logic += [
        stage2(
            clk=clk,
            metrics=fields(metrics, core.metric_bits),
            dead=[dead(lane) for lane in range(lanes)],
            candidates=candidates,
            survivors=each,
            core=core,
        ),
        join([survivor.codeword for survivor in each], found),
        join([survivor.metric for survivor in each], picked.metrics),
        join([survivor.dead for survivor in each], picked.dead),
        register(clk, [found, picked], [codewords, survivors]),
        streamed_metrics(
            clk=clk,
            opens=opens,
            forks=forks,
            commit=due.commit,
            survivors=survivors,
            join=orders.join,
            parts=parts,
            paths=paths,
            metrics=metrics,
            dead=dead,
            core=core,
        ),
        repeat(
            lanes,
            lane_decision,
            clk=clk,
            commit=due.commit,
            survivor=Each(codewords, True),
            sure=due.sure if core.sure_llrs else None,
            decided=due.decided if core.sure_llrs else None,
            signs=Each(signs, True) if core.sure_llrs else None,
            codeword=Each(decisions.codewords, True),
            bits=Each(decisions.bits, True),
        ),
    ]
    if lanes == 1:
        return logic
    chosen, own_numbers = like(parents), lane_numbers(core)

    @always(clk.posedge)
    def name_parents() -> None:
        parents.next = chosen if coming.commit else own_numbers
        decisions.parents.next = parents

    return logic, join([survivor.parent for survivor in each], chosen), name_parents


@block
def _constraints(
    clk: Sig,
    opens: Sig,
    forks: Sig | None,
    symbol: Symbol,
    verdict: Verdict,
    decisions: Decisions,
    fixed: Sig,
    values: Sig,
) -> Logic:
    """The bits that a symbol has `fixed` in stage 4, and each path's `values` for them."""
    bits = len(fixed)
    lanes, start, free, unfree = len(values) // bits, flag(), symbol.info, like(fixed)
    sums, offered, checks = word(lanes * PARITY_PERIOD), word(lanes * PARITY_PERIOD), like(values)
    wanted = fields(checks, bits)
    logic = [
        register(clk, opens, start),
        delay(clk, sums, offered, 2),
        repeat(
            lanes,
            lane_parity,
            clk=clk,
            start=start,
            symbol=symbol,
            decided_phase=verdict.phase,
            info=verdict.decided,
            bits=Each(decisions.bits, True),
            parent=Each(decisions.parents, True),
            offered=offered,
            sums=Each(sums),
            values=Each(checks, True),
        ),
    ]
    if forks is not None:
        pending, waiting, opened = flags(3)
        free, second = like(free), like(free)

        @always(clk.posedge)
        def circulate() -> None:
            opened.next = forks if opens else waiting
            pending.next = opened and verdict.decided == 0
            waiting.next = pending

        logic += [circulate, without_first(pending, symbol.info, wanted[1], free, second)]
        wanted[1] = second
    joined = like(values)
    logic += [invert(free, unfree), join(wanted, joined)]
    return logic, register(clk, [unfree, joined], [fixed, values])
