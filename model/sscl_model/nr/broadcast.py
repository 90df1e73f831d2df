"""Between the MIB and the 32 bits that PBCH encodes: TS 38.212 sections 7.1.1 and 7.1.2."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits, pack, unpack
from ..errors import InputError, check_range
from .channels import PBCH_PAYLOAD_BITS
from .scrambling import gold

MIB_BITS = 24
L_MAX_VALUES = (4, 8, 64)
MAX_CELL_ID = 1007

# Table 7.1.1-1, in the order of its use: the frame number, the half frame, three bits, the rest.
_PATTERN = (
    *(16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2),
    *(1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21, 22, 25, 26, 27, 28, 29, 31),
)
# Where each bit of the MIB and its eight timing bits goes. The MIB's bits 1 to 6 open the SFN.
PLACES = np.array([_PATTERN[14], *_PATTERN[:6], *_PATTERN[15:], *_PATTERN[6:14]])
_SFN_LSBS, _HALF_FRAME, _EXTRA = slice(24, 28), 28, slice(29, 32)
_PHASE = [25, 26]
# The payload's places for the frame number's bits, lowest first: bits 1 and 2 are the phase within
# a period of 80 ms, and those above count the periods.
PHASES, PHASE_PLACES, PERIOD_PLACES = 4, _PATTERN[8:6:-1], _PATTERN[6::-1]


class Broadcast(NamedTuple):
    """What PBCH tells, with one entry for each frame.

    `extra` is the last three bits as a number. With an L_max of 64 they are bits 5 to 3 of the
    block's index. Otherwise the first is bit 4 of the subcarrier offset, and two are reserved.
    """

    mib: Bits
    sfn_lsbs: Array
    half_frame: Array
    extra: Array

    @property
    def sfn(self) -> Array:
        """The whole system frame number."""
        return _number(self.mib[:, 1:7]) << 4 | self.sfn_lsbs

    @classmethod
    def of_bits(cls, bits: Bits) -> "Broadcast":
        """From rows of a MIB and its eight timing bits, before interleaving."""
        sfn_lsbs, extra = _number(bits[:, _SFN_LSBS]), _number(bits[:, _EXTRA])
        return cls(bits[:, :MIB_BITS], sfn_lsbs, bits[:, _HALF_FRAME].astype(np.int64), extra)


@dataclass(frozen=True)
class Cell:
    """A physical cell identity, and the most SS/PBCH blocks that its band has in a half frame."""

    cell_id: int
    l_max: int

    def __post_init__(self) -> None:
        check_range("the cell ID", self.cell_id, 0, MAX_CELL_ID)
        if self.l_max not in L_MAX_VALUES:
            raise InputError(f"L_max must be 4, 8 or 64, not {self.l_max!r}")

    def payloads(
        self,
        mib: ArrayLike,
        sfn_lsbs: ArrayLike = 0,
        half_frame: ArrayLike = 0,
        extra: ArrayLike = 0,
    ) -> Bits:
        """PBCH's payload for one MIB or one a row. The others are one number, or one a row."""
        rows = _bit_rows(mib, MIB_BITS, "a MIB")
        fields = ("sfn_lsbs", sfn_lsbs, 4), ("half_frame", half_frame, 1), ("extra", extra, 3)
        plain = np.hstack([rows, *(_field(*field, len(rows)) for field in fields)])
        payloads = np.empty_like(plain)
        payloads[:, PLACES] = self._scrambled(plain)
        return payloads if np.ndim(mib) == 2 else payloads[0]

    def read(self, payloads: ArrayLike) -> Broadcast:
        """The inverse of `payloads`. The CRC covers them scrambled, so it cannot check the cell."""
        rows = _bit_rows(payloads, PBCH_PAYLOAD_BITS, "a PBCH payload")
        return Broadcast.of_bits(self._scrambled(rows[:, PLACES]))

    def _scrambled(self, bits: Bits) -> Bits:
        """Its own inverse, since the two bits that choose the sequence stay clear."""
        return bits ^ self._sequences[_number(bits[:, _PHASE])]

    @property
    def covered(self) -> Array:
        """A mask of the payload's places that are scrambled."""
        covered = np.ones(PBCH_PAYLOAD_BITS, bool)
        covered[PLACES[[*_PHASE, _HALF_FRAME]]] = False
        covered[PLACES[_EXTRA]] = self.l_max != 64
        return covered

    @property
    def covered_mask(self) -> int:
        """The same as a word, with the first place lowest."""
        return sum(1 << int(place) for place in np.flatnonzero(self.covered))

    @cached_property
    def _sequences(self) -> Bits:
        """What each phase adds to each bit, in the order before interleaving."""
        covered, sequences = self.covered, np.zeros((4, PBCH_PAYLOAD_BITS), np.uint8)
        sequences[:, covered] = gold(self.cell_id, 4 * int(covered.sum())).reshape(4, -1)
        return sequences[:, PLACES]


def _number(bits: Bits) -> Array:
    return pack(bits[:, ::-1])


def _field(name: str, values: ArrayLike, width: int, frames: int) -> Bits:
    numbers = np.asarray(values)
    if numbers.shape not in ((), (frames,)):
        raise InputError(f"give one {name} or one for each of {frames} frames")
    for value in set(numbers.ravel().tolist()):
        check_range(name, value, 0, (1 << width) - 1)
    return unpack(np.broadcast_to(numbers, frames), width)[:, ::-1]


def _bit_rows(values: ArrayLike, width: int, what: str) -> Bits:
    rows = np.atleast_2d(values)
    if rows.ndim != 2 or rows.shape[1] != width or not np.isin(rows, (0, 1)).all():
        raise InputError(f"{what} must be a row of {width} bits, each 0 or 1")
    return rows.astype(np.uint8)
