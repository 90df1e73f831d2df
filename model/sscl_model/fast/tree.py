"""The decoding kernel: the schedule for 32 / L frames at once.

Lane `frame * L + path` of every vector belongs to one path of one frame, so paths follow their
survivors by one permutation of a vector. The LLRs of the current node of each size s are rows s
to 2s of `alpha`. Each finished node's codeword stands packed, at its own position, in `sums`.
"""

import math
from typing import Any, NamedTuple

from ..bits import Array
from .compiling import inlined, kernel
from .lanes import LANES, lane_numbers, load, permute, store, where
from .plan import COMBINE, RATE0, RATE1, WORD_BITS, F, G, Plan
from .symbol import Vector, least_metric, stage1, stage2

_WORD_MASK = (1 << WORD_BITS) - 1


class Limits(NamedTuple):
    llr: Any
    internal: Any
    metric: Any
    frozen_metric: Any
    key: int


class Choice(NamedTuple):
    """The RNTI rule. `margin` is a share of what was subtracted, and may be `rounded` down."""

    rnti_bits: int
    margin: float
    rounded: bool


class Memory(NamedTuple):
    alpha: Array
    metrics: Array  # each path's, and what was subtracted from them
    sums: Array
    left_parents: Array
    slots: Array
    syndromes: Array


@kernel
def decode_frames(
    plan: Plan,
    limits: Limits,
    memory: Memory,
    llrs: Array,
    syndromes: Array,
    bits: Array,
    choice: Choice,
    gaps: Array,
) -> None:
    """Fill `bits`, and replace each frame's wanted syndrome with that of its chosen path.

    `gaps` gets the gap between its two best candidates, and below that what was subtracted.
    """
    together = LANES // plan.list_size
    for first in range(0, len(llrs), together):
        count = min(together, len(llrs) - first)
        _load(plan, limits, memory, llrs, first, count)
        live = _run_schedule(plan, limits, memory)
        if not plan.message.in_codeword:
            _transform(memory.sums)
        _check(plan, memory)
        for frame in range(first, first + count):
            start = (frame - first) * plan.list_size
            margin = choice.margin * memory.metrics[1, start]
            margin = min(margin // 1 if choice.rounded else margin, limits.frozen_metric)
            wanted = syndromes[frame]
            gaps[0, frame] = _gap(memory, start, live, wanted, choice.rnti_bits)
            gaps[1, frame] = memory.metrics[1, start]
            lane, syndromes[frame] = _choose(memory, start, live, wanted, choice.rnti_bits, margin)
            for i in range(bits.shape[1]):
                position = plan.message.positions[i]
                bits[frame, i] = (
                    memory.sums[position // WORD_BITS, lane] >> position % WORD_BITS & 1
                )


@inlined
def _load(plan: Plan, limits: Limits, memory: Memory, llrs: Array, first: int, count: int) -> None:
    alpha, n = memory.alpha, llrs.shape[1]
    for frame in range(count):
        source, target = llrs[first + frame], alpha[n:, frame * plan.list_size]
        for i in range(n):
            target[i] = source[plan.order[i]]
    first_path = lane_numbers(memory.sums) & -plan.list_size
    for row in range(n, 2 * n):
        store(alpha, row, max(min(permute(load(alpha, row), first_path), limits.llr), -limits.llr))
    for word in range(len(memory.sums)):
        store(memory.sums, word, 0)
    store(memory.metrics, 0, 0)


@inlined
def _run_schedule(plan: Plan, limits: Limits, memory: Memory) -> int:
    """Leave the list's codewords and metrics in memory. Returns the number of live paths."""
    alpha, sums, lane = memory.alpha, memory.sums, lane_numbers(memory.sums)
    metrics, live = load(memory.metrics, 0), plan.first_paths
    subtracted = metrics
    parents = lane  # Where each path was when the node just finished began.
    checks = lane & live - 1  # The running value of each parity-check bit.
    for step in range(len(plan.steps)):
        kind, position = plan.steps[step, 0], plan.steps[step, 1]
        size, index = plan.steps[step, 2], plan.steps[step, 3]
        half, word, shift = size >> 1, position // WORD_BITS, position % WORD_BITS
        if kind == F:
            for i in range(half):
                a, b = load(alpha, size + i), load(alpha, size + half + i)
                store(alpha, half + i, max(min(a, b), -max(a, b)))
        elif kind == G:
            store(memory.left_parents, index, parents)
            for i in range(half):
                a = permute(load(alpha, size + i), parents)
                b = permute(load(alpha, size + half + i), parents)
                bit = load(sums, word + i // WORD_BITS) & 1 << shift + i % WORD_BITS
                total = where(bit == 0, b + a, b - a)
                store(alpha, half + i, max(min(total, limits.internal), -limits.internal))
        elif kind == COMBINE:
            if half < WORD_BITS:
                both = load(sums, word)
                store(sums, word, both ^ both >> half & (1 << half) - 1 << shift)
            for left in range(word, word + half // WORD_BITS):
                right = load(sums, left + half // WORD_BITS)
                store(sums, left, permute(load(sums, left), parents) ^ right)
            parents = permute(load(memory.left_parents, index), parents)
        elif kind == RATE0:
            for i in range(size):
                metrics = min(metrics - min(load(alpha, size + i), 0), limits.frozen_metric)
            parents = lane
        elif kind == RATE1:
            codeword = load(sums, word)
            for i in range(size):
                codeword = where(load(alpha, size + i) < 0, codeword | 1 << shift + i, codeword)
            store(sums, word, codeword)
            parents = lane
        else:
            forced = lane & 0
            for check in range(plan.checks.shape[1]):
                inverted = forced ^ plan.checks[position // size, check, 1]
                forced = where(checks & 1 << check == 0, forced, inverted)
            signs = stage1(plan.stage1, index, size, alpha, memory.slots, forced)
            best = least_metric(plan, lane, metrics, live)
            subtracted = min(subtracted + best, limits.frozen_metric)
            metrics, parents, flips = stage2(
                plan, index, memory.slots, metrics - best, live, limits.metric, limits.key
            )
            offered = 0
            for rank in range(plan.stage1.networks[index, 3]):
                offered += min(live, plan.offering[rank])
            live = min(offered, plan.list_size)
            codeword = permute(signs, parents) ^ flips
            store(sums, word, permute(load(sums, word), parents) | codeword << shift)
            checks = permute(checks, parents)
            for check in range(plan.checks.shape[1]):
                taps = codeword & plan.checks[position // size, check, 0]
                checks = checks ^ _parity(taps) << check
    store(memory.metrics, 0, metrics)
    store(memory.metrics, 1, subtracted)
    return live


@inlined
def _parity(words: Vector) -> Vector:
    for shift in (8, 4, 2, 1):
        words = words ^ words >> shift
    return words & 1


@inlined
def _transform(sums: Array) -> None:
    """Turn each path's codeword back into u."""
    for word in range(len(sums)):
        u = load(sums, word)
        for shift, mask in ((1, 0x5555), (2, 0x3333), (4, 0x0F0F), (8, 0x00FF)):
            u = u ^ u >> shift & mask
        store(sums, word, u)
    distance = 1
    while distance < len(sums):
        for word in range(len(sums)):
            if not word & distance:
                store(sums, word, load(sums, word) ^ load(sums, word + distance))
        distance *= 2


@inlined
def _check(plan: Plan, memory: Memory) -> None:
    """Find each path's CRC syndrome, a word at a time."""
    sums = memory.sums
    low = high = lane_numbers(sums) & 0
    for i in range(len(plan.message.positions)):
        position, syndrome = plan.message.positions[i], plan.message.syndromes[i]
        zero = load(sums, position // WORD_BITS) & 1 << position % WORD_BITS == 0
        low = where(zero, low, low ^ syndrome & _WORD_MASK)
        high = where(zero, high, high ^ syndrome >> WORD_BITS)
    store(memory.syndromes, 0, low)
    store(memory.syndromes, 1, high)


@inlined
def _syndrome(memory: Memory, lane: int) -> int:
    low, high = memory.syndromes[0, lane] & _WORD_MASK, memory.syndromes[1, lane] & _WORD_MASK
    return high << WORD_BITS | low


@inlined
def _gap(memory: Memory, start: int, live: int, wanted: int, rnti_bits: int) -> float:
    """Between the metrics of the two best paths that pass above `rnti_bits`."""
    best = second = math.inf
    for lane in range(start, start + live):
        if (_syndrome(memory, lane) ^ wanted) >> rnti_bits == 0:
            metric = 1.0 * memory.metrics[0, lane]
            best, second = min(best, metric), min(second, max(best, metric))
    return second - best if best < math.inf else second


@inlined
def _choose(
    memory: Memory, start: int, live: int, wanted: int, rnti_bits: int, margin: float
) -> tuple[int, int]:
    """The lane and syndrome of the best path that passes above `rnti_bits`, else of the best."""
    best, best_passes, best_syndrome, best_metric = start, False, 0, 0.0
    for lane in range(start, start + live):
        syndrome = _syndrome(memory, lane)
        passes = (syndrome ^ wanted) >> rnti_bits == 0
        metric = memory.metrics[0, lane] + (0.0 if syndrome == wanted else margin)
        better = metric < best_metric
        if lane == start or passes > best_passes or (passes == best_passes and better):
            best, best_passes, best_syndrome, best_metric = lane, passes, syndrome, metric
    return best, best_syndrome
