"""The encoder, the channel and the quantiser, fast enough to feed the compiled decoder."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..bits import Array, Bits, bit_reversal
from ..channel import awgn, quantiser
from ..coding import encoder
from ..coding.code import Code
from ..decoding.core import Core
from ..errors import InputError
from .compiling import dense, inlined, kernel
from .draws import borrowed, fill_normal, knows
from .lanes import load, rows, store
from .plan import message
from .shuffle import LANES

_WORD_BITS = 64
_CACHED_LLRS = 1024


def encode(code: Code, payloads: Bits, crc_mask: Array | int = 0) -> Bits:
    """The reference encoder's codewords for `payloads[frame, bit]`."""
    if payloads.ndim != 2 or payloads.shape[1] != code.payload_bits:
        raise InputError(f"payloads must have the shape (frames, {code.payload_bits})")
    tables, frames = message(code), len(payloads)
    crcs = np.broadcast_to(np.asarray(crc_mask, np.int64), frames) ^ code.crc_offset
    u = np.zeros((frames, code.n), np.uint8)
    _place(dense(payloads, np.uint8), tables.positions, tables.syndromes, crcs, u)
    for position in code.parity:
        u[:, position] = encoder.parity_check(code, u, position)
    packed = _packed(u)
    if code.systematic:
        packed = _systematic(packed, _packed(np.tile(code.info_mask, frames)), code.n)
    else:
        _transform(packed, code.n)
    x = np.unpackbits(packed.view(np.uint8), count=u.size, bitorder="little").reshape(u.shape)
    if code.unsent:
        return x.compress(code.sent_mask, axis=1)
    return x[:, bit_reversal(code.n)] if code.bit_reversed else x


def _packed(bits: Array) -> Array:
    words = np.zeros(-(-bits.size // _WORD_BITS), "<u8")
    words.view(np.uint8)[: -(-bits.size // 8)] = np.packbits(bits, bitorder="little")
    return words


def _systematic(wanted: Array, information: Array, n: int) -> Array:
    """The reference encoder's rounds, on packed frames."""
    x, missing = np.zeros_like(wanted), wanted.copy()
    while missing.any():
        _transform(missing, n)
        missing &= information
        _transform(missing, n)
        x ^= missing
        missing = (x ^ wanted) & information
    return x


@kernel
def _place(payloads: Bits, positions: Array, syndromes: Array, crcs: Array, u: Bits) -> None:
    """Put each payload and its CRC, which starts from `crcs`, in u."""
    payload_bits, k = payloads.shape[1], len(positions)
    for frame in range(len(u)):
        crc = crcs[frame]
        for i in range(payload_bits):
            crc ^= syndromes[i] & -np.int64(payloads[frame, i])
        for i in range(payload_bits):
            u[frame, positions[i]] = payloads[frame, i]
        for i in range(payload_bits, k):
            u[frame, positions[i]] = crc >> k - 1 - i & 1


@kernel
def _transform(words: Array, n: int) -> None:
    """The polar transform of packed frames of `n` bits: within words, then between them."""
    half = 1
    while half < min(n, _WORD_BITS):
        shift = np.uint64(half)
        lower_halves = ~np.uint64(0) // ((np.uint64(1) << shift) + np.uint64(1))
        for i in range(len(words)):
            words[i] ^= words[i] >> shift & lower_halves
        half *= 2
    while half < n:
        step = np.uint64(half // _WORD_BITS)
        for pair in range(np.uint64(len(words) // 2)):
            first = pair + (pair & ~(step - np.uint64(1)))
            words[first] ^= words[first + step]
        half *= 2


def awgn_llrs(codewords: Bits, ebn0: float, rate: float, rng: np.random.Generator) -> Array:
    """The reference channel's LLRs, from the same draws."""
    if not knows(rng):
        return awgn.awgn_llrs(codewords, ebn0, rate, rng)
    llrs, bits = np.empty(codewords.shape), dense(codewords, np.uint8)
    with borrowed(rng) as state:
        _send_all(bits.ravel(), awgn.noise_sigma(ebn0, rate), state, llrs.ravel())
    return llrs


def quantise(
    core: Core, llrs: Array, scale: float | None = None, code: Code | None = None
) -> NDArray[np.int8]:
    """The reference quantiser's words for `llrs[frame, bit]`."""
    values = dense(llrs, np.float64)
    frames, n = values.shape
    if n % LANES or not n or (code and code.sent_bits != n):
        return quantiser.quantise(core, values, scale, code)
    words, done = np.empty(values.shape, np.int8), np.empty(frames, bool)
    _round_all(values, _rule(core, n, scale, code), words, done)
    if not done.all():
        # The reference names a NaN by its index, so it must then see every frame.
        rest = slice(None) if np.isnan(values[~done]).any() else ~done
        words[rest] = quantiser.quantise(core, values[rest], scale, code)
    return words


def awgn_words(
    core: Core,
    code: Code,
    codewords: Bits,
    ebn0: float,
    rng: np.random.Generator,
    scale: float | None = None,
) -> NDArray[np.int8]:
    """`quantise` of `awgn_llrs`, a frame at a time, so that the real LLRs stay in the cache."""
    if code.sent_bits % LANES or codewords.shape[1:] != (code.sent_bits,) or not knows(rng):
        return quantise(core, awgn_llrs(codewords, ebn0, code.rate, rng), scale, code)
    words, done = np.empty(codewords.shape, np.int8), np.empty(len(codewords), bool)
    rest, sigma = np.empty(codewords.shape), awgn.noise_sigma(ebn0, code.rate)
    rule, bits = _rule(core, code.sent_bits, scale, code), dense(codewords, np.uint8)
    with borrowed(rng) as state:
        left = _send_and_round(bits, sigma, state, rule, words, done, rest)
    if left:
        words[~done] = quantiser.quantise(core, rest[:left], scale, code)
    return words


class _Rule(NamedTuple):
    """The quantiser's numbers, and its memory. A `scale` of NaN asks for automatic ones."""

    scale: float
    limit: float
    spread: float
    least_spread: float
    largest: float
    most_lost: float
    lanes: Array
    magnitudes: Array


def _rule(core: Core, n: int, scale: float | None, code: Code | None) -> _Rule:
    lanes = rows(n // LANES + 1, np.float64)
    return _Rule(
        scale=np.nan if scale is None else float(scale),
        limit=float(core.llr_limit),
        spread=quantiser.target_spread(core),
        least_spread=quantiser.LEAST_SPREAD,
        largest=quantiser.LARGEST,
        most_lost=quantiser.UNEVEN_SHARE * (n - (code.k if code else n / 2)),
        lanes=lanes,
        magnitudes=lanes.ravel(),
    )


@kernel
def _send_all(bits: Bits, sigma: float, state: Array, llrs: Array) -> None:
    for first in range(0, len(llrs), _CACHED_LLRS):
        _send(bits[first : first + _CACHED_LLRS], sigma, state, llrs[first : first + _CACHED_LLRS])


@kernel
def _round_all(llrs: Array, rule: _Rule, words: Array, done: Array) -> None:
    for frame in range(len(llrs)):
        done[frame] = _round(llrs[frame], rule, words[frame])


@kernel
def _send_and_round(
    bits: Bits, sigma: float, state: Array, rule: _Rule, words: Array, done: Array, rest: Array
) -> int:
    """Returns how many frames are not `done`. Their LLRs are the first rows of `rest`."""
    left = 0
    for frame in range(len(bits)):
        _send(bits[frame], sigma, state, rest[left])
        done[frame] = _round(rest[left], rule, words[frame])
        left += not done[frame]
    return left


@inlined
def _send(bits: Bits, sigma: float, state: Array, llrs: Array) -> None:
    gain = 2 / sigma**2
    fill_normal(state, llrs)
    for i in range(len(llrs)):
        llrs[i] = gain * ((-1.0 if bits[i] else 1.0) + sigma * llrs[i])


@inlined
def _round(llrs: Array, rule: _Rule, words: Array) -> bool:
    """Quantise a frame, unless it is uneven or has a punctured, known or invalid LLR."""
    ordinary, smallest = True, 1 / rule.largest
    for i in range(len(llrs)):
        rule.magnitudes[i] = magnitude = abs(llrs[i])
        ordinary &= (magnitude > smallest) & (magnitude < rule.largest)
    if not ordinary:
        return False
    scale, automatic = rule.scale, np.isnan(rule.scale)
    if automatic:
        mean = _mean_distance(rule.lanes, 0.0)
        scale = rule.spread / max(_mean_distance(rule.lanes, mean), rule.least_spread * mean)
    for i in range(len(llrs)):
        words[i] = np.int32(np.rint(min(max(llrs[i] * scale, -rule.limit), rule.limit)))
    lost = np.int32(0)
    for i in range(len(words)):
        lost = np.int32(lost + (words[i] == 0))
    return not automatic or bool(lost <= rule.most_lost)


@inlined
def _mean_distance(scratch: Array, centre: float) -> float:
    """Of all rows but the last, which takes the lanes' sums. The order is the same on every CPU."""
    last = len(scratch) - 1
    sums = abs(load(scratch, 0) - centre)
    for row in range(1, last):
        sums = sums + abs(load(scratch, row) - centre)
    store(scratch, last, sums)
    a = b = 0.0
    for lane in range(LANES // 2):
        a, b = a + scratch[last, 2 * lane], b + scratch[last, 2 * lane + 1]
    return (a + b) / (last * LANES)
