"""The receiver's search of PBCH bursts: for the block's index, and for the way to add them up.

Bursts 20 ms apart differ only in their frame number, and so in the payload's scrambling. The code
is linear, so each hypothesis about that number gives the signs in which they differ.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..bits import Array, Bits
from ..decoding.core import Core
from .broadcast import MIB_BITS, PERIOD_PLACES, PHASES, Cell
from .channels import PBCH_E
from .chip import BlockDecoder, Received, plain_decoder, receive_frames
from .format import Format
from .scrambling import Scrambling, flipped, gold

MAX_BURSTS = 4
# TS 38.211 7.3.3.1: the scrambling tells up to this many blocks apart.
MAX_INDICES = 8


class Hypothesis(NamedTuple):
    """The first burst is in `phase` 0 to 3 of its 80 ms. If a later one is in the next period, the
    periods' numbers differ in their low `carry` bits. `ssb_index` has the index's low bits."""

    carry: int
    phase: int
    ssb_index: int


class BurstSearch(NamedTuple):
    """`bursts` of one block, each 20 ms after the last."""

    l_max: int
    bursts: int = 1

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The likelier first. One burst needs none but that of its index."""
        timings = [
            (carry, phase)
            for carry in range(1, len(PERIOD_PLACES) + 1)
            for phase in range(PHASES if self.bursts > 1 else 1)
            if carry == 1 or phase + self.bursts > PHASES
        ]
        indices = range(min(self.l_max, MAX_INDICES))
        return [Hypothesis(*timing, index) for timing in timings for index in indices]

    def combined(self, soft_bits: Array, cell_id: int, hypothesis: Hypothesis) -> Array:
        """The sum of the bursts, each descrambled and turned into the first."""
        carry, phase, index = hypothesis
        changes = _changes(Cell(cell_id, self.l_max), self.bursts, carry, phase)
        flips = changes ^ gold(cell_id, PBCH_E, index * PBCH_E)
        return flipped(soft_bits.reshape(-1, PBCH_E), flips).sum(axis=0)

    def agrees(self, bits: Bits, cell_id: int, hypothesis: Hypothesis) -> bool:
        """Whether a payload has the frame number that was supposed. Under a wrong hypothesis, the
        later bursts can pass the CRC as a MIB that was never sent."""
        period, phase = divmod(Cell(cell_id, self.l_max).read(bits).sfn.item() >> 1, PHASES)
        carry = min((period ^ period + 1).bit_length(), len(PERIOD_PLACES))
        crosses = phase + self.bursts > PHASES
        return self.bursts == 1 or (carry if crosses else 1, phase) == hypothesis[:2]


def block_scrambling(cell: Cell, ssb_index: int) -> Scrambling:
    """TS 38.211 7.3.3.1."""
    return Scrambling(cell.cell_id, PBCH_E * (ssb_index % min(cell.l_max, MAX_INDICES)))


@lru_cache(maxsize=1)
def _changes(cell: Cell, bursts: int, carry: int, phase: int) -> Bits:
    """For each burst, the sent bits in which it differs from the first."""
    phases = phase + np.arange(bursts)
    changes = cell.payloads(np.zeros((bursts, MIB_BITS), np.uint8), 2 * (phases % PHASES))
    changes ^= changes[0]
    changes[np.ix_(phases >= PHASES, np.array(PERIOD_PLACES[:carry]))] ^= 1
    return Format("pbch").encode(changes)


def first_match(
    core: Core,
    search: BurstSearch,
    soft_bits: Array,
    cell_id: int,
    decode: BlockDecoder = plain_decoder,
    **thresholds: int,
) -> tuple[Hypothesis, Received] | None:
    """The first hypothesis that passes and agrees with its payload, and that one frame."""
    form, every = Format("pbch", **thresholds), search.hypotheses
    for first in range(0, len(every), MAX_INDICES):
        batch = every[first : first + MAX_INDICES]
        rows = np.array([search.combined(soft_bits, cell_id, each) for each in batch])
        frames = receive_frames(core, form, rows, 0, decode)
        for row in np.flatnonzero(frames.ok):
            if search.agrees(frames.bits[row], cell_id, batch[row]):
                return batch[row], Received(*(column[row : row + 1] for column in frames))
    return None
