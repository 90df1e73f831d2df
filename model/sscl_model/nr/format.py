"""A control channel at one size: from payloads to sent bits, and from received LLRs back."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bits import Array, Bits, pack
from ..channel.quantiser import to_words
from ..coding.code import RNTI_BITS, Code
from ..coding.encoder import crc_bits, encode
from ..decoding.core import Core, check_pair
from ..decoding.decoder import NO_RNTI, Decoded
from ..decoding.llrs import as_llrs, checked_llrs
from ..errors import InputError, as_array, as_bits, check_fields, check_range, check_type
from .channels import PBCH_E, PBCH_PAYLOAD_BITS, Coding, coding
from .quality import BLIND_QUALITY, MAX_QUALITY
from .rate_matching import Mode
from .rnti import outvoted


@dataclass(frozen=True)
class Format:
    """`payload_bits` (A) of `channel` sent as `e` bits. For UCI, `e` is the total, G.

    A frame holds `segments` code blocks of the same `code`. Arrays of blocks have one row for
    each block, with the blocks of a frame in adjacent rows.

    Two thresholds tell a receiver what to accept, and None leaves each at its default.
    `rnti_margin` is that of a DCI's `code`, and a frame must have a quality of `min_quality`.
    """

    channel: str
    payload_bits: int = PBCH_PAYLOAD_BITS
    e: int = PBCH_E
    _: KW_ONLY
    rnti_margin: int | None = None
    min_quality: int | None = None
    _coding: Coding = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        block = coding(self.channel, self.payload_bits, self.e)
        check_fields(self)
        if self.rnti_margin is not None:
            block = block._replace(code=replace(block.code, rnti_margin=self.rnti_margin))
        if self.rnti_margin and self.channel != "dci":
            raise InputError(f"only DCI has an RNTI margin, not {self.channel.upper()}")
        if self.min_quality is not None:
            check_range("the least quality", self.min_quality, 0, MAX_QUALITY)
        object.__setattr__(self, "_coding", block)

    @cached_property
    def for_any_rnti(self) -> "Format":
        """The same for a decode that favours no RNTI, and so needs a least quality."""
        if self.channel != "dci":
            raise InputError(f"only DCI has an RNTI, not {self.channel.upper()}")
        least = BLIND_QUALITY if self.min_quality is None else self.min_quality
        return replace(self, rnti_margin=0, min_quality=least)

    @property
    def code(self) -> Code:
        """What a slot of the core must hold."""
        return self._coding.code

    @property
    def segments(self) -> int:
        return self._coding.segments

    @property
    def mode(self) -> Mode:
        return self._coding.rate_matching.mode

    @property
    def shortened(self) -> Array:
        """A mask of a block's codeword bits that are not sent because they are always 0."""
        return self._coding.rate_matching.shortened

    @property
    def rate(self) -> float:
        """Payload bits for each bit sent."""
        return self.payload_bits / self.e

    def crc_mask(self, rnti: ArrayLike, frames: int) -> Array:
        """The CRC mask of each block of `frames` frames, from one RNTI or one for each frame."""
        rntis = as_array("RNTIs", rnti)
        if rntis.shape not in ((), (frames,)):
            raise InputError(f"give one RNTI or one for each of {frames} frames, not {rntis.shape}")
        for value in set(rntis.ravel().tolist()):
            check_range("an RNTI", value, 0, (1 << RNTI_BITS) - 1)
            if value and self.channel != "dci":
                raise InputError(f"only DCI has an RNTI, not {self.channel.upper()}")
        return np.repeat(np.broadcast_to(rntis.astype(np.int64), frames), self.segments)

    def encode(self, payloads: ArrayLike, rnti: ArrayLike = 0) -> Bits:
        """The `e` bits, before scrambling, of one payload or of one payload a row."""
        bits = frame_rows(payloads, self.payload_bits, "payload bits")
        frames, used = len(bits), self.segments * self._coding.rate_matching.e
        padded = np.zeros((frames, self.segments * self.code.payload_bits), bits.dtype)
        padded[:, self._payload] = bits
        blocks = padded.reshape(-1, self.code.payload_bits)
        codewords = encode(self.code, blocks, self.crc_mask(rnti, frames))
        sent = np.zeros((frames, self.e), np.uint8)
        sent[:, :used] = codewords[:, self._coding.rate_matching.sent].reshape(frames, used)
        return sent if np.ndim(payloads) == 2 else sent[0]

    def scrambling_id(self, payloads: ArrayLike) -> Array:
        """N_ID of TS 38.211 8.3.1.1, for each SCI1 payload: its CRC modulo 2^16.

        It seeds the scrambling of the second stage and the data that follow.
        """
        if self.channel != "sci1":
            raise InputError(f"only SCI1's CRC seeds a scrambling, not {self.channel.upper()}'s")
        bits = as_bits("a payload", frame_rows(payloads, self.payload_bits, "payload bits"))
        return pack(crc_bits(self.code, bits)[:, : -RNTI_BITS - 1 : -1])

    def recover(self, llrs: ArrayLike) -> NDArray[np.float64]:
        """The N LLRs of each block: repeats added, punctured bits 0 and shortened bits infinite."""
        return self._set_shortened(self.sums(llrs), np.inf)

    def sums(self, llrs: ArrayLike) -> NDArray[np.float64]:
        """The same, with 0 for the shortened bits too."""
        matching = self._coding.rate_matching
        received = self._received(llrs)[:, : self.segments * matching.e]
        return matching.combine(received.reshape(-1, matching.e))

    def unrecover(self, blocks: ArrayLike) -> NDArray[np.float64]:
        """Rows of `e` LLRs from which `recover` gives `blocks` again, for LLRs recovered elsewhere.

        Whatever stands for a punctured or a shortened bit is dropped.
        """
        matching, rows = self._coding.rate_matching, frame_rows(blocks, self.code.n, "LLRs")
        if len(rows) % self.segments:
            raise InputError(f"a frame has {self.segments} blocks, but {len(rows)} came in all")
        positions, first_sent = np.unique(matching.sent, return_index=True)
        received = np.zeros((len(rows), matching.e))
        received[:, first_sent] = as_llrs(rows[:, positions])
        frames = received.reshape(-1, self.segments * matching.e)
        return np.pad(frames, ((0, 0), (0, self.e - frames.shape[1])))

    def quantise(
        self, core: Core, llrs: ArrayLike, scale: float | Array | None = None
    ) -> NDArray[np.int8]:
        """The core's input for each block: `recover`, then scale, round and saturate."""
        check_pair(core, self.code)
        return self.to_words(core, checked_llrs(llrs, scale), scale)

    def to_words(self, core: Core, llrs: Array, scale: float | Array | None) -> NDArray[np.int8]:
        """`quantise`, for values that are known to be LLRs however much they look like bits."""
        words = to_words(core, self.recover(llrs), scale, self.code)
        return self._set_shortened(words, core.llr_limit)

    def join(self, blocks: Decoded) -> Decoded:
        """One result a frame. It passes if all its blocks do and its padding came back as zeros."""
        check_type("the blocks", blocks, Decoded)
        if blocks.bits.shape[1:] != (self.code.payload_bits,) or len(blocks.bits) % self.segments:
            raise InputError(
                f"a frame's blocks must have the shape ({self.segments}, "
                f"{self.code.payload_bits}); the shape of all is {blocks.bits.shape}"
            )
        padded = blocks.bits.reshape(-1, self.segments * self.code.payload_bits)
        bits, padding = padded[:, self._payload], np.delete(padded, self._payload, axis=1)
        passed = blocks.crc_ok.reshape(-1, self.segments).all(axis=1)
        crc_ok = np.asarray(passed & ~padding.any(axis=1))
        erased = np.asarray(blocks.erased.reshape(-1, self.segments).any(axis=1))
        rnti = None if blocks.rnti is None else np.where(padding.any(axis=1), NO_RNTI, blocks.rnti)
        return Decoded(bits, crc_ok, erased).with_rnti(rnti)

    def finish(self, blocks: Decoded, llrs: ArrayLike, rnti: ArrayLike = 0) -> Decoded:
        """`join`, and a DCI also fails if the received `llrs` clearly favour another RNTI.

        That protects a host whose core is too old to have the RNTI rule.
        """
        bits, crc_ok, _ = frames = self.join(blocks)
        received, masks = self._received(llrs), self.crc_mask(rnti, len(bits))
        if len(received) != len(bits):
            raise InputError(f"{len(bits)} frames were decoded, but {len(received)} have LLRs")
        if self.channel == "dci" and crc_ok.any():
            sent = self.encode(bits[crc_ok], masks[crc_ok])
            crc_ok[crc_ok] = ~outvoted(received[crc_ok], sent, self._rnti_flips)
        return frames

    def _received(self, llrs: ArrayLike) -> Array:
        return as_llrs(frame_rows(llrs, self.e, "LLRs"))

    @cached_property
    def _rnti_flips(self) -> Bits:
        zeros = np.zeros((RNTI_BITS, self.payload_bits), np.uint8)
        return self.encode(zeros, 1 << np.arange(RNTI_BITS)) ^ self.encode(zeros)

    @property
    def _payload(self) -> slice:
        return slice(self._coding.lead, self._coding.lead + self.payload_bits)

    def _set_shortened(self, blocks: Array, certain: float) -> Array:
        """They stay zero where too little was received, so that a decoder flags it as erased."""
        if self.shortened.any():
            heard = np.count_nonzero(blocks[:, ~self.shortened], axis=1, keepdims=True)
            blocks[:, self.shortened] = np.where(heard >= self.code.payload_bits, certain, 0)
        return blocks


def frame_rows(values: ArrayLike, length: int, what: str) -> Array:
    rows = np.atleast_2d(as_array(what, values))
    if rows.ndim != 2 or rows.shape[1] != length:
        raise InputError(f"a frame must be a row of {length} {what}; the shape is {rows.shape}")
    return rows
