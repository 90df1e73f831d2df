"""The code: what the encoder and the decoder must agree on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..bits import Array, next_power_of_two, polar_transform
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
from .puncturing import Pattern, always_zero, block_pattern, incapable, nr_pattern, suits_shortening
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
        _check_unsent_positions(self.unsent, self.n)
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
        systematic: bool = False,
        shortened: Iterable[int] = (),
        punctured: Iterable[int] = (),
    ) -> "Code":
        """The code that sends `n` bits, and uses its `k` most reliable positions, CRC included.

        If `n` is no power of two, the next one is shortened at high rates and punctured at low
        ones. `shortened` or `punctured` lists other bits to leave out, for which ga is the default.
        """
        crc = as_crc(crc)
        check_range("n", n, MIN_LENGTH, MAX_LENGTH)
        _check_k(k, n, crc)
        n, mother = int(n), next_power_of_two(int(n))
        pattern = own_pattern(n, shortened, punctured)
        construction = construction or ("ga" if pattern else default_construction(n))
        if pattern is None:
            usual = nr_pattern if construction == "nr" else block_pattern
            pattern = usual(mother, n, suits_shortening(k, n))
        order = reliability_order(construction, mother, (k - crc.width) / n, design_ebn0, pattern)
        info = pattern.best(order, k)
        return cls(mother, info, crc, bit_reversed, systematic=systematic, unsent=pattern.positions)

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
        if not self.unsent:
            return self
        return replace(self, unsent=(), sure=tuple(np.flatnonzero(self.sure_mask)))

    @cached_property
    def two_pass_encodable(self) -> bool:
        """Whether two transforms, with the frozen positions zeroed between them, leave every
        message where it was. It takes time and memory by n k."""
        messages = np.zeros((-(-self.k // 8), self.n), np.uint8)
        # Each bit of a byte belongs to another message that has a single 1.
        bits = np.arange(self.k)
        messages[bits // 8, self.info] = 1 << bits % 8
        codewords = polar_transform(polar_transform(messages) * self.info_mask)
        return np.array_equal(codewords * self.info_mask, messages)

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
        if self.interleaved or self.parity:
            return ()
        pattern = Pattern(~self.sent_mask, self.shortened) if self.unsent else None
        return tuple(sure_positions(self.info_mask, pattern))

    @cached_property
    def message_positions(self) -> Array:
        """Where each bit of the message (the payload, then the CRC) stands in u, or in a
        systematic codeword."""
        info = np.array(self.info)
        return info[np.argsort(input_interleaver(self.k))] if self.interleaved else info


def own_pattern(sent_bits: int, shortened: object, punctured: object) -> Pattern | None:
    """The pattern of whichever list has positions, for a code that sends `sent_bits`."""
    zeros, unknown = _positions("shortened", shortened), _positions("punctured", punctured)
    if zeros and unknown:
        raise InputError("a code is shortened or punctured, not both")
    if not (unsent := sorted(zeros or unknown)):
        return None
    n = next_power_of_two(sent_bits)
    if sent_bits + len(unsent) != n:
        raise InputError(
            f"a code that sends {sent_bits} bits leaves out {n - sent_bits} of {n}, "
            f"not {len(unsent)}"
        )
    _check_unsent_positions(unsent, n)
    return Pattern(np.isin(np.arange(n), unsent), bool(zeros))


def _check_unsent_positions(ascending: Sequence[int], n: int) -> None:
    for position in (ascending[0], ascending[-1]):
        check_range("an unsent position", position, 0, n - 1)
    if repeated := [a for a, b in pairwise(ascending) if a == b]:
        raise InputError(f"unsent position {repeated[0]} is given twice")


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
