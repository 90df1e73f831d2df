"""UCI of 1 to 11 bits: the small block codes of TS 38.212 5.3.3, rate matched by 5.4.3.

Every codeword is tried, and the one whose correlation t with the soft bits is largest wins. The
codes have no CRC, so only the quality tells a message from silence. By Hoeffding's bound, noise of
the same energy S reaches t under once in 2^(t^2 / (2 ln 2 S)), and Gaussian noise under half as
often as that. The quality is that exponent, less the bits that the decoder was free to choose.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits, unpack
from ..coding.standard import table
from ..decoding.llrs import as_llrs
from ..errors import as_bits, check_choice, check_fields, check_range
from .channels import MAX_BLOCK_E, MIN_POLAR_PAYLOAD
from .chip import Received
from .format import frame_rows
from .gain import soft_bytes
from .quality import MAX_QUALITY
from .rnti import normalised

MAX_SHORT_PAYLOAD = MIN_POLAR_PAYLOAD - 1
# Up to this many bits, a modulation symbol carries two coded bits and placeholders for the rest.
MAX_PLACEHOLDER_PAYLOAD = 2
MODULATION_ORDERS = (1, 2, 4, 6, 8)
# The code of two bits, c0 c1 c2, as the payload bits in the sum of each.
TWO_BIT_BASIS = (0b01, 0b10, 0b11)

ENERGY_FRACTION_BITS = 2
# 2 ln 2 x^2 for each byte x, rounded up so that the bound holds.
ENERGIES = tuple(
    math.ceil(2 * math.log(2) * x * x * (1 << ENERGY_FRACTION_BITS))
    for x in (*range(128), *range(-128, 0))
)

# Bounds the table of correlations, whatever the number of frames.
_BATCH_FRAMES = 512


def is_short(channel: str, payload_bits: int) -> bool:
    return channel == "uci" and payload_bits <= MAX_SHORT_PAYLOAD


@cache
def shortest_e(payload_bits: int) -> int:
    """The fewest sent bits in which all payloads differ."""
    return int(_codewords(payload_bits)[1:].argmax(axis=1).max()) + 1


@dataclass(frozen=True)
class ShortFormat:
    """UCI of `payload_bits` (A), from 1 to 11, sent as `e` bits.

    The `modulation_order` Q_m matters only up to two bits. A frame must have a quality of
    `min_quality`, which is 0 unless given.
    """

    channel: ClassVar[str] = "uci"
    payload_bits: int
    e: int
    _: KW_ONLY
    modulation_order: int = 2
    min_quality: int | None = None

    def __post_init__(self) -> None:
        why = "TS 38.212, whose longer payloads use a polar code"
        check_range("the short UCI payload size A", self.payload_bits, 1, MAX_SHORT_PAYLOAD, why)
        a, why = int(self.payload_bits), "with fewer, two payloads would be sent alike"
        check_range(f"E for UCI with A = {a}", self.e, shortest_e(a), MAX_BLOCK_E, why)
        check_fields(self)
        check_choice("the modulation order", self.modulation_order, MODULATION_ORDERS)
        if self.min_quality is not None:
            check_range("the least quality", self.min_quality, 0, MAX_QUALITY)

    @property
    def rate(self) -> float:
        """Payload bits for each bit sent."""
        return self.payload_bits / self.e

    @cached_property
    def placeholders(self) -> Array:
        """A mask of the sent bits that are the standard's x, and say nothing."""
        spaced = self.payload_bits <= MAX_PLACEHOLDER_PAYLOAD
        return spaced & (np.arange(self.e) % self.modulation_order >= 2)

    def encode(self, payloads: ArrayLike) -> Bits:
        """The `e` bits of one payload, or of one a row. An x is 1, and a y the bit before it."""
        bits = as_bits("a payload", frame_rows(payloads, self.payload_bits, "payload bits"))
        sent = np.ones((len(bits), self.e), np.uint8)
        coded = bits @ _basis(self.payload_bits).T % 2
        sent[:, ~self.placeholders] = coded[:, self._positions]
        return sent if np.ndim(payloads) == 2 else sent[0]

    def decode(self, llrs: ArrayLike, scale: float | Array | None = None) -> Received:
        """Decode one frame of real LLRs, or one a row, exactly as the receiver does."""
        return self.receive(self.soft_bytes(llrs, scale))

    def decode_float(self, llrs: ArrayLike) -> Received:
        """The same in floating point."""
        heard = normalised(self._received(llrs)[:, ~self.placeholders])
        return self._best(heard, 2 * math.log(2) * (heard**2).sum(axis=1))

    def soft_bytes(self, llrs: ArrayLike, scale: float | Array | None = None) -> Array:
        """Real LLRs as the bytes of a packet. The placeholders have no say in their scale."""
        return soft_bytes(np.where(self.placeholders, 0, self._received(llrs)), scale)

    def receive(self, soft_bits: ArrayLike) -> Received:
        """What `sscl_receiver` makes of rows of whole numbers from -128 to 127."""
        heard = frame_rows(soft_bits, self.e, "soft bits")[:, ~self.placeholders].astype(np.int64)
        energies = np.array(ENERGIES)[heard].sum(axis=1) / (1 << ENERGY_FRACTION_BITS)
        # Every sum and square of these stays under 2^53, so floating point is exact.
        return self._best(heard.astype(np.float64), energies)

    def _received(self, llrs: ArrayLike) -> Array:
        return as_llrs(frame_rows(llrs, self.e, "LLRs"))

    @cached_property
    def _positions(self) -> Array:
        """The codeword bit that each sent bit but the placeholders repeats."""
        return np.arange(np.count_nonzero(~self.placeholders)) % len(_basis(self.payload_bits))

    def _best(self, heard: Array, energies: Array) -> Received:
        """Of payloads that tie, the least wins, with its first bit as the lowest."""
        a, signs = self.payload_bits, 1.0 - 2 * _codewords(self.payload_bits).T
        sums = heard @ np.eye(len(signs))[self._positions]
        found, best, tied = (np.zeros(len(sums), kind) for kind in (np.int64, np.float64, np.bool_))
        for first in range(0, len(sums), _BATCH_FRAMES):
            rows = slice(first, first + _BATCH_FRAMES)
            correlations = sums[rows] @ signs
            found[rows], best[rows] = correlations.argmax(axis=1), correlations.max(axis=1)
            tied[rows] = (correlations == best[rows, None]).sum(axis=1) > 1
        erased = np.count_nonzero(heard, axis=1) < a
        evidence = np.minimum(best**2 // np.where(erased, np.inf, energies), MAX_QUALITY)
        quality = np.where(erased, 0, np.maximum(evidence + 1 - a, 0)).astype(np.int64)
        ok = ~erased & (quality >= (self.min_quality or 0))
        return Received(unpack(found, a), ok, erased, np.zeros_like(found), quality, ok & tied)


def _basis(payload_bits: int) -> Bits:
    """For each codeword bit, the payload bits whose sum it is."""
    rows = {1: (1,), 2: TWO_BIT_BASIS}.get(payload_bits, table("small_block_basis"))
    return unpack(np.array(rows), payload_bits)


@cache
def _codewords(payload_bits: int) -> Bits:
    return unpack(np.arange(1 << payload_bits), payload_bits) @ _basis(payload_bits).T % 2
