"""The metric of every path."""

from myhdl import always, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.algorithm import GUARD_BITS
from sscl_model.decoding.core import STREAMED_PART

from ...hdl.arithmetic import saturating_add
from ...hdl.convert import module
from ...hdl.primitives import join, pick, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, level, like, word, words
from ..common.bundles import Paths, has_margin
from ..pruning.least import least
from ..pruning.list_update import Survivors
from .bundles import FStage
from .penalty import part_penalty


@module
def interleaved_metrics(
    clk: Sig,
    opens: Sig,
    two_paths: Sig | None,
    commit: Sig,
    survivors: Survivors,
    control: FStage,
    parts: Sig,
    paths: Paths,
    metrics: Sig,
    dead: Sig,
    core: Core,
) -> Logic:
    """The totals go round three registers, so each frame meets its own.

    In CLONE a frame `opens` with one path alive, or with `two_paths`, and at `commit` the paths
    take the survivors' metrics. `paths` has them in CROSSBAR. Rate-0 `parts` add to them from
    F. Three cycles after F, `metrics` are the totals less the best live one, saturated, beside
    `dead`.
    """
    lanes, length = core.list_size, len(paths.totals)
    two, waiting = level(False) if two_paths is None else two_paths, like(dead)
    keys, marks, best = word(length + lanes), word(lanes), word(lanes)
    found, least_total = words(2, length // lanes)

    @always(clk.posedge)
    def live() -> None:
        if opens:
            for lane in range(lanes):
                paths.dead.next[lane] = lane > 1 or (lane == 1 and not two)
        else:
            paths.dead.next = survivors.dead if commit else dead
        waiting.next = paths.dead
        dead.next = waiting

    each = repeat(
        lanes,
        interleaved_metric,
        clk=clk,
        opens=opens,
        commit=commit,
        survivor=Each(survivors.metrics),
        control=control,
        part=Each(parts),
        dead=Each(dead),
        least_total=least_total,
        key=Each(keys),
        total=Each(paths.totals),
        metric=Each(metrics),
    )
    best_total = least(keys=keys, marks=marks), pick(best, paths.totals, found)
    logic = [register(clk, marks, best), register(clk, found, least_total)]
    if has_margin(core):
        logic.append(_sum_subtracted(clk, opens, commit, least_total, paths.subtracted))
    return live, each, best_total, logic


@block
def _sum_subtracted(clk: Sig, opens: Sig, commit: Sig, least_total: Sig, subtracted: Sig) -> Logic:
    """The sum goes round beside the totals, and takes its `least_total` at each `commit`."""
    waiting, current, summed, raised = words(4, len(subtracted))

    @always(clk.posedge)
    def circulate() -> None:
        if opens:
            subtracted.next = 0
        else:
            subtracted.next = raised if commit else current
        waiting.next = subtracted
        current.next = waiting
        raised.next = summed

    return saturating_add(waiting, least_total, summed), circulate


@module
def interleaved_metric(
    clk: Sig,
    opens: Sig,
    commit: Sig,
    survivor: Sig,
    control: FStage,
    part: Sig,
    dead: Sig,
    least_total: Sig,
    key: Sig,
    total: Sig,
    metric: Sig,
) -> Logic:
    """One path's `total`, and its `metric`, which is what that has above `least_total`."""
    wide, narrow, llr_bits = len(total), len(metric), len(part) // STREAMED_PART
    LIMIT = (1 << narrow) - 1
    penalty = word(llr_bits - 1 + log2(STREAMED_PART))
    waiting, penalised, current = words(3, wide)

    @always(clk.posedge)
    def circulate() -> None:
        excess = modbv(0)[wide:]
        if opens:
            total.next = 0
        elif commit:
            total.next = concat(modbv(0)[GUARD_BITS:], survivor)
        else:
            total.next = current
        waiting.next = total
        current.next = penalised
        excess[:] = waiting - least_total
        metric.next = LIMIT if excess[wide:narrow] != 0 else excess[narrow:]

    return (
        part_penalty(clk=clk, control=control, part=part, penalty=penalty),
        saturating_add(waiting, penalty, penalised),
        circulate,
        join([current, dead], key),
    )
