"""Which of a CORESET's candidates a device must try in a slot: TS 38.213 section 10.1."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..coding.code import RNTI_BITS
from ..coding.standard import MAX_CCES
from ..errors import InputError, check_range
from .coreset import LEVELS, Candidate

# A_p for each remainder of the CORESET's identity, and D.
MULTIPLIERS, MODULUS = (39827, 39829, 39839), 65537
MAX_COUNT, MAX_CORESET_ID, MAX_CARRIER = 8, 15, 7
# A frame has this many at a subcarrier spacing of 960 kHz.
MAX_SLOTS = 640


@dataclass(frozen=True)
class SearchSpace:
    """`counts` are the candidates at each of LEVELS. With an `rnti` of 0 it is a common one.

    Under cross-carrier scheduling, `carrier` is n_CI, and `most` has each level's largest count
    among the other carriers.
    """

    counts: Sequence[int]
    rnti: int = 0
    coreset_id: int = 0
    carrier: int = 0
    most: Sequence[int] = (0,) * len(LEVELS)

    def __post_init__(self) -> None:
        for counts in self.counts, self.most:
            if not hasattr(counts, "__len__") or len(counts) != len(LEVELS):
                raise InputError(f"a search space needs a count for each of the levels {LEVELS}")
            for count in counts:
                check_range("a level's candidates", count, 0, MAX_COUNT)
        check_range("the RNTI", self.rnti, 0, (1 << RNTI_BITS) - 1)
        check_range("the CORESET's identity", self.coreset_id, 0, MAX_CORESET_ID)
        check_range("the carrier indicator", self.carrier, 0, MAX_CARRIER)
        if not self.rnti and (self.carrier or any(self.most)):
            raise InputError("a common search space has no other carriers")

    def candidates(self, cces: int, slot: int = 0) -> list[Candidate]:
        """Each once, by level and then in the standard's order. `slot` counts within a frame."""
        check_range("a CORESET's CCEs", cces, 1, MAX_CCES)
        check_range("the slot", slot, 0, MAX_SLOTS - 1)
        multiplier = MULTIPLIERS[self.coreset_id % len(MULTIPLIERS)]
        start = int(self.rnti) * pow(multiplier, int(slot) + 1, MODULUS) % MODULUS + self.carrier
        found = [
            Candidate(level, (start + m * cces // (level * max(count, most))) % places * level)
            for level, count, most in zip(LEVELS, self.counts, self.most, strict=True)
            if (places := cces // level)
            for m in range(count)
        ]
        # To a search, an empty list would stand for every candidate.
        if not found:
            raise InputError(f"the search space has no candidate that fits in {cces} CCEs")
        return list(dict.fromkeys(found))
