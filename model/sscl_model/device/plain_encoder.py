"""The plain encoder: its parameters, its results and its cycles.

A frame is loaded and gets its CRC, is then encoded 8 positions in a cycle, and is then sent. Each
of the three may have a frame of its own.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..bits import Array, Bits, bit_reversal, log2, polar_transform
from ..coding.code import Code
from ..coding.encoder import encode
from ..decoding.core import Core
from ..decoding.timing import WORD_BITS
from ..errors import InputError

PLAIN_ENCODER = "plain-encoder"
# The options of a `Core` that the encoder has too.
ENCODER_OPTIONS = ("max_n", "slots", "bit_reversal")
# The payload bits that a cycle adds to the CRC, and the positions that one encodes.
GROUP_BITS, STEP_BITS = 16, 8
# From a frame's first beat until its bits enter the CRC, and from its last bits until it is loaded.
PREPARING, FLUSHING = GROUP_BITS + 1, 5

# What its registers report where a decoder's have the decoder's shape.
_FIXED: dict[str, Any] = {"symbol_bits": 1, "list_size": 1, "pes": 1, "beat_llrs": WORD_BITS // 8}
_FIXED |= {"nr": False, "systematic": True, "any_length": True}
_BEAT_CYCLES = WORD_BITS // GROUP_BITS
# From the last step's write, or from the last beat of the result before, to a valid result.
_DELIVERY = 3
_SETTLING_FRAMES = 8


@dataclass(frozen=True)
class PlainEncoder(Core):
    """Make one with `beside`. Its `beat_llrs` are the bytes of a beat."""

    @classmethod
    def beside(cls, core: Core) -> "PlainEncoder":
        """The encoder with the longest code, the slots and the bit reversal of a decoder."""
        return cls(**_FIXED, **{name: getattr(core, name) for name in ENCODER_OPTIONS})

    @property
    def encodes(self) -> bool:
        return True

    def check_code(self, code: Code, hardware: bool = False) -> None:
        if code.interleaved or code.parity:
            feature = "input interleaver" if code.interleaved else "parity-check bits"
            raise InputError(f"the plain encoder lacks 5G's {feature}: use the 5G encoder")
        if code.systematic and not code.two_pass_encodable:
            raise InputError(
                "the plain encoder makes a systematic codeword in two passes, and those are not "
                "systematic for this information set: use a constructed one, or --no-systematic"
            )
        # The RNTI rule only steers a decoder.
        super().check_code(replace(code, rnti_rule=False), hardware)


class EncoderStage:
    """The cycles that one step passes. A frame's steps take its positions from the last down,
    behind one that has none and sets up each stage for it.

    LOOKUP     the memories of the information set and the unsent bits get their address
    FETCH      their words are registered
    SELECT     the step's share of each is picked
    COUNT      its information positions are counted
    POINT      that many bits are taken off the end of the message
    READ       the message memory gets its address
    HOLD       its word is put beside the one above
    WINDOW     the step's bits are picked
    SPREAD     each half of the step gets its own
    DEPOSIT    they go to the information positions
    TRANSFORM  the first pass begins
    freeze     a systematic code's frozen positions are zeroed; any other code skips the first pass
    check      the second pass is over, and its codeword is compared with the message
    pack       bit reversal is over, and the unsent bits start to be dropped
    place      the others are shifted behind those of earlier steps
    write      after a cycle that gathers them into words, a whole one is written
    """

    LOOKUP, FETCH, SELECT, COUNT, POINT, READ, HOLD, WINDOW, SPREAD, DEPOSIT, TRANSFORM = range(11)
    REVERSAL, COMPACTION = 3, 2

    def __init__(self, core: Core) -> None:
        one_pass = log2(core.max_n // STEP_BITS)
        self.freeze = self.TRANSFORM + one_pass
        self.check = self.freeze + 1 + one_pass
        self.pack = self.check + self.REVERSAL * core.bit_reversal
        self.place = self.pack + self.COMPACTION
        self.write = self.place + 2


def payload_beats(code: Code) -> int:
    return -(-code.payload_bits // WORD_BITS)


def payload_bytes(payloads: Array) -> Array:
    """Rows of bits as the bytes of whole beats."""
    padded = np.pad(payloads, ((0, 0), (0, -payloads.shape[1] % WORD_BITS)))
    return np.packbits(padded.astype(np.uint8), axis=1, bitorder="little")


def encoder_results(code: Code, payloads: Array, crc_masks: Array) -> tuple[Bits, Array]:
    """The sent bits and `crc_ok` of each row of `payloads`. A mask's spare bits are ignored.

    Where two passes do not make a systematic codeword, it is not the one that `encode` gives.
    """
    masks = crc_masks % (1 << code.crc.width)
    if not code.systematic:
        return encode(code, payloads, masks), np.ones(len(payloads), bool)
    once = encode(replace(code.mother, systematic=False, bit_reversed=False), payloads, masks)
    twice = polar_transform(once & code.info_mask)
    sent = twice[:, bit_reversal(code.n) if code.bit_reversed else code.sent_mask]
    return sent, (sent == encode(code, payloads, masks)).all(axis=1)


class EncoderTimeline:
    """Predicts each result of an encoder, idle or busy, from what happened on its two streams."""

    def __init__(self, core: Core) -> None:
        self.taken = self._free = 0
        self._write = EncoderStage(core).write

    def first_valid(
        self, code: Code | None, first_beat: int, last_beat: int, drained: int | None
    ) -> int:
        """As `Timeline.first_valid`. `first_beat` is the edge that took the frame's first beat."""
        loaded = max(first_beat + PREPARING, last_beat) + _BEAT_CYCLES + FLUSHING + 1
        self.taken = max(loaded, self._free)
        steps = (code.n // STEP_BITS + 1) * (1 + code.bit_reversed) if code else 2
        # There are two banks of results, so the next frame needs that of the one before this.
        self._free = max(self.taken + steps, (drained or 0) + 1)
        return max(self.taken + steps - 1 + self._write, drained or 0) + _DELIVERY


def back_to_back(core: Core, code: Code, frames: int) -> list[tuple[int, int]]:
    """The edges of each frame's last beat and of its first valid output, when no stream stalls."""
    timeline, drained, edges, later = EncoderTimeline(core), None, [], payload_beats(code) - 1
    for _ in range(frames):
        first_beat = timeline.taken + 1
        last_beat = first_beat + (PREPARING + _BEAT_CYCLES * later if later else 0)
        edges.append((last_beat, timeline.first_valid(code, first_beat, last_beat, drained)))
        drained = edges[-1][1] + (code.sent_bits - 1) // WORD_BITS
    return edges


def encoder_latency(core: Core, code: Code) -> int:
    """Cycles from a frame's last beat, on an idle encoder, to its first valid output."""
    ((last_beat, valid),) = back_to_back(core, code, 1)
    return valid - last_beat


def encoder_interval(core: Core, code: Code) -> int:
    """Cycles between results, rounded up, when frames come back to back and nothing stalls."""
    edges = back_to_back(core, code, 2 * _SETTLING_FRAMES)
    return -((edges[_SETTLING_FRAMES - 1][1] - edges[-1][1]) // _SETTLING_FRAMES)
