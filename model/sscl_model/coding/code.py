"""The code: what the encoder and the decoder must agree on."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..bits import Array
from ..errors import (
    InputError,
    as_kind,
    as_list,
    check_fields,
    check_power_of_two,
    check_range,
)
from .construction import DESIGN_EBN0, default_construction, reliability_order
from .crc import Crc, as_crc
from .puncturing import always_zero, incapable
from .standard import MAX_INTERLEAVED_BITS, MAX_NR_LENGTH, input_interleaver
from .sureness import SURE_GROUP, sure_positions

MIN_LENGTH = 4
MAX_LENGTH = 32768
MAX_PARITY_BITS = 3
RNTI_BITS = 16
MAX_RNTI_MARGIN = 255


@dataclass(frozen=True)
class Code:
    """A polar code with its CRC.

    `info` lists the positions of the payload and the CRC. `crc_offset` is XORed onto every CRC.
    Three fields are for 5G: `interleaved` applies its input interleaver to payload and
    CRC, and `parity` lists the positions of its parity-check bits, which are not in `info`.
    Under `rnti_rule` the last 16 CRC bits have no say in which path a decoder chooses, and are
    only compared afterwards. Otherwise a neighbour of the sent word can pass under a wrong mask.
    With the rule, `rnti_margin` lets a path that passes under the wanted mask win although it is
    a little worse: by that many times the best path's metric, over n.
    `sure` lists the information positions that a core with `sure_llrs` may put in rate-1 nodes.
    None leaves them to the rule in `sureness`, and stands for any list that says the same.
    A `systematic` code has the payload and the CRC at the positions `info` of its codeword, not
    of u. `unsent` lists the codeword bits that are left out, so that a frame has `sent_bits` of
    the mother code's `n`. They are `shortened` if they are always 0, and punctured otherwise.
    """

    n: int
    info: tuple[int, ...] = field(repr=False)
    crc: Crc = field(default_factory=Crc)
    bit_reversed: bool = False
    crc_offset: int = 0
    interleaved: bool = False
    parity: tuple[int, ...] = ()
    rnti_rule: bool = False
    sure: tuple[int, ...] | None = field(default=None, repr=False)
    rnti_margin: int = 0
    systematic: bool = False
    unsent: tuple[int, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        check_power_of_two("n", self.n, MIN_LENGTH, MAX_LENGTH)
        check_fields(self)
        object.__setattr__(self, "crc", as_crc(self.crc))
        for name in ("info", "parity", "unsent"):
            object.__setattr__(self, name, tuple(sorted(_positions(name, getattr(self, name)))))
        _check_k(self.k, self.n, self.crc)
        for position in (self.info[0], self.info[-1]):
            check_range("an information position", position, 0, self.n - 1)
        check_range("the number of parity-check bits", len(self.parity), 0, MAX_PARITY_BITS)
        for position in self.parity:
            check_range("a parity-check position", position, 1, min(self.n, MAX_NR_LENGTH) - 1)
        used = sorted(self.info + self.parity)
        if repeated := [a for a, b in pairwise(used) if a == b]:
            raise InputError(f"position {repeated[0]} is given twice")
        check_range("the CRC offset", self.crc_offset, 0, (1 << self.crc.width) - 1)
        check_range("the RNTI margin", self.rnti_margin, 0, MAX_RNTI_MARGIN)
        if self.interleaved and (self.k > MAX_INTERLEAVED_BITS or str(self.crc) != "crc24c"):
            raise InputError(f"an interleaved code needs crc24c and k <= {MAX_INTERLEAVED_BITS}")
        if self.systematic and (self.interleaved or self.parity or self.rnti_rule):
            raise InputError("a systematic code has no interleaver, parity-check bits or RNTI rule")
        if self.unsent:
            self._check_unsent()
        if self.sure is not None:
            object.__setattr__(self, "sure", tuple(sorted(set(_positions("sure", self.sure)))))
            self._check_sure(self.sure or ())
            if self.sure == self._sure_by_rule:
                object.__setattr__(self, "sure", None)

    def _check_unsent(self) -> None:
        for position in (self.unsent[0], self.unsent[-1]):
            check_range("an unsent position", position, 0, self.n - 1)
        if repeated := [a for a, b in pairwise(self.unsent) if a == b]:
            raise InputError(f"unsent position {repeated[0]} is given twice")
        if 2 * len(self.unsent) >= self.n:
            raise InputError(
                f"a code sends more than half of its {self.n} bits, not {self.sent_bits}: "
                "use a shorter mother code"
            )
        if self.bit_reversed:
            raise InputError("a shortened or punctured code cannot be bit-reversed")
        if not self.shortened and (lost := incapable(~self.sent_mask) & self.info_mask).any():
            raise InputError(
                f"the unsent bits leave nothing known of information position {lost.argmax()}: "
                "freeze it, or leave out other bits"
            )

    def _check_sure(self, sure: tuple[int, ...]) -> None:
        if sure and (self.interleaved or self.parity):
            raise InputError("a code with an interleaver or parity-check bits has no sure bits")
        if strays := set(sure) - set(self.info):
            raise InputError(f"sure position {min(strays)} is not an information position")
        if len(sure) != SURE_GROUP * len({position // SURE_GROUP for position in sure}):
            raise InputError(f"sure positions come in aligned groups of {SURE_GROUP}")

    @classmethod
    def construct(
        cls,
        n: int = 1024,
        k: int = 512,
        crc: Crc | str = "crc32",
        construction: str | None = None,
        design_ebn0: float = DESIGN_EBN0,
        bit_reversed: bool = False,
    ) -> "Code":
        """The code that uses the `k` most reliable of `n` positions, CRC included."""
        crc = as_crc(crc)
        check_power_of_two("n", n, MIN_LENGTH, MAX_LENGTH)
        _check_k(k, n, crc)
        n, rate = int(n), (k - crc.width) / n
        order = reliability_order(construction or default_construction(n), n, rate, design_ebn0)
        return cls(n, tuple(order[n - k :]), crc, bit_reversed)

    @property
    def k(self) -> int:
        return len(self.info)

    @property
    def payload_bits(self) -> int:
        return self.k - self.crc.width

    @property
    def rate(self) -> float:
        """Payload bits for each bit sent."""
        return self.payload_bits / self.sent_bits

    @property
    def sent_bits(self) -> int:
        return self.n - len(self.unsent)

    @cached_property
    def sent_mask(self) -> Array:
        return ~np.isin(np.arange(self.n), self.unsent)

    @cached_property
    def shortened(self) -> bool:
        return bool(self.unsent and always_zero(self.unfrozen_mask)[list(self.unsent)].all())

    @cached_property
    def mother(self) -> "Code":
        """The same code with every bit sent."""
        return replace(self, unsent=()) if self.unsent else self

    @property
    def rnti_bits(self) -> int:
        """How many of the last CRC bits are left out of the choice of a path."""
        return min(RNTI_BITS, self.crc.width) if self.rnti_rule else 0

    @cached_property
    def info_mask(self) -> Array:
        return np.isin(np.arange(self.n), self.info)

    @cached_property
    def unfrozen_mask(self) -> Array:
        """The information and parity-check positions."""
        return np.isin(np.arange(self.n), self.info + self.parity)

    @cached_property
    def sure_mask(self) -> Array:
        return np.isin(np.arange(self.n), self._sure_by_rule if self.sure is None else self.sure)

    @cached_property
    def _sure_by_rule(self) -> tuple[int, ...]:
        return () if self.interleaved or self.parity else tuple(sure_positions(self.info_mask))

    @cached_property
    def message_positions(self) -> Array:
        """Where each bit of the message (the payload, then the CRC) stands in u, or in a
        systematic codeword."""
        info = np.array(self.info)
        return info[np.argsort(input_interleaver(self.k))] if self.interleaved else info


def _positions(name: str, values: object) -> list[int]:
    """Floats will do if they are whole, since `np.loadtxt` and MATLAB give no other kind."""
    return [
        int(value)
        if type(value) is int or (isinstance(value, float | np.floating) and value.is_integer())
        else as_kind(f"a position in {name}", value, int)
        for value in as_list(name, values)
    ]


def _check_k(k: int, n: int, crc: Crc) -> None:
    if crc.width >= n:
        raise InputError(f"a {crc.width}-bit CRC leaves no room for a payload at n = {n}")
    check_range("k", k, crc.width + 1, n, f"it counts the {crc.width} CRC bits and the payload")
