"""The metric of every path."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.decoding.algorithm import GUARD_BITS

from ...hdl.arithmetic import saturate, saturating_add, summation
from ...hdl.convert import module
from ...hdl.primitives import pick, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, level, like, word
from ..common.bundles import Paths, has_margin
from ..pruning.least import least
from ..pruning.list_update import Survivors
from .bundles import Penalties, penalty_bits, penalty_term_bits


@module
def path_metrics(
    clk: Sig,
    start: Sig,
    two_paths: Sig | None,
    commit: Sig,
    survivors: Survivors,
    penalties: Penalties,
    paths: Paths,
    metrics: Sig,
    core: Core,
) -> Logic:
    """The paths take the survivors' metrics at `commit`, and otherwise gather frozen `penalties`.

    One cycle later, `metrics` are their totals less the best live one, saturated. `start` leaves
    one path alive, or `two_paths`.
    """
    lanes, length = core.list_size, len(paths.totals)
    width, two = length // lanes, level(False) if two_paths is None else two_paths
    current, keys, marks, least_total = word(length), word(length + lanes), word(lanes), word(width)

    @always(clk.posedge)
    def live() -> None:
        if start:
            for lane in range(lanes):
                paths.dead.next[lane] = lane > 1 or (lane == 1 and not two)
        elif commit:
            paths.dead.next = survivors.dead

    each = repeat(
        lanes,
        lane_metric,
        clk=clk,
        start=start,
        commit=commit,
        survivor=Each(survivors.metrics),
        penalty=Each(penalties, True),
        dead=Each(paths.dead),
        least_total=least_total,
        total=Each(paths.totals),
        current=Each(current),
        key=Each(keys),
        metric=Each(metrics),
        core=core,
    )
    logic = [least(keys=keys, marks=marks), pick(marks, current, least_total)]
    if has_margin(core):
        logic.append(_sum_subtracted(clk, start, commit, least_total, paths.subtracted))
    return live, each, logic


@block
def _sum_subtracted(clk: Sig, start: Sig, commit: Sig, least_total: Sig, subtracted: Sig) -> Logic:
    """The survivors of a `commit` came from the `least_total` of the cycle before."""
    used, summed = like(least_total), like(least_total)

    @always(clk.posedge)
    def accumulate() -> None:
        if start:
            subtracted.next = 0
        elif commit:
            subtracted.next = summed

    return register(clk, least_total, used), saturating_add(subtracted, used, summed), accumulate


@module
def lane_metric(
    clk: Sig,
    start: Sig,
    commit: Sig,
    survivor: Sig,
    penalty: Penalties,
    dead: Sig,
    least_total: Sig,
    total: Sig,
    current: Sig,
    key: Sig,
    metric: Sig,
    core: Core,
) -> Logic:
    """One path's `total`, and its `metric`, which is its `current` total less `least_total`.

    A core that settles in one cycle counts this cycle's penalty in that.
    """
    wide, narrow = len(total), len(metric)
    LIMIT = (1 << narrow) - 1
    summed, penalised = word(max(wide, penalty_bits(core)) + 1), like(total)
    bases = [total] if penalty.far is None else [total, penalty.far]
    latest = penalised if core.penalty_cycles == 1 else total

    @always_comb
    def offer() -> None:
        current.next = latest
        key.next = concat(dead, latest)

    @always(clk.posedge)
    def update() -> None:
        excess = modbv(0)[wide:]
        if start:
            total.next = 0
        elif commit:
            total.next = concat(modbv(0)[GUARD_BITS:], survivor)
        else:
            total.next = penalised
        excess[:] = latest - least_total
        metric.next = LIMIT if excess[wide:narrow] != 0 else excess[narrow:]

    adding = summation(
        terms=penalty.near, bases=bases, out=summed, term_bits=penalty_term_bits(core)
    )
    return adding, saturate(summed, penalised), offer, update
