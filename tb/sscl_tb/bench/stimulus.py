"""Seeded random codes and frames."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from sscl_model import Code, Core, Crc, Decoded, InputError, awgn_llrs, encode, quantise
from sscl_model.bits import Array, bit_reversal, log2, pack
from sscl_model.coding.code import MAX_PARITY_BITS, MAX_RNTI_MARGIN
from sscl_model.coding.construction import default_construction, reliability_order
from sscl_model.coding.crc import MAX_CRC_BITS, NAMED_CRCS
from sscl_model.coding.encoder import crc_bits
from sscl_model.coding.puncturing import incapable
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS, MAX_NR_LENGTH
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.algorithm import Algorithm
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.decoding.decoder import ListDecoder, decode
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.plain_encoder import payload_beats

from ..sim.traffic import Frame

SHAPES = ("constructed", "scattered", "blocks", "extreme")
PATTERNS = ("shortened", "punctured", "scattered")
KINDS = ("noisy", "strong", "ties", "bytes", "saturated", "single", "zero")
MOSTLY_NOISY = (0.7, 0.08, 0.08, 0.06, 0.04, 0.02, 0.02)


def lengths(core: Core) -> list[int]:
    return [1 << bits for bits in range(log2(MIN_HARDWARE_LENGTH), log2(core.max_n) + 1)]


def random_code(core: Core, rng: Generator, n: int = 0, shape: str = "") -> Code:
    """Any code that the core takes, with each optional feature now and then.

    Only one whose length is not given may be systematic, shortened or punctured.
    """
    if not n:
        return with_link(core, rng, random_code(core, rng, int(rng.choice(lengths(core))), shape))
    if core.adaptive and rng.random() < 0.3:
        return front_code(core, rng, n, shape)
    if core.nr and not shape and rng.random() < 0.2:
        return interleaved_code(core, rng, n)
    info = _information_set(rng, n, shape or str(rng.choice(SHAPES, p=(0.45, 0.25, 0.2, 0.1))))
    code = _decorate(core, rng, Code(n, info, random_crc(rng, len(info) - 1)))
    if core.nr and rng.random() < 0.25:
        return with_parity(core, rng, code)
    return with_sure(rng, code) if core.sure_llrs and rng.random() < 0.6 else code


def front_code(core: Core, rng: Generator, n: int = 0, shape: str = "") -> Code:
    """Any code that an adaptive core's front tries, if one of this length can have its CRC."""
    if not n:
        return with_link(core, rng, front_code(core, rng, int(rng.choice(lengths(core))), shape))
    width = min(int(rng.integers(max(core.front_crc, 1), MAX_CRC_BITS + 1)), n - 1)
    info = set(_information_set(rng, n, shape or str(rng.choice(SHAPES))))
    while len(info) <= width:
        info.add(int(rng.integers(n)))
    crc = Crc(width, int(rng.integers(1, 1 << width)))
    return replace(_decorate(core, rng, Code(n, tuple(info), crc)), rnti_rule=False, rnti_margin=0)


def with_link(core: Core, rng: Generator, code: Code) -> Code:
    """`code`, now and then systematic and now and then with unsent bits, if the core has those."""
    if core.any_length and not (code.bit_reversed or code.interleaved) and rng.random() < 0.5:
        count = int(rng.choice([1, code.n // 2 - 1, *rng.integers(1, code.n // 2, 4)]))
        code = with_unsent(rng, code, count, str(rng.choice(PATTERNS)))
    special = code.interleaved or code.parity or code.rnti_rule
    if core.systematic and not special and rng.random() < 0.6:
        return replace(code, systematic=not core.encodes or code.two_pass_encodable)
    return code


def with_unsent(rng: Generator, code: Code, count: int, pattern: str) -> Code:
    """`code` without `count` bits, or as it is if too few information positions would be left."""
    orders = np.arange(code.n), bit_reversal(code.n)
    order = rng.permutation(code.n) if pattern == "scattered" else orders[rng.integers(2)]
    unsent = order[-count:] if pattern == "shortened" else order[:count]
    marks = np.isin(np.arange(code.n), unsent)
    lost = marks if pattern == "shortened" else incapable(marks)
    info = tuple(np.flatnonzero(code.info_mask & ~lost).tolist())
    if len(info) <= code.crc.width or code.parity:
        return code
    return replace(code, info=info, unsent=tuple(unsent), sure=None)


def with_sure(rng: Generator, code: Code) -> Code:
    """`code` with sure bits of a user's own choice: any share of the groups that can be."""
    groups = code.info_mask.reshape(-1, SURE_GROUP).min(axis=1)
    groups &= rng.random(len(groups)) < rng.choice([0.3, 0.8, 1])
    return replace(code, sure=tuple(np.flatnonzero(groups.repeat(SURE_GROUP))))


def random_crc(rng: Generator, widest: int) -> Crc:
    if rng.random() < 0.5:
        named = [crc for crc in NAMED_CRCS.values() if crc[0] <= widest]
        return Crc(*named[rng.integers(len(named))])
    width = int(rng.integers(min(widest, MAX_CRC_BITS) + 1))
    return Crc(width, int(rng.integers(1, 1 << width))) if width else Crc()


def interleaved_code(core: Core, rng: Generator, n: int, k: int = 0) -> Code:
    """A code with 5G's interleaved CRC-24C."""
    k = k or int(rng.integers(25, min(n, MAX_INTERLEAVED_BITS) + 1))
    order = _by_reliability(n) if rng.random() < 0.6 else rng.permutation(n)
    return _decorate(core, rng, Code(n, tuple(order[-k:]), Crc.parse("crc24c"), interleaved=True))


def with_parity(core: Core, rng: Generator, code: Code, count: int = 0) -> Code:
    """`code` with `count` of its frozen positions as parity-check bits, or as many as can be."""
    count = count or int(rng.integers(1, MAX_PARITY_BITS + 1))
    frozen = np.flatnonzero(~code.info_mask[1:MAX_NR_LENGTH]) + 1
    # Before the first information bit, a parity-check bit is always zero and shows little.
    for position in sorted(rng.permutation(frozen), key=lambda p: p < code.info[0])[:12]:
        longer = replace(code, parity=(*code.parity, position), sure=None)
        try:
            core.check_code(longer)
        except InputError:
            continue
        code = longer
        if len(code.parity) == count:
            break
    return code


def random_frames(
    core: Core,
    code: Code,
    rng: Generator,
    count: int,
    slot: int = 0,
    kind: str = "",
    ebn0: tuple[float, float] = (0.5, 5.0),
) -> list[Frame]:
    """Frames of one of KINDS, or mostly noisy ones, with random tids and some CRC masks.

    A plain encoder's are payloads, with noise behind them to the end of a beat.
    """
    masks = rng.integers(1 << MAX_CRC_BITS, size=count) * rng.integers(2, size=count)
    if core.encodes:
        data = rng.integers(-128, 128, (count, core.beat_llrs * payload_beats(code)), np.int8)
        tags = rng.integers(256, size=count).tolist()
        return [Frame(data[i], slot, int(masks[i]), tags[i]) for i in range(count)]
    payloads = rng.integers(2, size=(count, code.payload_bits))
    words = encode(code, payloads, masks % (1 << code.crc.width))
    kinds = np.full(count, kind) if kind else rng.choice(KINDS, count, p=MOSTLY_NOISY)
    llrs = np.empty(words.shape, np.int8)
    for name in np.unique(kinds):
        llrs[kinds == name] = _llrs(core, code, rng, words[kinds == name], name, ebn0)
    if spare := -code.sent_bits % core.beat_llrs:
        llrs = np.hstack([llrs, rng.integers(-128, 128, (count, spare), np.int8)])
    tids = rng.integers(256, size=count).tolist()
    return [Frame(llrs[i], slot, int(masks[i]), tids[i]) for i in range(count)]


def last_decoder(core: Core, code: Code) -> Algorithm:
    """That whose result a frame gets if it fails its CRC."""
    return core.front if core.list_size == 1 and core.tries_front(code) else core


def front_messages(front: Algorithm, code: Code, llrs: Array) -> Decoded:
    return decode(front, code, Fixed(front), llrs)


def passing_the_front(
    core: Core,
    code: Code,
    frames: list[Frame],
    model: Callable[[Algorithm, Code, Array], Decoded] = front_messages,
) -> list[Frame]:
    """Copies with the masks under which the front's decisions pass the CRC."""
    llrs = np.array([frame.llrs[: code.sent_bits] for frame in frames])
    unchecked = replace(code, crc=Crc(), crc_offset=0, interleaved=False, parity=(), sure=())
    payloads, crcs = np.split(model(core.front, unchecked, llrs).bits, [code.payload_bits], axis=1)
    masks = pack((crc_bits(code, payloads) ^ crcs)[:, ::-1]).tolist()
    return [frame._replace(crc_mask=mask) for frame, mask in zip(frames, masks, strict=True)]


def failing_the_front(core: Core, code: Code, frames: list[Frame]) -> list[Frame]:
    """Copies that the front fails. Each has a mask under which a path of the list passes, if any
    path differs from the front's."""
    failing = []
    for frame in passing_the_front(core, code, frames):
        masks = [path.crc_mask for path in frames_for_each_path(core, code, frame)]
        other = next((mask for mask in masks if mask != frame.crc_mask), frame.crc_mask ^ 1)
        failing.append(frame._replace(crc_mask=other))
    return failing


def passing(core: Core, code: Code, frame: Frame) -> Frame:
    """A copy that passes its CRC in the first decoder that it meets."""
    if core.encodes:
        return frame
    if core.tries_front(code):
        return passing_the_front(core, code, [frame])[0]
    return frames_for_each_path(core, code, frame)[0]._replace(tid=frame.tid)


def frames_for_each_path(core: Core, code: Code, frame: Frame) -> list[Frame]:
    """Copies of a frame whose masks make each final path pass the CRC, which exposes the list."""
    last = last_decoder(core, code)
    masks = ListDecoder(last, code, Fixed(last), frame.llrs[None, : code.sent_bits]).syndromes[0]
    return [frame._replace(crc_mask=int(mask), tid=path) for path, mask in enumerate(masks)]


def frames_near_the_margin(core: Core, code: Code, frames: list[Frame]) -> list[Frame]:
    """Copies whose masks want a path that the RNTI margin just lets win, or just does not.

    The code's CRC must be no longer than an RNTI, so that every path is a candidate.
    """
    decoder = ListDecoder(core, code, Fixed(core), np.array([frame.llrs for frame in frames]))
    behind = decoder.metrics - decoder.metrics.min(axis=1, keepdims=True)
    excess = np.where(behind > 0, behind - decoder.margin, np.inf)
    nearest = (np.unravel_index(np.abs(excess - aim).argmin(), excess.shape) for aim in (-1, 0, 1))
    return [frames[at[0]]._replace(crc_mask=int(decoder.syndromes[at])) for at in nearest]


def thinned(rng: Generator, frame: Frame, count: int, limit: int) -> Frame:
    """A frame in which only `count` LLRs are not zero. Each has a single bit of magnitude."""
    llrs = np.zeros_like(frame.llrs)
    values = rng.choice([-1, 1], count) << rng.integers(limit.bit_length(), size=count)
    llrs[rng.permutation(len(llrs))[:count]] = values
    return frame._replace(llrs=llrs)


def resized(core: Core, rng: Generator, frame: Frame, beats: int) -> Frame:
    """A frame cut short, or padded with any bytes, to `beats` beats."""
    llrs = rng.integers(-128, 128, beats * core.beat_llrs, dtype=np.int8)
    llrs[: len(frame.llrs)] = frame.llrs[: len(llrs)]
    return frame._replace(llrs=llrs)


def _by_reliability(n: int) -> Array:
    return reliability_order(default_construction(n), n, 0.5, 2.0)


def _information_set(rng: Generator, n: int, shape: str) -> tuple[int, ...]:
    if shape == "constructed":
        return tuple(_by_reliability(n)[-int(rng.integers(n // 8, n - n // 8)) :])
    if shape == "extreme":
        sets = (range(n), [0], [n - 1], [0, n - 1], range(n // 2), range(1, n), [rng.integers(n)])
        return tuple(sets[rng.integers(len(sets))])  # type: ignore[arg-type]
    mask = rng.random(n) < rng.uniform(0.1, 1)
    if shape == "blocks":
        for size in 1 << rng.integers(1, log2(n), 2):
            mask &= np.repeat(rng.random(n // size) < 0.65, size)
    mask[rng.integers(n)] = True
    return tuple(np.flatnonzero(mask))


def _decorate(core: Core, rng: Generator, code: Code) -> Code:
    offset = int(rng.integers(1 << code.crc.width)) if rng.random() < 0.4 else 0
    reverse = core.bit_reversal and rng.random() < 0.5
    rule = core.nr and rng.random() < (0.5 if code.interleaved else 0.15) and revision_of(core) > 0
    margin = int(rng.integers(MAX_RNTI_MARGIN + 1)) if rule and revision_of(core) >= 2 else 0
    return replace(
        code, crc_offset=offset, bit_reversed=reverse, rnti_rule=rule, rnti_margin=margin
    )


def _llrs(
    core: Core, code: Code, rng: Generator, words: Array, kind: str, ebn0: tuple[float, float]
) -> Array:
    shape, signs = words.shape, 1 - 2 * words.astype(int)
    match kind:
        case "noisy":
            rows = [
                awgn_llrs(part, rng.uniform(*ebn0), code.rate, rng)
                for part in np.array_split(words, 1 + len(words) // 8)
            ]
            return quantise(core, np.concatenate(rows))
        case "strong":
            return core.llr_limit * signs * np.where(rng.random(shape) < 0.03, -1, 1)
        case "ties":
            return signs * rng.choice([-1, 0, 1], shape, p=(0.1, 0.3, 0.6))
        case "bytes":
            return rng.integers(-128, 128, shape)
        case "saturated":
            limit = core.llr_limit
            return rng.choice([-128, -limit - 1, -limit, limit, min(limit + 1, 127), 127], shape)
        case "single":
            values = rng.choice([-128, -1, 1, 2, 4, 8, 16, 32, 64], (len(words), 1))
            return values * (np.arange(shape[1]) == rng.integers(shape[1], size=(len(words), 1)))
    return np.zeros(shape, int)
