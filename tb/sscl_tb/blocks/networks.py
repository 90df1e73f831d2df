"""The networks that synthesis compares. Each must do the same job, as the model does it."""

import numpy as np

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding import pruning
from sscl_model.decoding.combination import direct_table
from sscl_rtl.decoder.pruning.stage2 import Survivor
from sscl_rtl.decoder.pruning.standalone import Table, pruner, pruner_cycles, sorter
from sscl_rtl.hdl.signals import flag, words

from .harness import BlockHarness
from .pins import Pins, joined, random_llrs
from .pruner import NARROW, check_survivors

HARNESS = BlockHarness(__name__)

_PAPER = {name: Core(4, 8, sorter=name) for name in ("rank", "tstsn", "ctsn")}


def _pruner(core: Core) -> tuple:
    lanes = range(core.list_size)
    return pruner, flag(), [Table(core) for _ in lanes], [Survivor(core) for _ in lanes], core


@HARNESS.bench(
    _pruner,
    **_PAPER,
    fpga=Core.preset("fpga"),
    one_path=Core(2, 1, sorter="ctsn"),
    one_kept=Core(2, 4, 1, sorter="tstsn", **NARROW),
    five_kept=Core(4, 8, 5, sorter="tstsn", **NARROW),
    bits=Core(1, 4, sorter="ctsn", **NARROW),
)
async def pruners(block: Pins, core: Core) -> None:
    """With ties, saturation, dead paths and refused candidates, the survivors come in order."""
    rng, count, entries = block.rng, core.list_size, 1 << core.symbol_bits
    for _ in range(60):
        live, valid = (n if block.chance(0.6) else rng.integers(n) + 1 for n in (count, entries))
        costs = np.abs(random_llrs(rng, core.internal_limit, (count, core.symbol_bits)))
        tables = direct_table(np.stack([0 * costs, costs], axis=-1))
        metrics = np.abs(random_llrs(rng, core.metric_limit, count))
        signs = rng.integers(entries, size=count)
        flips = rng.random((count, entries)).argsort()[:, :valid]
        allowed = [joined(np.isin(np.arange(entries), own), 1) for own in flips]
        lanes = [
            {"penalties": tables[i, 1:], "allowed": allowed[i], "signs": signs[i]}
            | {"metric": metrics[i], "dead": i >= live}
            for i in range(count)
        ]
        await block.clock(pruner_cycles(core) - 1, tables=lanes)
        kept, flips = pruning.stage1(np.take_along_axis(tables, flips, -1), flips, core.kept)
        check_survivors(block, core, (metrics[:, None] + kept)[:live], flips ^ signs[:, None])


def _sorter(core: Core) -> tuple:
    count, entries = core.list_size, 1 << core.symbol_bits
    values = [words(entries, core.metric_bits) for _ in range(count)]
    return sorter, values, words(count, core.metric_bits + log2(count * entries)), core


@HARNESS.bench(
    _sorter,
    rank=Core(2, 4, 2),
    tstsn=Core(2, 4, 2, sorter="tstsn"),
    ctsn=Core(2, 4, sorter="ctsn"),
)
async def sorters(block: Pins, core: Core) -> None:
    """Any values at all. The lowest index wins a tie."""
    shape = core.list_size, 1 << core.symbol_bits
    indices = np.arange(np.prod(shape)).reshape(shape)
    for _ in range(60):
        values = np.abs(random_llrs(block.rng, core.metric_limit, shape))
        values[block.rng.integers(core.list_size)] >>= block.rng.integers(4)
        await block.settle(values=values)
        kept = np.sort(values * indices.size + indices)[:, : core.kept]
        assert sorted(block.best) == sorted(kept.flat)[: core.list_size]
