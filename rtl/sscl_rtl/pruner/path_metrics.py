"""The metric of every path."""

from myhdl import always, always_comb

from ..hdl.arithmetic import saturate, saturating_add
from ..hdl.convert import module
from ..hdl.primitives import extract, join, register, wire
from ..hdl.signals import Logic, Sig, SparseSignal, like, word, words
from .selector import selector
from .stage2 import Survivor


@module
def path_metrics(
    clk: Sig,
    start: Sig,
    starts_dead: list[Sig],
    commit: Sig,
    survivors: list[Survivor],
    penalties: list[Sig],
    totals: list[Sig],
    dead: list[Sig],
    metrics: list[Sig],
) -> Logic:
    """`totals` take the survivors' metrics at `commit`, and otherwise gather frozen `penalties`.

    One cycle later, `metrics` are the totals less the best live one, saturated. `start` leaves
    alive the lanes that `starts_dead` does not mark.
    """
    width = len(totals[0])
    keys, least = words(len(totals), width + 1), word(width)
    best = SparseSignal(width + 1, "the best path is never dead")
    logic = [selector([[key] for key in keys], [best], 0), extract(best, 0, least)]
    for i, survivor in enumerate(survivors):
        inputs = starts_dead[i], survivor, penalties[i], least
        logic.append(lane_metric(clk, start, commit, *inputs, totals[i], dead[i], metrics[i]))
        logic.append(join([totals[i], dead[i]], keys[i]))
    return logic


@module
def lane_metric(
    clk: Sig,
    start: Sig,
    commit: Sig,
    starts_dead: Sig,
    survivor: Survivor,
    penalty: Sig,
    least: Sig,
    total: Sig,
    dead: Sig,
    metric: Sig,
) -> Logic:
    """One path's total, and its renormalised metric."""
    survived, penalised, excess, renormalised = like(total), like(total), like(total), like(metric)

    @always(clk.posedge)
    def update() -> None:
        if start:
            total.next = 0
            dead.next = starts_dead
        elif commit:
            total.next = survived
            dead.next = survivor.dead
        else:
            total.next = penalised

    @always_comb
    def subtract() -> None:
        excess.next = total - least

    inputs = wire(survivor.metric, survived), saturating_add(total, penalty, penalised)
    outputs = saturate(excess, renormalised), register(clk, renormalised, metric)
    return inputs, update, subtract, outputs
