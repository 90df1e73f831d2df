"""The compiled decoders' Python side: checks, the choice of lane type, and memory."""

from typing import Any

import numpy as np

from ..bits import Array, log2
from ..coding.code import Code
from ..decoding.algorithm import Algorithm
from ..decoding.arithmetic import Fixed, MinSum
from ..decoding.decoder import Decoded, adaptively, is_erased, lead_of, rnti_margin, verdicts
from ..decoding.llrs import check_frames, mother_llrs
from .compiling import dense
from .front import decode_front
from .lanes import rows
from .plan import WORD_BITS, plan
from .tree import Choice, Limits, Memory, decode_frames


def decode(core: Algorithm, code: Code, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
    """The reference decoder's result in `Fixed` arithmetic, for quantised `llrs[frame, bit]`."""
    if core.adaptive:
        return adaptively(decode, core, code, llrs, crc_mask)
    arithmetic = Fixed(core)
    words = llrs if llrs.dtype == np.int8 else arithmetic.load(llrs).astype(np.int8)
    if core.is_front:
        core.check_code(code)
        check_frames(llrs, code.sent_bits)
        return decode_front(core, code, words, crc_mask)
    lane = np.int16 if _key_bits(core, code) < 16 else np.int32
    return _decode(core, code, arithmetic, lane, words, crc_mask)


def decode_float(core: Algorithm, code: Code, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
    """The reference decoder's result in `MinSum` arithmetic.

    Only rounding can part them: penalties here keep at least 36 of float64's 52 fraction bits.
    """
    values = np.asarray(llrs, np.float64)
    if core.adaptive:
        return adaptively(decode_float, core, code, values, crc_mask)
    return _decode(core, code, MinSum(), np.float64, values, crc_mask)


def _key_bits(core: Algorithm, code: Code) -> int:
    """The widest number that a lane must hold."""
    core.check_code(code)
    stage1 = (core.symbol_bits * core.internal_limit).bit_length() + core.symbol_bits
    stage2 = core.metric_bits + plan(core.algorithm, code).tag_bits
    added = max(core.frozen_metric_limit, core.internal_limit)
    return max(stage1, stage2, (core.frozen_metric_limit + added).bit_length())


def _decode(
    core: Algorithm, code: Code, arithmetic: MinSum, lane: Any, llrs: Array, crc_mask: Array | int
) -> Decoded:
    core.check_code(code)
    check_frames(llrs, code.sent_bits)
    tables = plan(core.algorithm, code)
    word = np.dtype(f"i{np.dtype(lane).itemsize}")
    limits = Limits(
        lane(arithmetic.llr_limit),
        lane(arithmetic.internal_limit),
        lane(arithmetic.metric_limit),
        lane(arithmetic.frozen_metric_limit),
        np.iinfo(word).max,
    )
    memory = Memory(
        alpha=rows(2 * code.n, lane),
        metrics=rows(2, lane),
        sums=rows(-(-code.n // WORD_BITS), word),
        left_parents=rows(log2(code.n) + 1, word),
        slots=rows(tables.stage1.slots, word),
        syndromes=rows(2, word),
    )
    masks = np.broadcast_to(np.asarray(crc_mask, np.int64), len(llrs))
    syndromes = (masks ^ code.crc_offset) & (1 << code.crc.width) - 1
    bits = np.empty((len(llrs), code.payload_bits), np.uint8)
    gaps = np.empty((2, len(llrs)))
    choice = Choice(code.rnti_bits, rnti_margin(core, code) / code.n, isinstance(arithmetic, Fixed))
    whole = dense(mother_llrs(code, llrs, arithmetic.llr_limit), None)
    decode_frames(tables, limits, memory, whole, syndromes, bits, choice, gaps)
    erased, lead = is_erased(core, code, llrs), lead_of(code, *gaps)
    return verdicts(core, code, bits, syndromes ^ code.crc_offset, masks, erased, lead)
