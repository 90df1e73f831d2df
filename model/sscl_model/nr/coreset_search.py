"""The receiver's search of a whole CORESET: every candidate at every size, and each DCI once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..bits import Array, Bits
from ..coding.encoder import encode
from ..decoding.core import Core
from .channels import DOWNLINK_CRC, MIN_POLAR_PAYLOAD
from .chip import BlockDecoder, plain_decoder, read_size
from .coreset import CCE_BITS, LEVELS, Candidate, Coreset
from .format import Format
from .gain import applied_gain, logarithm, recovered
from .quality import TIE_MISFIT
from .scrambling import flipped, gold

# Levels 8 and 16 send one codeword, so a DCI of either can pass as the other. The longer is
# believed if it correlates half as much again, which is this many 16ths of an octave.
REPEATING_LEVEL, LONGER_BY = 8, 9


class CoresetSearch(NamedTuple):
    """Where to look, and for whom besides the request's own RNTI.

    With no `candidates`, every aligned one is tried. One is skipped if the magnitudes of any of
    its CCEs add up to less than `floor`.
    """

    coreset: Coreset
    candidates: Sequence[Candidate] = ()
    more_rntis: Sequence[int] = ()
    floor: int = 0

    @property
    def listed(self) -> list[Candidate]:
        return [Candidate(*each) for each in self.candidates] or self.coreset.candidates

    def tried(self, soft_bits: Array) -> list[Candidate]:
        """Those of `listed` that are not skipped."""
        sums = np.bincount(self.coreset.owners, np.abs(soft_bits.astype(int)))
        return [c for c in self.listed if sums[c.cce : c.cce + c.level].min() >= self.floor]

    def soft_bits(self, soft_bits: Array, candidate: Candidate, seed: int) -> Array:
        """A candidate's own, descrambled."""
        own = soft_bits[self.coreset.positions(candidate)]
        return flipped(own, gold(seed, len(own)))


class Reading(NamedTuple):
    """A DCI that passed. `strength` is the logarithm of its correlation with the soft bits."""

    level: int
    cce: int
    bits: Bits
    rnti: int
    quality: int
    misfit: int
    strength: int
    ambiguous: bool


def most_readings(cces: int) -> int:
    """Those that a receiver for so many CCEs holds: one for each, and half as many to spare."""
    return max(16, 1 << (3 * cces // 2).bit_length())


def fits(payload_bits: int, level: int) -> bool:
    return max(payload_bits, MIN_POLAR_PAYLOAD) + DOWNLINK_CRC.width <= CCE_BITS * level


def readings(
    core: Core,
    search: CoresetSearch,
    soft_bits: Array,
    seed: int,
    sizes: Sequence[int],
    rnti: int | None,
    decode: BlockDecoder = plain_decoder,
    **thresholds: int,
) -> list[Reading]:
    """All that pass for a wanted RNTI, or for any if `rnti` is None, by candidate and then size."""
    tried, found = search.tried(soft_bits), {}
    for level in LEVELS:
        places = [place for place, candidate in enumerate(tried) if candidate.level == level]
        rows = np.array([search.soft_bits(soft_bits, tried[place], seed) for place in places])
        for turn, size in enumerate(sizes):
            if not (places and fits(size, level)):
                continue
            form = Format("dci", size, CCE_BITS * level, **thresholds)
            frames, misfits = read_size(core, form, rows, rnti, decode, others=True)
            wanted = rnti is None or np.isin(frames.rnti, [rnti, *search.more_rntis])
            for row in np.flatnonzero(frames.ok & wanted):
                bits, whose = frames.bits[row], int(frames.rnti[row])
                found[places[row], turn] = Reading(
                    *tried[places[row]],
                    bits=bits,
                    rnti=whose,
                    quality=int(frames.quality[row]),
                    misfit=int(misfits[row]),
                    strength=_strength(core, form, rows[row], bits, whose),
                    ambiguous=bool(frames.ambiguous[row]),
                )
    return [found[key] for key in sorted(found)]


def _strength(core: Core, form: Format, soft_bits: Array, bits: Bits, rnti: int) -> int:
    llrs, sent = recovered(core, form, soft_bits)
    codeword = encode(form.code, np.pad(bits, (0, form.code.payload_bits - len(bits))), rnti)
    correlation = np.sum(llrs * sent * (1 - 2 * codeword.astype(int)))
    return int(logarithm(correlation) - applied_gain(core, form, soft_bits).item())


def matches(found: Sequence[Reading]) -> dict[int, Reading]:
    """The readings that no overlapping one beats, by their places in `found`.

    Those of levels 8 and 16 are first judged among themselves, lest one at the wrong level rule
    out the DCIs in its other half.
    """
    return unbeaten(unbeaten(dict(enumerate(found)), REPEATING_LEVEL), 1)


def unbeaten(found: dict[int, Reading], least: int) -> dict[int, Reading]:
    """Judges in turn those of level `least` or more. One that is beaten beats no later one."""
    live = dict(found)
    for place in (place for place, each in found.items() if each.level >= least):
        own = live.pop(place)
        leads = [
            _lead(own, rival, other < place)
            for other, rival in live.items()
            if rival.level >= least and own.cce ^ rival.cce < max(own.level, rival.level)
        ]
        if min(leads, default=1) >= 0:
            live[place] = own._replace(ambiguous=own.ambiguous or (least == 1 and 0 in leads))
    return dict(sorted(live.items()))


def _lead(own: Reading, rival: Reading, later: bool) -> int:
    """1 if `own` is the better of two readings that overlap, -1 if it is the worse, or else 0."""
    if own.level == rival.level:
        if len(own.bits) == len(rival.bits):
            return -1 if later else 1
        gap = rival.misfit - own.misfit
        return int(np.sign(gap)) * (abs(gap) > TIE_MISFIT)
    if min(own.level, rival.level) >= REPEATING_LEVEL:
        shorter, longer = (own, rival) if own.level < rival.level else (rival, own)
        return 1 if (longer.strength > shorter.strength + LONGER_BY) == (own is longer) else -1
    return int(np.sign(own.quality - rival.quality))
