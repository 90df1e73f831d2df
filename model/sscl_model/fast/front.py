"""The front of an adaptive core in fixed point. With no list, each lane has a frame of its own."""

import numpy as np

from ..bits import Array
from ..coding.code import Code
from ..decoding.algorithm import Algorithm
from ..decoding.decoder import Decoded, fewest_llrs
from ..decoding.llrs import mother_llrs
from .compiling import dense, inlined, kernel
from .lanes import LANES, load, rows, store, where
from .plan import COMBINE, RATE0, F, G, Plan, plan


def decode_front(front: Algorithm, code: Code, llrs: Array, crc_mask: Array | int) -> Decoded:
    """The reference decoder's result, for `llrs[frame, bit]` as bytes."""
    lane = np.int8 if 2 * front.internal_limit <= np.iinfo(np.int8).max else np.int16
    memory = rows(2 * code.n, lane), rows(code.n, lane), rows(code.n, lane)
    limits = lane(front.llr_limit), lane(front.internal_limit)
    messages, found = np.empty((len(llrs), code.k), np.uint8), np.empty((2, len(llrs)), np.int64)
    whole = dense(mother_llrs(code, llrs, front.llr_limit), np.int8)
    _decode(plan(front.algorithm, code), *limits, *memory, whole, messages, found)
    heard = found[1] - len(code.unsent) * code.shortened
    wrong = (found[0] ^ code.crc_offset ^ crc_mask) & (1 << code.crc.width) - 1
    return Decoded(messages[:, : code.payload_bits], wrong == 0, heard < fewest_llrs(front, code))


@kernel
def _decode(
    plan: Plan,
    llr_limit: int,
    limit: int,
    alpha: Array,
    sums: Array,
    u: Array,
    llrs: Array,
    messages: Array,
    found: Array,
) -> None:
    """`found` gets each frame's syndrome, and below that its count of LLRs that are not zero."""
    n, positions, syndromes = llrs.shape[1], plan.message.positions, plan.message.syndromes
    for first in range(0, len(llrs), LANES):
        count = min(LANES, len(llrs) - first)
        for frame in range(count):
            source, target, heard = llrs[first + frame], u[:, frame], np.int32(0)
            for i in range(n):
                heard = np.int32(heard + (source[i] != 0))
            for i in range(n):
                target[i] = source[i]
            found[1, first + frame] = heard
        for i in range(n):
            store(alpha, n + i, max(min(load(u, plan.order[i]), llr_limit), -llr_limit))
        _run_schedule(plan.steps, limit, alpha, sums, u)
        # The positions ascend, so a codeword's bits can be gathered in place.
        bits = sums if plan.message.in_codeword else u
        for i in range(len(positions)):
            store(sums, i, load(bits, positions[i]))
        for frame in range(count):
            source, message, syndrome = sums[:, frame], messages[first + frame], 0
            for i in range(len(message)):
                message[i] = source[i]
            for i in range(len(message)):
                syndrome ^= syndromes[i] & -np.int64(message[i])
            found[0, first + frame] = syndrome


@inlined
def _run_schedule(steps: Array, limit: int, alpha: Array, sums: Array, u: Array) -> None:
    """The LLRs of the current node of each size s are rows s to 2s. Bits have a row each."""
    for step in range(len(steps)):
        kind, position, size = steps[step, 0], steps[step, 1], steps[step, 2]
        half = size >> 1
        if kind == F:
            for i in range(0 if steps[step + 1, 0] == RATE0 else half):
                a, b = load(alpha, size + i), load(alpha, size + half + i)
                store(alpha, half + i, max(min(a, b), -max(a, b)))
        elif kind == G:
            for i in range(half):
                a, b = load(alpha, size + i), load(alpha, size + half + i)
                total = where(load(sums, position + i) == 0, b + a, b - a)
                store(alpha, half + i, max(min(total, limit), -limit))
        elif kind == COMBINE:
            for i in range(position, position + half):
                store(sums, i, load(sums, i) ^ load(sums, i + half))
        elif kind == RATE0:
            for i in range(position, position + size):
                store(sums, i, 0)
        else:
            for i in range(size):
                llr = load(alpha, size + i)
                store(sums, position + i, where(llr < 0, llr & 0 | 1, 0))
                store(u, position + i, load(sums, position + i))
            while half:
                for i in range(position, position + size):
                    if not i & half:
                        store(u, i, load(u, i) ^ load(u, i + half))
                half >>= 1
