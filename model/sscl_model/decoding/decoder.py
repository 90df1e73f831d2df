"""The reference decoder: M-bit symbol-based, CRC-aided successive cancellation list decoding.

M = 1 gives the paper's bit-based SCL, L = 1 its SC decoders, and a code with a CRC its CA-SCL.
Arrays are indexed [frame, path, ...] and hold live paths only, whose number depends on the code
and never on the LLRs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..bits import Array, Bits, bit_reversal, pack, polar_transform, unpack
from ..coding.code import Code
from ..coding.encoder import crc_bits, parity_check
from .algorithm import Algorithm
from .arithmetic import Fixed, MinSum
from .combination import recursive_table
from .llrs import check_frames, mother_llrs
from .pruning import stage1, stage2
from .schedule import node_kind

# Bounds the largest array, whatever the number of frames.
_BATCH_ELEMENTS = 1 << 21

NO_RNTI = -1


class _Rows(NamedTuple):
    bits: Bits
    crc_ok: Array
    erased: Array


class Decoded(_Rows):
    """One row for each frame. `erased` marks a frame with too few LLRs that are not zero.

    `rnti` is no member of the tuple. For a code with the RNTI rule, the models put there the RNTI
    under which each frame passes its CRC, or NO_RNTI. Otherwise it is None. Nor are:

    - `lead`: under the RNTI rule, the least RNTI margin within which a second path is a candidate;
    - `ambiguous`: from a decode for any RNTI, whether another reading may fit as well;
    - `fallback`: from an adaptive core, whether the list decoder made the result.
    """

    rnti: Array | None = None
    lead: Array | None = None
    ambiguous: Array | None = None
    fallback: Array | None = None

    def with_rnti(self, rnti: Array | None) -> "Decoded":
        result = Decoded(*self)
        result.rnti, result.fallback = rnti, self.fallback
        return result


def fewest_llrs(core: Algorithm, code: Code) -> int:
    """A frame with fewer non-zero LLRs is erased: they cannot fix its payload, and as ties decide
    for zero, it would often pass its CRC as zeros."""
    return 1 if core.old_verdicts else code.payload_bits


def is_erased(core: Algorithm, code: Code, llrs: Array) -> Array:
    return np.count_nonzero(llrs, axis=-1) < fewest_llrs(core, code)


def rnti_margin(core: Algorithm, code: Code) -> int:
    return 0 if core.old_verdicts else code.rnti_margin


def verdicts(
    core: Algorithm,
    code: Code,
    bits: Bits,
    syndromes: Array,
    masks: Array,
    erased: Array,
    lead: Array | None = None,
) -> Decoded:
    """The result for chosen paths that pass under the masks `syndromes` and were given `masks`."""
    wrong = (syndromes ^ masks) & (1 << code.crc.width) - 1
    if core.early_termination and code.interleaved:
        bits[wrong >> code.rnti_bits != 0] = 0
    rnti = np.where(wrong >> code.rnti_bits, NO_RNTI, syndromes & (1 << code.rnti_bits) - 1)
    result = Decoded(bits, wrong == 0, erased)
    if code.rnti_rule:
        result.rnti, result.lead = rnti, lead
    return result


def lead_of(code: Code, gaps: Array, contradicted: Array) -> Array:
    """The RNTI margin that equals each gap between two metrics."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gaps > 0, gaps * code.n / contradicted, 0)


@dataclass(frozen=True)
class Symbol:
    """One information symbol, as an observer sees it. `codewords` are packed, bit 0 first."""

    position: int
    llrs: Array
    path_metrics: Array
    penalties: Array
    flips: Array
    parents: Array
    codewords: Array
    metrics: Array


Observer = Callable[[Symbol], None]


class ListDecoder:
    """Decodes a batch of frames to its final list: `u` and `metrics`.

    Each symbol subtracts the best metric from all. `subtracted` is the sum of those.
    """

    def __init__(
        self,
        core: Algorithm,
        code: Code,
        arithmetic: MinSum,
        llrs: Array,
        observer: Observer | None = None,
    ) -> None:
        self.core, self.code, self.arithmetic, self.observer = core, code, arithmetic, observer
        llrs = mother_llrs(code, llrs, arithmetic.llr_limit)
        alpha = arithmetic.load(llrs[:, bit_reversal(code.n)] if code.bit_reversed else llrs)
        self.frames = np.arange(len(alpha))[:, None]
        paths = core.first_paths(code)
        self.u = np.zeros((len(alpha), paths, code.n), np.uint8)
        self.metrics = np.zeros((len(alpha), paths), alpha.dtype)
        self.subtracted = np.zeros((len(alpha), 1), alpha.dtype)
        self._agreeing = arithmetic.agreeing_cost(alpha).sum(axis=1, keepdims=True)
        self._node(np.repeat(alpha[:, None], paths, axis=1), 0)

    def _node(self, alpha: Array, position: int) -> tuple[Bits, Array]:
        """Decode a subtree. Returns each survivor's codeword and the path that it comes from."""
        size = alpha.shape[-1]
        kind = node_kind(self.core, self.code, position, size)
        if kind == "frozen":
            return self._frozen(alpha)
        if kind == "sure":
            return self._sure(alpha, position)
        if kind == "symbol":
            return self._symbol(alpha, position)
        a, b = np.split(alpha, 2, axis=-1)
        left, first = self._node(self.arithmetic.f(a, b), position)
        alpha = self.arithmetic.g(a[self.frames, first], b[self.frames, first], left)
        right, second = self._node(alpha, position + size // 2)
        codeword = np.concatenate([left[self.frames, second] ^ right, right], axis=-1)
        return codeword, first[self.frames, second]

    def _frozen(self, alpha: Array) -> tuple[Bits, Array]:
        """A rate-0 node is not descended: its codeword is all zeros."""
        penalty = (self.arithmetic.agreeing_cost(alpha) + np.maximum(-alpha, 0)).sum(axis=-1)
        self.metrics = np.minimum(self.metrics + penalty, self.arithmetic.frozen_metric_limit)
        paths = np.broadcast_to(np.arange(alpha.shape[1]), alpha.shape[:2])
        return np.zeros(alpha.shape, np.uint8), paths

    def _sure(self, alpha: Array, position: int) -> tuple[Bits, Array]:
        """A rate-1 node is not descended: each path's codeword follows its signs."""
        codewords = (alpha < 0).astype(np.uint8)
        self.metrics = self.metrics + self.arithmetic.agreeing_cost(alpha).sum(axis=-1)
        self.u[..., position : position + alpha.shape[-1]] = polar_transform(codewords)
        return codewords, np.broadcast_to(np.arange(alpha.shape[1]), alpha.shape[:2])

    def _symbol(self, alpha: Array, position: int) -> tuple[Bits, Array]:
        bits, limit = self.core.symbol_bits, self.arithmetic.metric_limit
        best = self.metrics.min(axis=1, keepdims=True)
        before = np.minimum(self.metrics - best, limit)
        self.subtracted = np.minimum(self.subtracted + best, self.arithmetic.frozen_metric_limit)

        agreeing = self.arithmetic.agreeing_cost(alpha)
        table = recursive_table(np.stack([agreeing, agreeing + np.abs(alpha)], axis=-1))
        signs = pack(alpha < 0)
        flips: Array = self._candidates(position) ^ signs[..., None]
        penalties = np.take_along_axis(table, flips, -1)

        kept_penalties, kept_flips = stage1(penalties, flips, self.core.keep)
        metrics = np.minimum(before[..., None] + kept_penalties, limit)
        parents, ranks = stage2(metrics, self.core.list_size, self.core.offers)

        self.metrics = metrics[self.frames, parents, ranks]
        words = kept_flips[self.frames, parents, ranks] ^ signs[self.frames, parents]
        codewords = unpack(words, bits)
        self.u = self.u[self.frames, parents]
        self.u[..., position : position + bits] = polar_transform(codewords)
        if self.observer:
            self.observer(
                Symbol(position, alpha, before, penalties, flips, parents, words, self.metrics)
            )
        return codewords, parents

    def _candidates(self, position: int) -> Array:
        """The packed codewords of a symbol that respect its frozen and parity-check bits."""
        bits = self.core.symbol_bits
        free = np.flatnonzero(self.code.info_mask[position : position + bits])
        forced = np.zeros((*self.u.shape[:2], 1, bits), np.uint8)
        if self.core.first_paths(self.code) == 2 and self.code.info[0] - position in free:
            forced[:, 1, 0, free[0]], free = 1, free[1:]
        values = np.zeros((1 << len(free), bits), np.uint8)
        values[:, free] = unpack(np.arange(len(values)), len(free))
        for check in self.code.parity:
            if position <= check < position + bits:
                forced[..., 0, check - position] = parity_check(self.code, self.u, check)
        return pack(polar_transform(values)) ^ pack(polar_transform(forced))

    def choose(self, crc_mask: Array) -> tuple[Bits, Array, Array]:
        """The payload, verdict and path of the best path that passes the CRC, else of the best.

        Under the RNTI rule a path need only pass the CRC bits above the RNTI's to be chosen,
        but `margin` counts against it if it fails the others.
        """
        wrong = (self.syndromes ^ crc_mask[:, None]) & (1 << self.code.crc.width) - 1
        fails = wrong >> self.code.rnti_bits != 0
        metrics = self.metrics + np.where(wrong != 0, self.margin, 0)
        frames, path = self.frames[:, 0], np.lexsort((metrics, fails))[:, 0]
        payloads = self.messages[frames, path, : self.code.payload_bits]
        return payloads, wrong[frames, path] == 0, path

    def lead(self, crc_mask: Array) -> Array:
        """How far the best path that passes above the RNTI's bits is ahead of the next."""
        wrong = (self.syndromes ^ crc_mask[:, None]) & (1 << self.code.crc.width) - 1
        passing = np.where(wrong >> self.code.rnti_bits == 0, self.metrics, np.inf)
        best, second = np.sort(np.pad(passing, ((0, 0), (0, 1)), constant_values=np.inf))[:, :2].T
        return lead_of(
            self.code, second - np.where(best < np.inf, best, 0), self.contradicted[:, 0]
        )

    @property
    def contradicted(self) -> Array:
        """The magnitudes that the best path went against, up to the last symbol."""
        return np.maximum(self.subtracted - self._agreeing, 0)

    @property
    def margin(self) -> Array:
        """The RNTI margin as a metric. It suits any scale of LLRs, and a clean frame has none."""
        share = self.contradicted * rnti_margin(self.core, self.code)
        limit = self.arithmetic.frozen_metric_limit
        return np.minimum(self.arithmetic.divide(share, self.code.n), limit)

    @cached_property
    def messages(self) -> Bits:
        """The payload and the CRC of each path of the final list."""
        words = polar_transform(self.u) if self.code.systematic else self.u
        return words[..., self.code.message_positions]

    @cached_property
    def syndromes(self) -> Array:
        """The mask under which each path of the final list passes the CRC."""
        payloads, crcs = np.split(self.messages, [self.code.payload_bits], axis=-1)
        return pack((crc_bits(self.code, payloads) ^ crcs)[..., ::-1])


def adaptively(
    decode_with: Callable[[Algorithm, Code, Array, Array], Decoded],
    core: Algorithm,
    code: Code,
    llrs: Array,
    crc_mask: Array | int,
) -> Decoded:
    """The front's result for each frame that passes its CRC there, and the list's for the rest."""
    masks = np.broadcast_to(np.asarray(crc_mask, np.int64), len(llrs))
    if not core.tries_front(code):
        result = decode_with(core.behind_front, code, llrs, masks)
        result.fallback = np.ones(len(llrs), bool)
        return result
    result = decode_with(core.front, code, llrs, masks)
    result.fallback = failed = ~result.crc_ok & (core.list_size > 1)
    if failed.any():
        again = decode_with(core.behind_front, code, llrs[failed], masks[failed])
        result.bits[failed], result.crc_ok[failed] = again.bits, again.crc_ok
    return result


def decode(
    core: Algorithm, code: Code, arithmetic: MinSum, llrs: Array, crc_mask: Array | int = 0
) -> Decoded:
    """Decode `llrs[frame, position]`. `crc_mask` is one mask, or one for each frame."""
    core.check_code(code)
    check_frames(llrs, code.sent_bits)
    if core.adaptive:

        def decode_with(part: Algorithm, code: Code, llrs: Array, masks: Array) -> Decoded:
            fixed = part.internal_bits != core.internal_bits and isinstance(arithmetic, Fixed)
            return decode(part, code, Fixed(part) if fixed else arithmetic, llrs, masks)

        return adaptively(decode_with, core, code, llrs, crc_mask)
    masks = np.broadcast_to(np.asarray(crc_mask, np.int64), len(llrs))
    bits = np.empty((len(llrs), code.payload_bits), np.uint8)
    syndromes, lead = np.empty(len(llrs), np.int64), np.empty(len(llrs))
    batch = max(1, _BATCH_ELEMENTS // (core.list_size * max(code.n, 1 << core.symbol_bits)))
    for first in range(0, len(llrs), batch):
        rows = slice(first, first + batch)
        decoder = ListDecoder(core, code, arithmetic, llrs[rows])
        bits[rows], _, path = decoder.choose(masks[rows])
        syndromes[rows] = decoder.syndromes[np.arange(len(path)), path]
        lead[rows] = decoder.lead(masks[rows])
    return verdicts(core, code, bits, syndromes, masks, is_erased(core, code, llrs), lead)
