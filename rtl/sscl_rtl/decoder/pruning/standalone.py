"""The pruning networks on their own, so that synthesis can compare them on the same job."""

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.primitives import join, register
from ...hdl.signals import Bundle, Logic, Sig, constant, flag, like, word, words
from .bitonic import sorting_tree
from .selector import tree_selector
from .stage1 import Candidate, inner_registers, new_candidates, table_candidates
from .stage2 import Survivor, stage2


class Table(Bundle):
    """A path as channel combination leaves it. `penalties[e - 1]` is flip pattern e's."""

    def __init__(self, core: Core) -> None:
        entries = 1 << core.symbol_bits
        self.penalties = words(entries - 1, len(Candidate(core).penalty))
        self.allowed, self.signs = word(entries), word(core.symbol_bits)
        self.metric, self.dead = word(core.metric_bits), flag()


def pruner_cycles(core: Core) -> int:
    """The default pruner has the registers that it has in the core. The paper's have none."""
    return core.symbol_cycles if core.sorter == "rank" else 1


@module
def pruner(clk: Sig, tables: list[Table], survivors: list[Survivor], core: Core) -> Logic:
    """Both stages: the best L of the L 2^M extensions, best first, after `pruner_cycles`."""
    candidates = [new_candidates(core, lane) for lane in range(len(tables))]
    metrics, dead = [table.metric for table in tables], [table.dead for table in tables]
    stages = [table_stage(clk, t, run, core) for t, run in zip(tables, candidates, strict=True)]
    return stages, stage2(
        clk=clk, metrics=metrics, dead=dead, candidates=candidates, survivors=survivors, core=core
    )


@module
def table_stage(clk: Sig, table: Table, candidates: list[Candidate], core: Core) -> Logic:
    """Stage 1 without the channel combination."""
    cycles = core.stage1_cycles if core.sorter == "rank" else 0
    inner = cycles > 0 and inner_registers(core) > 0
    found = like(candidates) if cycles > inner else candidates
    logic = table_candidates(
        clk=clk,
        penalties=table.penalties,
        allowed=table.allowed,
        signs=table.signs,
        found=found,
        core=core,
        cycles=inner,
    )
    return (
        logic
        if found is candidates
        else [logic, register(clk, found, candidates, label="stage_candidates")]
    )


@module
def sorter(values: list[list[Sig]], best: list[Sig], core: Core) -> Logic:
    """The paper's experiment: the least L of arbitrary values, each as {value, index}.

    Only q of each path's values compete. It is combinational, and `best` is in no given order.
    """
    index_bits = log2(sum(map(len, values)))
    entries, logic = [like([best[0]] * len(run)) for run in values], []
    for lane, run in enumerate(values):
        for i, value in enumerate(run):
            logic.append(join([constant(lane * len(run) + i, index_bits), value], entries[lane][i]))
    runs = entries
    if core.sorter != "ctsn":
        runs = [like(best[: core.kept]) for _ in values]
        for own, run in zip(entries, runs, strict=True):
            if core.sorter == "rank":
                logic.append(tree_selector([[entry] for entry in own], run, index_bits))
            else:
                logic.append(sorting_tree(own, run, 0))
    if core.sorter == "rank":
        return logic, tree_selector(runs, best, index_bits)
    return logic, sorting_tree([entry for run in runs for entry in run], best, 0)
