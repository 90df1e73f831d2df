"""Frames whose message stands in the codeword itself, as AFF3CT encodes them by default."""

from dataclasses import replace

import numpy as np

from sscl_model import Code, Crc, Decoded
from sscl_model.bits import Array, polar_transform
from sscl_model.coding.encoder import crc_bits

from .engine import Engine


def without_crc(code: Code) -> Code:
    """The same information set, all of it payload."""
    return replace(code, crc=Crc(), crc_offset=0)


def systematic_messages(code: Code, decided: Array) -> Array:
    """The codeword's bits at the information positions, from those of u."""
    u = np.zeros((len(decided), code.n), np.uint8)
    u[:, code.info_mask] = decided
    return polar_transform(u)[:, code.info_mask]


def syndromes(code: Code, messages: Array, crc_mask: Array | int = 0) -> Array:
    """For each message, the bits in which its CRC is wrong."""
    payloads = messages[:, : code.payload_bits]
    return messages[:, code.payload_bits :] ^ crc_bits(code, payloads, crc_mask)


class SystematicEngine(Engine):
    """Decodes `code` with an engine of `without_crc(code)`.

    The core knows only the CRC of u, so here the CRC checks the best path and cannot choose one.
    """

    def __init__(self, inner: Engine, code: Code) -> None:
        super().__init__(inner.name, inner.core, code)
        self.inner, self.fixed_point = inner, inner.fixed_point

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        decided = self.inner.decode(llrs)
        self.timing = self.inner.timing
        messages = systematic_messages(self.code, decided.bits)
        crc_ok = syndromes(self.code, messages, crc_mask).sum(axis=1) == 0
        return Decoded(messages[:, : self.code.payload_bits], crc_ok, decided.erased)
