"""The metric of every path, in the streamed pipeline."""

from myhdl import always, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.core import GUARD_BITS, STREAMED_PART

from ...hdl.arithmetic import saturating_add
from ...hdl.convert import module
from ...hdl.primitives import join as concatenate
from ...hdl.primitives import pick, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, level, like, word, words
from ..common.bundles import Paths, has_margin
from ..pruning.least import least
from ..pruning.list_update import Survivors
from .bundles import Join
from .penalty import part_penalty


@module
def streamed_metrics(
    clk: Sig,
    opens: Sig,
    forks: Sig | None,
    commit: Sig,
    survivors: Survivors,
    join: Join,
    parts: Sig,
    paths: Paths,
    metrics: Sig,
    dead: Sig,
    core: Core,
) -> Logic:
    """The totals go round three registers, so each frame meets its own.

    In stage 1 a frame `opens` with one path alive, or two if it `forks`, and at `commit` the paths
    take the survivors' metrics. `paths` has them in stage 2. Frozen `parts` add to them from stage
    4. In stage 7, `metrics` are the totals less the best live one, saturated, beside `dead`.
    """
    lanes, length = core.list_size, len(paths.totals)
    two, waiting = level(False) if forks is None else forks, like(dead)
    keys, marks, best = word(length + lanes), word(lanes), word(lanes)
    found, floor = words(2, length // lanes)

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
        streamed_metric,
        clk=clk,
        opens=opens,
        commit=commit,
        survivor=Each(survivors.metrics),
        join=join,
        part=Each(parts),
        dead=Each(dead),
        floor=floor,
        key=Each(keys),
        total=Each(paths.totals),
        metric=Each(metrics),
    )
    best_total = least(keys=keys, marks=marks), pick(best, paths.totals, found)
    logic = [register(clk, marks, best), register(clk, found, floor)]
    if has_margin(core):
        logic.append(_sum_floors(clk, opens, commit, floor, paths.subtracted))
    return live, each, best_total, logic


@block
def _sum_floors(clk: Sig, opens: Sig, commit: Sig, floor: Sig, subtracted: Sig) -> Logic:
    """The sum goes round beside the totals, and takes its frame's `floor` at each `commit`."""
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

    return saturating_add(waiting, floor, summed), circulate


@module
def streamed_metric(
    clk: Sig,
    opens: Sig,
    commit: Sig,
    survivor: Sig,
    join: Join,
    part: Sig,
    dead: Sig,
    floor: Sig,
    key: Sig,
    total: Sig,
    metric: Sig,
) -> Logic:
    """One path's `total`, and its `metric`, which is what that has above `floor`."""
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
        excess[:] = waiting - floor
        metric.next = LIMIT if excess[wide:narrow] != 0 else excess[narrow:]

    return (
        part_penalty(clk=clk, join=join, part=part, penalty=penalty),
        saturating_add(waiting, penalty, penalised),
        circulate,
        concatenate([current, dead], key),
    )
