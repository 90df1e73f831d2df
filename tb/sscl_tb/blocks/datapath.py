"""The channel transformation stages, against the model's f and g."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core
from sscl_model.bits import Array, log2, pack
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.schedule import node_kind
from sscl_model.decoding.timing import WORD_BITS
from sscl_rtl.decoder.common.bundles import Beat, Decisions, StoredCode, Symbol, mask_bits
from sscl_rtl.decoder.common.channel_memory import channel_memory
from sscl_rtl.decoder.common.processing_element import Results, element_array, f_element
from sscl_rtl.decoder.single_frame.bundles import NEAR_LLRS, Fetch, Penalties, PrunerInputs, Step
from sscl_rtl.decoder.single_frame.control_decode import control_decode
from sscl_rtl.decoder.single_frame.lanes import lanes
from sscl_rtl.decoder.single_frame.penalty import step_penalty
from sscl_rtl.hdl.convert import module
from sscl_rtl.hdl.primitives import wire
from sscl_rtl.hdl.signals import Logic, Sig, flag, flags, index_bits, like, word, words

from ..bench.stimulus import lengths, random_code
from ..sim.traffic import patience
from .codes import SURE, mask_words, stored
from .harness import BlockHarness
from .penalties import added
from .pins import Pins, decoded, joined, random_llrs

HARNESS = BlockHarness(__name__)

_NARROW: dict[str, Any] = {"llr_bits": 4, "internal_bits": 5}


def _elements(core: Core) -> tuple:
    operands = word(2 * core.step_llrs * core.internal_bits)
    return element_array, operands, flag(), word(core.step_llrs), Results(core)


@HARNESS.bench(
    _elements,
    w7=Core(pes=32, pipeline="deep", internal_bits=7),
    trying=Core(pes=32, elements="split", internal_bits=6),
    split=Core(pes=16, elements="split", pipeline="deep", **_NARROW),
    w2=Core(2, pes=16, llr_bits=2, internal_bits=2),
)
async def processing_elements(block: Pins, core: Core) -> None:
    """Every pair of inputs, both zeros included, for f and for g with either partial sum."""
    width, count, model = core.internal_bits, core.step_llrs, Fixed(core)
    pairs = block.rng.permutation(list(product(range(1 << width), repeat=2)))
    for batch in pairs.reshape(-1, count, 2):
        operands = joined(batch.T.ravel(), width)
        a, b = np.reshape(decoded(operands, width, 2 * count), (2, -1))
        sums = block.rng.integers(2, size=count)
        for is_g, partial in ((0, sums), (1, sums), (1, 1 - sums)):
            await block.settle(operands=operands, is_g=is_g, partial_sums=partial)
            expected = model.g(a, b, partial) if is_g else model.f(a, b)
            assert decoded(block.results.made, width, count) == expected.tolist()
            if core.split:
                assert decoded(block.results.left, width, count) == model.f(a, b).tolist()
            if core.looks_ahead:
                other = model.g(a, b, 1 - partial)[: core.chain_size]
                assert decoded(block.results.inverted, width, len(other)) == other.tolist()


@HARNESS.bench(lambda core: (f_element, *words(3, core.internal_bits)), w5=Core(**_NARROW))
async def chained_f(block: Pins, core: Core) -> None:
    width = core.internal_bits
    for a, b in product(range(1 << width), repeat=2):
        await block.settle(a=a, b=b)
        values = (np.array(decoded(operand, width, 1)) for operand in (a, b))
        assert decoded(block.y, width, 1) == Fixed(core).f(*values).tolist()


def _penalty(core: Core) -> tuple:
    return step_penalty, flag(), Step(core), Results(core), Penalties(core, 1), core


@HARNESS.bench(
    _penalty,
    p1=Core(1, pes=1),
    p16=Core(pes=16),
    deep=Core(pes=8, pipeline="deep"),
    split=Core(),
    deep64=Core(pipeline="deep", **_NARROW),
)
async def frozen_penalties(block: Pins, core: Core) -> None:
    """Only a node's own LLRs count: those that are made, or in a merge those of the sibling."""
    count, limit, width = core.step_llrs, core.internal_limit, core.internal_bits
    due = np.zeros(202, int)
    for turn in range(200):
        made, left = random_llrs(block.rng, limit, (2, count)) if turn else [[-limit] * count] * 2
        size = core.symbol_bits << int(block.rng.integers(7)) if turn else count
        size = min(size, core.max_n // 2)
        frozen, merges = turn % 3 == 0, turn % 3 == 1 and core.split
        step = {"rate0": frozen, "size": size} | ({"merges": merges} if core.split else {})
        results = {"made": block.encode(np.array(made), width)}
        results |= {"left": block.encode(np.array(left), width)} if core.split else {}
        await block.cycle(step=step, results=results)
        assert turn < 2 or added(core, block.penalty, 1) == [due[turn]]
        costs = (frozen or merges) * np.maximum(np.negative(left if merges else made), 0)[:size]
        due[turn + 1 : turn + 3] += costs[:NEAR_LLRS].sum(), costs[NEAR_LLRS:].sum()


def _channel(core: Core) -> tuple:
    reading = Fetch(core).part, word(2 * core.step_llrs * core.internal_bits)
    return channel_memory, *flags(3), None, Beat(core), word(4), *reading, core


@HARNESS.bench(
    _channel,
    narrow=Core(pes=4, max_n=128),
    wide=Core(pes=32, max_n=256, beat_llrs=8),
    serial=Core(1, pes=1, max_n=64, beat_llrs=1, llr_bits=7),
)
async def channel_banks(block: Pins, core: Core) -> None:
    """One frame is read in any order, while the next, of another length, is written."""
    rng, pes = block.rng, core.step_llrs
    await block.reset(swap=0, beat={"write": 0})
    old = None
    for n in (*lengths(core), *lengths(core)[::-1], core.max_n):
        new = rng.integers(-core.llr_limit, core.llr_limit + 1, n)
        rows: list[Array] = [] if old is None else _rows(old, pes)
        beats, parts = list(enumerate(new.reshape(-1, core.beat_llrs))), rng.permutation(len(rows))
        due = None
        for turn in range(max(2 * len(beats), len(parts) + 1)):
            index, llrs = beats[turn // 2 % len(beats)]
            write = turn % 2
            data = block.encode(llrs if write else -llrs[::-1], core.llr_bits)
            part = parts[turn % len(parts)] if rows else 0
            beat = {"write": write, "index": index, "llrs": data}
            await block.cycle(swap=0, beat=beat, load_log_n=log2(n), part=part)
            if due is not None and old is not None:
                shown = np.reshape(decoded(block.channel, core.internal_bits, 2 * pes), (2, -1))
                assert (shown == due.reshape(2, -1))[:, : len(old) // 2].all()
            due = rows[part] if rows else None
        await block.cycle(swap=1, beat={"write": 0})
        old = new


def _rows(llrs: Array, pes: int) -> list[Array]:
    """For each part, P LLRs of a frame's first half and P of its second."""
    halves = np.pad(llrs.reshape(2, -1), ((0, 0), (0, max(0, pes - len(llrs) // 2))))
    return [part.ravel() for part in np.split(halves, halves.shape[1] // pes, axis=1)]


@module
def sequenced_lanes(
    clk: Sig,
    rst: Sig,
    start: Sig,
    code: StoredCode,
    mask_index: Sig,
    mask_word: Sig,
    part: Sig,
    channel: Sig,
    symbol: Symbol,
    parents: Sig,
    decisions: Decisions,
    inputs: PrunerInputs,
    finished: Sig,
    core: Core,
) -> Logic:
    """The lanes with their control signals, which the control decode's own bench checks."""
    fetch, step = Fetch(core), Step(core)
    clones = symbol.commit, parents, decisions
    return (
        wire(fetch.part, part),
        control_decode(
            clk, rst, start, code, mask_index, mask_word, fetch, step, symbol, finished, core
        ),
        lanes(clk, fetch, step, channel, *clones, inputs, core),
    )


def _lanes(core: Core) -> tuple:
    decisions = Decisions(core)
    mask = word(index_bits(core.max_n // WORD_BITS)), word(mask_bits(core))
    channel = like(Fetch(core).part), word(2 * core.step_llrs * core.internal_bits)
    clones = Symbol(core), like(decisions.parents), decisions
    outputs = PrunerInputs(core), flag()
    return sequenced_lanes, *flags(3), StoredCode(core), *mask, *channel, *clones, *outputs, core


class _Decision(NamedTuple):
    """A node's LLRs and the frozen penalties since the last symbol, by lane, and its survivors."""

    llrs: Array
    penalties: Array
    parents: Array
    codewords: Array


def _random_decode(
    core: Core, code: Code, llrs: Array, rng: Generator
) -> tuple[list[_Decision], Array]:
    """Successive cancellation with arbitrary survivors, and the penalties after the last."""
    model, count = Fixed(core), core.list_size
    decisions, penalties = [], np.zeros(count, int)

    def node(alpha: Array, position: int) -> tuple[Array, Array]:
        size = alpha.shape[1]
        kind = node_kind(core, code, position, size)
        if kind == "frozen":
            penalties[:] += np.maximum(-alpha, 0).sum(axis=1)
            return np.zeros(alpha.shape, int), np.arange(count)
        if kind == "sure":
            decisions.append(_Decision(alpha, penalties, np.arange(count), pack(alpha < 0)))
            return (alpha < 0).astype(int), np.arange(count)
        if kind == "symbol":
            parents, bits = rng.integers(count, size=count), rng.integers(2, size=alpha.shape)
            decisions.append(_Decision(alpha, penalties.copy(), parents, pack(bits)))
            penalties[:] = 0
            return bits, parents
        a, b = np.split(alpha, 2, axis=1)
        left, first = node(model.f(a, b), position)
        right, second = node(model.g(a[first], b[first], left), position + size // 2)
        return np.hstack([left[second] ^ right, right]), first[second]

    node(np.tile(llrs, (count, 1)), 0)
    return decisions, penalties


@HARNESS.bench(
    _lanes,
    m1=Core(1, 2, pes=2, max_n=64, nr=False, **_NARROW),
    m2=Core(2, 4, pes=8, max_n=128, nr=False, **_NARROW),
    m4=Core(4, 1, pes=8, max_n=32, nr=False),
    m8=Core(8, 2, pes=16, max_n=32, nr=False, **_NARROW),
    deep=Core(4, 2, pes=4, max_n=32, nr=False, pipeline="deep", **_NARROW),
    fast=Core.preset("fast", list_size=2, pes=32, max_n=128, nr=False, **_NARROW),
    sure=Core.preset("fpga", **SURE, list_size=4, max_n=128, nr=False, **_NARROW),
)
async def llrs_partial_sums_and_pointers(block: Pins, core: Core) -> None:
    """Whichever lanes are cloned, each gets the symbol LLRs and penalties of its own path.

    The LLRs must be there for all of a symbol's cycles, the first of which may be its g's.
    """
    width, count = core.internal_bits, core.list_size
    unchanged = {"parents": np.arange(count)}
    await block.settle(rst=1, start=0, decisions=unchanged)
    for _ in range(16):
        code = random_code(core, block.rng)
        llrs = random_llrs(block.rng, core.llr_limit, code.n)
        decisions, last_penalties = _random_decode(core, code, llrs, block.rng)
        masks, rows = mask_words(core, code), _rows(llrs, core.step_llrs)
        for _ in range(3):
            await block.cycle(rst=0, code=stored(core, code), mask_word=masks[0])
        await block.cycle(start=1)
        gathered, decided, shown = np.zeros(core.list_size, int), unchanged, []
        for _ in range(patience(core)):
            mask = masks[block.mask_index % len(masks) if len(masks) > 1 else 0]
            channel = block.encode(rows[block.part % len(rows)], width)
            await block.cycle(start=0, mask_word=mask, channel=channel, decisions=decided)
            gathered += added(core, block.inputs.penalties, count)
            decided = unchanged
            lanes_llrs = block.inputs.each("llrs", count)
            shown.append([decoded(llr, width, core.symbol_bits) for llr in lanes_llrs])
            if block.finished:
                break
            if block.symbol.commit:
                decision = decisions.pop(0)
                assert shown[-core.symbol_cycles :] == [decision.llrs.tolist()] * core.symbol_cycles
                assert gathered.tolist() == decision.penalties.tolist()
                await block.settle(parents=decision.parents)
                gathered[:] = 0
                decided = {"parents": decision.parents, "codewords": decision.codewords}
            elif core.sure_llrs and block.symbol.rate1:
                signs = np.array(block.inputs.each("signs", count)) & block.symbol.decided
                assert signs.tolist() == decisions.pop(0).codewords.tolist()
                decided = {**unchanged, "codewords": signs}
        assert block.finished and not decisions
        # The final choice is two cycles off, which leaves one for the rest of a wide penalty.
        await block.cycle()
        gathered += added(core, block.inputs.penalties, count)
        assert gathered.tolist() == last_penalties.tolist()
