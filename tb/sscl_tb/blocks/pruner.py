"""Channel combination and list pruning, against the model's tables, metrics and survivors."""

from dataclasses import replace
from typing import Any

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import Array, Bits, log2, pack, polar_transform, unpack
from sscl_model.decoding import decoder as model
from sscl_model.decoding import pruning
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.combination import direct_table
from sscl_rtl.decoder.common.bundles import Decisions, Paths, Symbol
from sscl_rtl.decoder.pruning.combination import combination
from sscl_rtl.decoder.pruning.list_update import Survivors
from sscl_rtl.decoder.pruning.stage1 import Candidate, new_candidates, stage1
from sscl_rtl.decoder.pruning.stage2 import Survivor, stage2
from sscl_rtl.decoder.single_frame.bundles import PrunerInputs
from sscl_rtl.decoder.single_frame.metrics import path_metrics
from sscl_rtl.decoder.single_frame.pruner import list_pruner
from sscl_rtl.hdl.signals import flag, flags, like, word, words

from ..bench.stimulus import random_code, with_parity
from ..regression.matrix import MATRIX
from .harness import BlockHarness
from .penalties import terms
from .pins import Pins, random_llrs

HARNESS = BlockHarness(__name__)

NARROW: dict[str, Any] = {"llr_bits": 4, "internal_bits": 5, "metric_bits": 4}
_SMALL: dict[str, Any] = {"pes": 8, "max_n": 64, "nr": False}
_IDLE = {"commit": 0, "decided": 0}


def _table(llrs: Array) -> Array:
    """The penalty of each flip pattern, summed term by term."""
    return direct_table(np.stack([np.zeros_like(llrs), np.abs(llrs)], axis=-1))


def _combination(core: Core, direct: bool = False) -> tuple:
    bits, width = core.symbol_bits, core.internal_bits - 1
    return combination, words(bits, width), words((1 << bits) - 1, width + log2(bits)), direct


async def _check_tables(block: Pins, core: Core) -> None:
    for turn in range(100):
        limit, bits = core.internal_limit, core.symbol_bits
        llrs = random_llrs(block.rng, limit, bits) if turn else np.full(bits, limit)
        await block.settle(magnitudes=np.abs(llrs))
        assert [0, *block.penalties] == _table(llrs).tolist()


@HARNESS.bench(_combination, m2=Core(2), m4=Core(4), m8=Core(8))
async def recursive_combination(block: Pins, core: Core) -> None:
    await _check_tables(block, core)


@HARNESS.bench(lambda core: _combination(core, direct=True), m4=Core(4))
async def direct_combination(block: Pins, core: Core) -> None:
    await _check_tables(block, core)


def _stage1(core: Core) -> tuple:
    bits, candidates = core.symbol_bits, [Candidate(core) for _ in range(core.kept)]
    return stage1, flag(), word(bits * core.internal_bits), *words(2, bits), candidates, core


@HARNESS.bench(
    _stage1,
    m1=Core(1),
    m2=Core(2, keep=3),
    m4=Core(4),
    m4_deep=Core(4, keep=2, pipeline="deep", **NARROW),
    m4_streamed=Core.preset("fpga"),
    m4_streamed_rows=Core.preset("fpga", keep=2),
    m8=Core(8),
)
async def first_stage(block: Pins, core: Core) -> None:
    """Every frozen pattern, with any parity values, in the order that breaks ties."""
    bits = core.symbol_bits
    codewords = pack(polar_transform(unpack(np.arange(1 << bits), bits)))
    for fixed in np.resize(np.arange(1 << bits), max(256, 3 << bits)).tolist():
        llrs = random_llrs(block.rng, core.internal_limit, bits)
        values = block.random_word(bits) & fixed
        encoded = block.encode(llrs, core.internal_bits)
        await block.clock(core.stage1_cycles, llrs=encoded, fixed=fixed, values=values)
        signs = pack(llrs < 0)
        flips = codewords[np.arange(1 << bits) & fixed == values] ^ signs
        penalties, flips = pruning.stage1(_table(llrs)[flips], flips, core.kept)
        expected: list = list(zip(penalties.tolist(), (flips ^ signs).tolist(), strict=True))
        found = [None if c.invalid else (c.penalty, c.codeword) for c in block.candidates]
        assert found == expected + [None] * (core.kept - len(expected)), f"{llrs}, {fixed:#x}"
        # Stage 2 needs a dead path's run sorted too, and there `invalid` no longer sorts it.
        offered = [candidate.penalty for candidate in block.candidates]
        assert offered == sorted(offered)


def check_survivors(block: Pins, core: Core, totals: Array, codewords: Array) -> None:
    """`totals` has a row for each live path, with its candidates' metrics before saturation."""
    sums = np.minimum(totals, core.metric_limit)
    (parents,), (ranks,) = pruning.stage2(sums[None], core.list_size, core.offers)
    expected: list = [(p, codewords[p, r], sums[p, r]) for p, r in zip(parents, ranks, strict=True)]
    found = [None if s.dead else (s.parent, s.codeword, s.metric) for s in block.survivors]
    assert found == expected + [None] * (core.list_size - len(expected))


def _stage2(core: Core) -> tuple:
    count = core.list_size
    candidates = [new_candidates(core, lane) for lane in range(count)]
    paths = words(count, core.metric_bits), flags(count)
    return stage2, flag(), *paths, candidates, [Survivor(core) for _ in range(count)], core


@HARNESS.bench(
    _stage2, l8=Core(), fpga=Core.preset("fpga"), l16=Core(2, 16, 3, pipeline="deep", **NARROW)
)
async def second_stage(block: Pins, core: Core) -> None:
    """Only live paths and valid candidates compete, with ties and saturation."""
    rng, count, kept = block.rng, core.list_size, core.kept
    for _ in range(150):
        live, valid = (n if block.chance(0.6) else rng.integers(n) + 1 for n in (count, kept))
        metrics = np.abs(random_llrs(rng, core.metric_limit, count))
        most = core.symbol_bits * core.internal_limit
        penalties = np.sort(np.abs(random_llrs(rng, most, (count, kept))))
        codewords = rng.integers(1 << core.symbol_bits, size=(count, kept))
        candidates = [
            [{"penalty": p[r], "codeword": c[r], "invalid": r >= valid} for r in range(offers)]
            for p, c, offers in zip(penalties, codewords, core.offers, strict=True)
        ]
        dead = np.arange(count) >= live
        await block.clock(core.stage2_cycles - 1, metrics=metrics, dead=dead, candidates=candidates)
        check_survivors(block, core, (metrics[:, None] + penalties)[:live, :valid], codewords)


def _metrics(core: Core) -> tuple:
    inputs, metrics = (Survivors(core), PrunerInputs(core).penalties), Survivors(core).metrics
    return path_metrics, *flags(4), *inputs, Paths(core), metrics, core


@HARNESS.bench(
    _metrics,
    l4=MATRIX["m4-l4"].core,
    deep=MATRIX["deep-small"].core,
    at_once=MATRIX["fast-small"].core,
    l1=Core(4, 1),
)
async def metrics(block: Pins, core: Core) -> None:
    """Totals saturate, and are renormalised by the best live path alone."""
    rng, count = block.rng, core.list_size
    totals, live = np.zeros(count, int), 1
    await block.clock(start=1, two_paths=0)
    for _ in range(400):
        start, commit, two_paths = map(block.chance, (0.05, 0.3, 0.5))
        fresh = np.sort(rng.integers(core.metric_limit + 1, size=count))
        survive = rng.integers(count)
        costs = rng.integers(1 << rng.integers(core.internal_bits), size=(count, core.step_llrs))
        penalties = terms(core, costs)
        survivors = {"metrics": fresh, "dead": np.arange(count) > survive}
        await block.settle(start=start, commit=commit, survivors=survivors, penalties=penalties)
        await block.clock(two_paths=two_paths)
        penalised = np.minimum(totals + costs.sum(axis=1), core.frozen_metric_limit)
        current = (penalised if core.penalty_cycles == 1 else totals)[:live]
        excess = np.minimum(current - current.min(), core.metric_limit)
        assert block.each("metrics", count)[:live] == excess.tolist()
        if start:
            totals, live = 0 * totals, min(count, 1 + two_paths)
        else:
            totals, live = (fresh, int(survive) + 1) if commit else (penalised, live)
        assert block.paths.each("dead", count) == [lane >= live for lane in range(count)]
        assert block.paths.each("totals", count)[:live] == totals[:live].tolist()


class _Recorder(model.ListDecoder):
    """Its observer also gets the penalties of each rate-0 node, one column for each LLR."""

    def _frozen(self, alpha: Array) -> tuple[Bits, Array]:
        self.observer(np.maximum(-alpha[0], 0))  # type: ignore[misc]
        return super()._frozen(alpha)


def _pruner(core: Core) -> tuple:
    decisions, values = Decisions(core), word(core.list_size * core.symbol_bits)
    outputs = like(decisions.parents), decisions, Paths(core)
    return list_pruner, *flags(3), Symbol(core), PrunerInputs(core), values, *outputs, core


@HARNESS.bench(
    _pruner,
    m1=Core(1, 4, 2, **_SMALL, **NARROW),
    m2=Core(2, 8, 2, pes=8, max_n=64, **NARROW),
    m4=Core(4, 4, 4, pes=8, max_n=64),
    taper=Core(4, 8, pes=8, max_n=64, taper=True, pipeline="deep", **NARROW),
    tstsn=Core(4, 4, 2, sorter="tstsn", **_SMALL, **NARROW),
    ctsn=Core(2, 4, 4, sorter="ctsn", pipeline="deep", **_SMALL),
)
async def list_pruning(block: Pins, core: Core) -> None:
    """Through whole frames, each symbol's survivors and their metrics are the model's."""
    count = core.list_size
    quiet = terms(core, np.zeros((count, 0), int))
    await block.settle(symbol=_IDLE, parity_values=0, inputs={"penalties": quiet})
    for turn in range(10):
        code, events = random_code(replace(core, nr=False), block.rng), list[Any]()
        code = with_parity(core, block.rng, code) if core.nr and turn % 2 else code
        llrs = random_llrs(block.rng, core.llr_limit, (1, code.n))
        final = _Recorder(core, code, Fixed(core), llrs, events.append).metrics[0]
        await block.settle(start=1, two_paths=bool(code.parity))
        await block.cycle(start=0)
        await block.cycle()
        for event in events:
            if isinstance(event, model.Symbol):
                await _prune(block, core, code, event)
                continue
            for part in np.array_split(event, max(1, event.shape[1] // core.pes), axis=1):
                costs = np.resize(part, (count, part.shape[1]))
                await block.cycle(inputs={"penalties": terms(core, costs)})
            await block.cycle(inputs={"penalties": quiet})
            await block.cycle()
        assert block.paths.each("totals", count)[: len(final)] == final.tolist()


async def _prune(block: Pins, core: Core, code: Code, symbol: model.Symbol) -> None:
    count, live, bits = core.list_size, symbol.parents.shape[1], core.symbol_bits
    span = slice(symbol.position, symbol.position + bits)
    info, checks = pack(code.info_mask[span]), code.unfrozen_mask[span] & ~code.info_mask[span]
    # All of a path's candidates agree on its parity-check bits.
    allowed = unpack(symbol.flips[0, :, 0] ^ pack(symbol.llrs[0] < 0), bits)
    values = np.resize(pack(polar_transform(allowed) & checks), count)
    llrs = random_llrs(block.rng, core.internal_limit, (count, core.symbol_bits))
    llrs[: symbol.llrs.shape[1]] = symbol.llrs[0]
    encoded = [block.encode(lane, core.internal_bits) for lane in llrs]
    for left in reversed(range(core.symbol_cycles)):
        announced = {"info": info, "commit": left == 0, "decided": 0 if left else info}
        await block.cycle(symbol=announced, inputs={"llrs": encoded}, parity_values=values)
        assert block.decisions.info == 0
        assert block.decisions.each("parents", count) == [*range(count)]
    assert block.each("parents", count)[:live] == symbol.parents[0].tolist()
    await block.cycle(symbol=_IDLE)
    assert block.paths.each("dead", count) == [lane >= live for lane in range(count)]
    assert block.paths.each("totals", count)[:live] == symbol.metrics[0].tolist()
    assert block.decisions.info == info
    transformed = pack(polar_transform(unpack(symbol.codewords, bits)))
    due = {"parents": symbol.parents, "codewords": symbol.codewords, "bits": transformed}
    for name, expected in due.items():
        assert block.decisions.each(name, count)[:live] == expected[0].tolist(), name
