"""Finds the seed of the Gold sequence with which frames are still scrambled."""

import numpy as np

from sscl_model import nr
from sscl_model.bits import Array, Bits
from sscl_model.coding.code import RNTI_BITS
from sscl_model.nr.scrambling import SEED_BITS, gold, pdcch_seed

_CELL_ID_BITS = 10


def usual_seeds(rnti: int, length: int) -> tuple[range, Bits]:
    """The values of c_init for this n_RNTI whose n_ID could be a cell's, and their sequences."""
    first = pdcch_seed(0, rnti)
    sequences, unseeded = gold(first, length)[None], gold(0, length)
    for bit in range(_CELL_ID_BITS):
        sequences = np.vstack([sequences, sequences ^ gold(1 << bit, length) ^ unseeded])
    return range(first, first + len(sequences)), sequences


def likely_seeds(form: nr.Format, llrs: Array, rnti: int) -> list[int]:
    """A guess at c_init from each frame, which is right if its strongest LLRs have the right signs.

    A scrambled bit is affine in the seed, the payload and the RNTI, so those LLRs fix all three.
    A large DCI has too few for that, so the given `rnti` is tried first.
    """
    zeros = np.zeros(form.payload_bits, np.uint8)
    unseeded, empty = gold(0, form.e), form.encode(zeros)
    effects = [gold(1 << bit, form.e) ^ unseeded for bit in range(SEED_BITS)]
    effects += list(form.encode(np.eye(form.payload_bits, dtype=np.uint8)) ^ empty)
    if form.channel != "dci":
        return _seeds(effects, llrs, unseeded ^ empty)
    given = _seeds(effects, llrs, unseeded ^ form.encode(zeros, rnti))
    effects += [form.encode(zeros, 1 << bit) ^ empty for bit in range(RNTI_BITS)]
    return list(dict.fromkeys(given + _seeds(effects, llrs, unseeded ^ empty)))


def _seeds(effects: list[Bits], llrs: Array, constant: Bits) -> list[int]:
    packed = np.packbits(np.transpose(effects), axis=1, bitorder="little")
    terms = [int.from_bytes(row.tobytes(), "little") for row in packed]
    seeds = (
        _solve(terms, (frame < 0) ^ constant, np.argsort(-np.abs(frame)), len(effects))
        for frame in llrs
    )
    return [seed for seed in dict.fromkeys(seeds) if seed is not None]


def _solve(terms: list[int], sums: Bits, order: Array, unknowns: int) -> int | None:
    """The first SEED_BITS unknowns, from the first independent equations over GF(2) in `order`.

    Bit i of an equation's `terms` is set if unknown i is in its sum. It is None if they leave
    a bit of the seed open.
    """
    pivots: dict[int, tuple[int, int]] = {}
    for index in order.tolist():
        row, total = terms[index], int(sums[index])
        while (top := row.bit_length() - 1) in pivots:
            row, total = row ^ pivots[top][0], total ^ pivots[top][1]
        if row:
            pivots[top] = row, total
        if len(pivots) == unknowns:
            break
    seed = 0
    for bit in range(SEED_BITS):
        if bit not in pivots:
            return None
        row, total = pivots[bit]
        seed |= ((row & seed).bit_count() & 1 ^ total) << bit
    return seed
