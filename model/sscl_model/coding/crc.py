"""CRCs with zero initial state, no reflection and no final XOR, highest power first."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..bits import Array, Bits, unpack
from ..errors import InputError, check_fields, check_range

MAX_CRC_BITS = 32

NAMED_CRCS = {
    "none": (0, 0),
    "crc6": (6, 0x21),
    "crc11": (11, 0x621),
    "crc16": (16, 0x1021),
    "crc24a": (24, 0x864CFB),
    "crc24b": (24, 0x800063),
    "crc24c": (24, 0xB2B117),
    "crc32": (32, 0x04C11DB7),
}


@dataclass(frozen=True)
class Crc:
    """A generator polynomial without its leading term. Width 0 is no CRC."""

    width: int = 0
    poly: int = 0

    def __post_init__(self) -> None:
        check_range("the CRC width", self.width, 0, MAX_CRC_BITS)
        check_fields(self)
        if self.poly >> self.width or (self.width and not self.poly):
            raise InputError(
                f"a {self.width}-bit CRC polynomial must be from 0x1 to "
                f"{(1 << self.width) - 1:#x} (leave out the leading term), not {self.poly:#x}"
            )

    @classmethod
    def parse(cls, text: str) -> "Crc":
        """Read a name such as `crc24c`, or `WIDTH:0xPOLY`."""
        name = text.strip().lower() if isinstance(text, str) else ""
        if name in NAMED_CRCS:
            return cls(*NAMED_CRCS[name])
        if match := re.fullmatch(r"(\d{1,3}):(0x[0-9a-f]{1,16})", name):
            return cls(int(match[1]), int(match[2], 16))
        raise InputError(f"unknown CRC {text!r}: use {', '.join(NAMED_CRCS)} or WIDTH:0xPOLY")

    def __str__(self) -> str:
        names = {value: name for name, value in NAMED_CRCS.items()}
        return names.get((self.width, self.poly), f"{self.width}:{self.poly:#x}")

    def powers(self, count: int) -> list[int]:
        """x^0 to x^(count-1), modulo the generator."""
        generator = 1 << self.width | self.poly
        powers, power = [], 1
        for _ in range(count):
            if power >> self.width:
                power ^= generator
            powers.append(power)
            power <<= 1
        return powers

    def to_bits(self, words: Array | int) -> Bits:
        """The low `width` bits of each word, in the order in which CRC bits are sent."""
        return unpack(words, self.width)[..., ::-1]

    def parity(self, messages: Array) -> Bits:
        """The CRC bits of each message along the last axis."""
        sums = messages.astype(np.float32) @ _generator_matrix(self, messages.shape[-1])
        return (sums.astype(np.int32) & 1).astype(np.uint8)


def as_crc(crc: Crc | str) -> Crc:
    return crc if isinstance(crc, Crc) else Crc.parse(crc)


@lru_cache(maxsize=64)
def _generator_matrix(crc: Crc, length: int) -> Array:
    # Float, because NumPy multiplies float matrices far faster and these sums are exact.
    rows = crc.powers(crc.width + length)[crc.width :][::-1]
    return crc.to_bits(np.array(rows, np.int64)).astype(np.float32)
