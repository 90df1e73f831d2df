"""One symbol of every path in a vector: stage 1 down the lanes, stage 2 across them."""

from typing import Any

from ..bits import Array
from .compiling import inlined
from .keys import key_of, key_sum, penalty_of
from .lanes import anywhere, lane_numbers, load, permute, store, where
from .network import ADD, MIN
from .plan import Plan, Stage1

Vector = Any


@inlined
def stage1(
    tables: Stage1, network: int, bits: int, alpha: Array, slots: Array, forced: Vector
) -> Vector:
    """Leave each path's best keys in `slots`. Returns the signs, to which their flips apply."""
    signs = forced & 0
    for j in range(bits):
        signs = where(load(alpha, bits + j) < 0, signs | 1 << j, signs)

    # The search starts from the candidate that follows the signs at the information positions.
    information = tables.networks[network, 0]
    flips = signs ^ forced
    for j in range(bits - 1, -1, -1):
        bit = 1 << j
        flips = where(flips & (information & bit) == 0, flips, flips ^ tables.transform_rows[j])
        key = key_of(abs(load(alpha, bits + j)), bits) | bit
        follows = flips & bit == 0
        store(slots, 2 * j + 1, where(follows, 0, key))
        store(slots, 2 * j + 2, where(follows, key, 0))

    operations = tables.operations
    for run in range(tables.networks[network, 1], tables.networks[network, 2]):
        operator = tables.runs[run, 0]
        for i in range(tables.runs[run, 1], tables.runs[run, 2]):
            a, b = load(slots, operations[i, 1]), load(slots, operations[i, 2])
            if operator == ADD:
                store(slots, operations[i, 0], key_sum(a, b, bits))
            elif operator == MIN:
                store(slots, operations[i, 0], min(a, b))
            else:
                store(slots, operations[i, 0], max(a, b))
    return signs


@inlined
def _merge(keys: Vector, lane: Vector, size: int, partner: int) -> Vector:
    """A bitonic merge of each `size` lanes. The first exchange is with lane XOR `partner`."""
    distance = size >> 1
    while distance:
        others = permute(keys, lane ^ partner)
        keys = where(lane & distance == 0, min(keys, others), max(keys, others))
        partner = distance = distance >> 1
    return keys


@inlined
def least_metric(plan: Plan, lane: Vector, metrics: Vector, live: int) -> Vector:
    """In every lane of a frame, the best metric of its `live` paths."""
    path, distance = lane & plan.list_size - 1, plan.list_size >> 1
    least = metrics
    if live < plan.list_size:
        least = where(path < live, metrics, permute(metrics, lane ^ path))
    while distance:
        least = min(least, permute(least, lane ^ distance))
        distance >>= 1
    return least


@inlined
def stage2(
    plan: Plan, network: int, slots: Array, metrics: Vector, live: int, limit: Any, dead: int
) -> tuple[Vector, Vector, Vector]:
    """Each survivor's metric, the lane of its parent, and its flips. `dead` is the largest key."""
    lane, paths, bits = lane_numbers(slots), plan.list_size, plan.symbol_bits
    path, before = lane & paths - 1, min(metrics, limit)

    best, ranks = lane & 0 | dead, 0
    while ranks < plan.stage1.networks[network, 3]:
        penalty = penalty_of(load(slots, plan.stage1.best[network, ranks]), bits)
        keys = key_of(min(before + penalty, limit), plan.tag_bits) | path << plan.rank_bits | ranks
        keys = where(path < min(live, plan.offering[ranks]), keys, dead)
        # A path's keys grow with their rank, so once none of a rank survives, no later one does.
        if ranks and not anywhere(keys < permute(best, lane | paths - 1)):
            break
        size = 2
        while size <= paths:
            keys = _merge(keys, lane, size, size - 1)
            size *= 2
        if ranks:
            keys = _merge(min(best, permute(keys, lane ^ paths - 1)), lane, paths, paths >> 1)
        best, ranks = keys, ranks + 1

    parents = lane ^ path | best >> plan.rank_bits & paths - 1
    flips = lane & 0
    for rank in range(ranks):
        candidates = permute(load(slots, plan.stage1.best[network, rank]), parents)
        flips = where(best & (1 << plan.rank_bits) - 1 == rank, candidates, flips)
    return penalty_of(best, plan.tag_bits), parents, flips & (1 << bits) - 1
