"""Systematic frames on a core that lacks the logic for them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sscl_model import Code, Crc, Decoded
from sscl_model.bits import Array, polar_transform
from sscl_model.coding.encoder import crc_bits

from .engine import Engine


def without_crc(code: Code) -> Code:
    """The same information set, all of it payload."""
    return replace(code, crc=Crc(), crc_offset=0)


def syndromes(code: Code, messages: Array, crc_mask: Array | int = 0) -> Array:
    """For each message, the bits in which its CRC is wrong."""
    payloads = messages[:, : code.payload_bits]
    return messages[:, code.payload_bits :] ^ crc_bits(code, payloads, crc_mask)


class ReencodingEngine(Engine):
    """Has the core decide u with no CRC, and encodes that again.

    So the CRC checks the best path, and cannot choose one.
    """

    def __init__(self, start_engine: Callable[[Code], Engine], code: Code) -> None:
        inner = start_engine(replace(without_crc(code), systematic=False))
        super().__init__(inner.name, inner.core, code)
        self.inner, self.fixed_point = inner, inner.fixed_point

    def decode(self, llrs: Array, crc_mask: Array | int = 0) -> Decoded:
        decided, code = self.inner.decode(llrs), self.code
        self.timing = self.inner.timing
        u = np.zeros((len(llrs), code.n), np.uint8)
        u[:, code.info_mask] = decided.bits
        messages = polar_transform(u)[:, code.info_mask]
        crc_ok = syndromes(code, messages, crc_mask).sum(axis=1) == 0
        return Decoded(messages[:, : code.payload_bits], crc_ok, decided.erased)
