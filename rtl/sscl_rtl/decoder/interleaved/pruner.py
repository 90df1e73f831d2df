"""From every path's symbol LLRs to the next list, with new inputs in every cycle."""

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
from ..pruning.first_split import without_first
from ..pruning.list_update import Survivors, best_extensions, lane_decisions
from ..pruning.stage1 import new_candidates, stage1
from .bundles import ControlWord, DecisionControl
from .metrics import interleaved_metrics


@module
def interleaved_pruner(
    clk: Sig,
    control: ControlWord,
    two_paths: Sig | None,
    symbol: Symbol,
    coming: DecisionControl,
    parts: Sig,
    parents: Sig,
    decision: DecisionControl,
    decisions: Decisions,
    paths: Paths,
    core: Core,
) -> Logic:
    """Prunes on the `symbol` of stage G, whose LLRs are the lowest of the `parts` of stage F.

    A decision is `coming` in ADDRESS. `parents` follow in CLONE, and the `decision` and each lane's
    `decisions` in CROSSBAR. `two_paths` goes with a frame's opening, in CLONE.
    """
    lanes, bits, width = core.list_size, core.symbol_bits, core.internal_bits
    candidates = [new_candidates(core, lane) for lane in range(lanes)]
    picked, survivors = Survivors(core), Survivors(core)
    chosen, metrics = like(parents), like(picked.metrics)
    due, dead, fixed, values = like(coming), word(lanes), word(bits), constant(0, lanes * bits)
    signs, starts = word(lanes * core.decision_bits), range(0, len(parts), len(parts) // lanes)
    opens = control.clone.opens

    logic = [register(clk, due, decision, label="into_crossbar")]
    if core.nr:
        values = word(lanes * bits)
        logic.append(
            _constraints(
                clk=clk,
                opens=opens,
                two_paths=two_paths,
                symbol=symbol,
                decision=decision,
                decisions=decisions,
                fixed=fixed,
                values=values,
            )
        )
    else:
        frozen = word(bits)
        logic += [invert(symbol.info, frozen), register(clk, frozen, fixed)]
    for lane, low in enumerate(starts):
        own = fields(values, bits)[lane] if core.nr else constant(0, bits)
        llrs = parts(low + bits * width, low)
        logic.append(
            stage1(
                clk=clk, llrs=llrs, fixed=fixed, values=own, candidates=candidates[lane], core=core
            )
        )
    if core.sure_llrs:
        sure_llrs = word(len(signs) * width)
        logic += [
            join([parts(low + core.sure_llrs * width, low) for low in starts], sure_llrs),
            hard_decisions(llrs=sure_llrs, signs=signs),
        ]
    logic += [
        best_extensions(
            clk, metrics, dead, candidates=candidates, survivors=picked, parents=chosen, core=core
        ),
        register(clk, [coming, picked], [due, survivors], label="into_clone"),
        interleaved_metrics(
            clk=clk,
            opens=opens,
            two_paths=two_paths,
            commit=due.commit,
            survivors=survivors,
            control=control.f,
            parts=parts,
            paths=paths,
            metrics=metrics,
            dead=dead,
            core=core,
        ),
        lane_decisions(clk, due, survivors, signs if core.sure_llrs else None, decisions),
    ]
    if lanes == 1:
        return logic
    own_numbers = lane_numbers(core)

    @always(clk.posedge)
    def name_parents() -> None:
        parents.next = chosen if coming.commit else own_numbers
        decisions.parents.next = parents

    return logic, name_parents


@block
def _constraints(
    clk: Sig,
    opens: Sig,
    two_paths: Sig | None,
    symbol: Symbol,
    decision: DecisionControl,
    decisions: Decisions,
    fixed: Sig,
    values: Sig,
) -> Logic:
    """The bits that a symbol has `fixed` in stage F, and each path's `values` for them."""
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
            decided_phase=decision.phase,
            info=decision.decided,
            bits=Each(decisions.bits, True),
            parent=Each(decisions.parents, True),
            offered=offered,
            sums=Each(sums),
            values=Each(checks, True),
        ),
    ]
    if two_paths is not None:
        pending, waiting, opened = flags(3)
        free, second = like(free), like(free)

        @always(clk.posedge)
        def circulate() -> None:
            opened.next = two_paths if opens else waiting
            pending.next = opened and decision.decided == 0
            waiting.next = pending

        logic += [circulate, without_first(pending, symbol.info, wanted[1], free, second)]
        wanted[1] = second
    joined = like(values)
    logic += [invert(free, unfree), join(wanted, joined)]
    return logic, register(clk, [unfree, joined], [fixed, values], label="into_f")
