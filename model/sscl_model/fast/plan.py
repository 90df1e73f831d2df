"""An algorithm and a code as the kernel's tables, so that neither needs a compilation."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..bits import Array, bit_reversal, log2, pack, polar_transform
from ..coding.code import Code
from ..coding.standard import PARITY_PERIOD
from ..decoding.algorithm import Algorithm
from ..decoding.schedule import node_kind
from .network import network, transform_row

F, G, COMBINE, RATE0, RATE1, SYMBOL = range(6)

# Partial sums are packed, this many to a lane.
WORD_BITS = 16


class Stage1(NamedTuple):
    """The networks of `network.py`, end to end: one for each distinct symbol of the code."""

    networks: Array  # information mask, first run, end run, candidates
    best: Array  # [network, rank] -> slot
    runs: Array  # operator, first operation, end operation
    operations: Array  # result slot, operand slot, operand slot
    transform_rows: Array
    slots: int


class Message(NamedTuple):
    """Where the message stands, and what each of its bits adds to the CRC's syndrome."""

    positions: Array
    syndromes: Array
    in_codeword: bool  # Otherwise it is in u.


class Plan(NamedTuple):
    symbol_bits: int
    list_size: int
    first_paths: int
    rank_bits: int
    tag_bits: int
    offering: Array  # rank -> the paths that offer a candidate of that rank
    order: Array  # natural position -> position in the frame
    steps: Array  # kind, position, size of the node, its network or its depth
    checks: Array  # [symbol, parity-check bit] -> codeword bits that it sums, that it inverts
    stage1: Stage1
    message: Message


@lru_cache(maxsize=64)
def plan(core: Algorithm, code: Code) -> Plan:
    bits, first_paths = core.symbol_bits, core.first_paths(code)
    free, checks = code.info_mask.copy(), _checks(code, bits)
    if first_paths == 2:
        # The first information bit becomes check 0, which sums nothing and starts as the path.
        split = np.zeros_like(checks[:, :1])
        split[code.info[0] // bits, 0, 1] = transform_row(code.info[0] % bits)
        free[code.info[0]], checks = False, np.concatenate([split, checks], axis=1)
    patterns, networks = np.unique(pack(free.reshape(-1, bits)), return_inverse=True)

    def visit(position: int, size: int) -> Iterator[tuple[int, int, int, int]]:
        kind = node_kind(core, code, position, size)
        if kind in ("frozen", "sure"):
            yield RATE0 if kind == "frozen" else RATE1, position, size, 0
        elif kind == "symbol":
            yield SYMBOL, position, size, networks[position // bits]
        else:
            yield F, position, size, log2(size)
            yield from visit(position, size // 2)
            yield G, position, size, log2(size)
            yield from visit(position + size // 2, size // 2)
            yield COMBINE, position, size, log2(size)

    rank_bits = (core.kept - 1).bit_length()
    return Plan(
        int(bits),
        int(core.list_size),
        int(first_paths),
        rank_bits,
        rank_bits + log2(core.list_size),
        np.array([sum(offer > rank for offer in core.offers) for rank in range(core.kept)]),
        (bit_reversal(code.n) if code.bit_reversed else np.arange(code.n)).astype(np.uint32),
        np.array(list(visit(0, code.n)), np.int64),
        checks,
        _stage1(core, patterns.tolist()),
        message(code),
    )


@lru_cache(maxsize=64)
def message(code: Code) -> Message:
    syndromes = code.crc.powers(code.k)[::-1]
    positions = code.message_positions.astype(np.uint32)
    return Message(positions, np.array(syndromes, np.int64), code.systematic)


def _stage1(core: Algorithm, patterns: list[int]) -> Stage1:
    networks, slots = [], 0
    runs: list[tuple[int, int, int]] = []
    operations: list[tuple[int, int, int]] = []
    best = np.zeros((len(patterns), core.kept), np.int64)
    for index, pattern in enumerate(patterns):
        search = network(core.symbol_bits, pattern, core.kept)
        networks.append((pattern, len(runs), len(runs) + len(search.runs), len(search.best)))
        best[index, : len(search.best)] = search.best
        slots = max(slots, search.slots)
        for operator, members in search.runs:
            runs.append((operator, len(operations), len(operations) + len(members)))
            operations += members
    return Stage1(
        np.array(networks, np.int64),
        best,
        np.array(runs, np.uint32).reshape(-1, 3),
        np.array(operations, np.uint32).reshape(-1, 3),
        np.array([transform_row(j) for j in range(core.symbol_bits)], np.int64),
        slots,
    )


def _checks(code: Code, bits: int) -> Array:
    """The kernel sees codewords, not u, so both masks go through the symbol's transform."""
    checks = np.zeros((code.n // bits, len(code.parity), 2), np.int64)
    transform = polar_transform(np.eye(bits))
    positions = np.arange(code.n)
    for index, check in enumerate(code.parity):
        taps = code.info_mask & (positions < check) & ((check - positions) % PARITY_PERIOD == 0)
        checks[:, index, 0] = pack(taps.reshape(-1, bits) @ transform.T & 1)
        checks[check // bits, index, 1] = transform_row(check % bits)
    return checks
