"""Where a CORESET keeps each DCI candidate: TS 38.211 sections 7.3.2.2 and 7.3.2.5."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits
from ..coding.standard import MAX_CCES
from ..errors import InputError, check_choice, check_fields, check_range
from .format import Format
from .scrambling import gold

LEVELS = (1, 2, 4, 8, 16)
# A resource-element group, or REG, is one resource block in one symbol.
REG_BITS, CCE_REGS = 18, 6
CCE_BITS = REG_BITS * CCE_REGS
# A CORESET has its resource blocks in groups.
GROUP_RBS, MAX_SYMBOLS = 6, 3
MAX_GROUPS = MAX_CCES // MAX_SYMBOLS
INTERLEAVER_SIZES = (2, 3, 6)
# CORESET 0 is shifted by the cell's identity.
MAX_SHIFT = 1023


class Candidate(NamedTuple):
    """`level` CCEs from `cce` on."""

    level: int
    cce: int


@dataclass(frozen=True)
class Coreset:
    """`rbs` resource blocks in each of `symbols`. An `interleaver_size` of 0 is no interleaving.

    Its soft bits run symbol by symbol, and in each by resource block, 18 for each.
    """

    rbs: int
    symbols: int = 1
    bundle_size: int = CCE_REGS
    interleaver_size: int = 0
    shift_index: int = 0

    def __post_init__(self) -> None:
        check_fields(self)
        check_range("a CORESET's resource blocks", self.rbs, GROUP_RBS, GROUP_RBS * MAX_GROUPS)
        if self.rbs % GROUP_RBS:
            raise InputError(f"a CORESET's resource blocks come in sixes, so not {self.rbs}")
        check_range("a CORESET's symbols", self.symbols, 1, MAX_SYMBOLS)
        check_range("the shift index", self.shift_index, 0, MAX_SHIFT)
        if not self.interleaver_size:
            if self.bundle_size != CCE_REGS or self.shift_index:
                raise InputError(
                    f"without an interleaver size, the bundle size is {CCE_REGS} and the shift 0"
                )
            return
        check_choice("the interleaver size", self.interleaver_size, INTERLEAVER_SIZES)
        name = f"the bundle size for {self.symbols} symbol{'s' * (self.symbols > 1)}"
        check_choice(name, self.bundle_size, (max(2, self.symbols), CCE_REGS))
        if self.bundles % self.interleaver_size:
            raise InputError(
                f"an interleaver of size {self.interleaver_size} cannot hold the CORESET's "
                f"{self.bundles} bundles, which are no multiple of it"
            )

    @property
    def cces(self) -> int:
        return self.rbs * self.symbols // CCE_REGS

    @property
    def bundles(self) -> int:
        return self.rbs * self.symbols // self.bundle_size

    @property
    def e(self) -> int:
        """The number of its soft bits."""
        return CCE_BITS * self.cces

    @property
    def candidates(self) -> list[Candidate]:
        """All that are aligned, by level and then by CCE."""
        return [Candidate(n, cce) for n in LEVELS for cce in range(0, self.cces - n + 1, n)]

    def check(self, candidate: Candidate) -> None:
        level, cce = candidate
        check_choice("an aggregation level", level, LEVELS)
        if cce % level or not 0 <= cce <= self.cces - level:
            raise InputError(
                f"a candidate of level {level} cannot begin at CCE {cce}: it must begin at a "
                f"multiple of its level, and end within the CORESET's {self.cces} CCEs"
            )

    def positions(self, candidate: Candidate) -> Array:
        """Where each of a candidate's bits is among the CORESET's."""
        self.check(candidate)
        level, cce = candidate
        return np.flatnonzero((self.owners >= cce) & (self.owners < cce + level))

    def sent(self, candidate: Candidate, payload: ArrayLike, rnti: int, seed: int) -> Bits:
        """A DCI's scrambled bits, for the `positions` of its candidate."""
        form = Format("dci", np.size(payload), CCE_BITS * candidate[0])
        return form.encode(payload, rnti) ^ gold(seed, form.e)

    @cached_property
    def owners(self) -> Array:
        """The CCE of each soft bit."""
        rows, x = self.interleaver_size or 1, np.arange(self.bundles)
        places = (x % rows * (self.bundles // rows) + x // rows + self.shift_index) % self.bundles
        by_place = np.argsort(places) * self.bundle_size // CCE_REGS
        return np.tile(by_place.repeat(self.bundle_size // self.symbols * REG_BITS), self.symbols)
