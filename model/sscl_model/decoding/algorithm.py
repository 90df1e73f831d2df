"""What a decoder decides, apart from how it is built."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

from ..coding.code import MAX_LENGTH, Code
from ..coding.crc import MAX_CRC_BITS
from ..coding.standard import PARITY_PERIOD
from ..coding.sureness import SURE_GROUP
from ..errors import InputError, check_power_of_two, check_range, check_type

MAX_SYMBOL_BITS = 16
MAX_SURE_LLRS = 16

# Frozen bits add to every path before the best metric is subtracted, so they need headroom.
GUARD_BITS = 2

# The front passes a wrong frame once in 2^c failures. With fewer CRC bits, that shows in the FER.
FRONT_CRC = 16


class Algorithm:
    """The parameters that change a result: all that the decoders and the quantiser may read.

    The paper's M is `symbol_bits`, L `list_size` and q `keep`. `early_termination` changes only
    failures' payloads. A `Core` is an algorithm with a way to build it.
    """

    symbol_bits: int
    list_size: int
    keep: int
    llr_bits: int
    internal_bits: int
    metric_bits: int
    sure_llrs: int
    taper: bool
    early_termination: bool
    adaptive: bool
    front_crc: int

    @property
    def is_front(self) -> bool:
        """Whether this is the successive-cancellation decoder in front of an adaptive core."""
        return False

    @property
    def old_verdicts(self) -> bool:
        """Before revision 2, only silence was erased, and a code's RNTI margin was ignored."""
        return False

    @cached_property
    def algorithm(self) -> "BareAlgorithm":
        """These parameters alone, which are equal for all cores that differ only in their build."""
        return BareAlgorithm(*(getattr(self, field.name) for field in fields(BareAlgorithm)))

    @cached_property
    def front(self) -> "BareAlgorithm":
        """The front of an adaptive core. Ahead of a list, one bit above the channel's is enough."""
        widest = self.internal_bits if self.list_size == 1 else self.llr_bits + 1
        bits = min(self.internal_bits, widest)
        return BareAlgorithm(1, 1, 1, self.llr_bits, bits, self.metric_bits, is_front=True)

    @cached_property
    def behind_front(self) -> "Algorithm":
        """The list decoder alone."""
        return replace(self.algorithm, adaptive=False, front_crc=FRONT_CRC)

    def tries_front(self, code: Code) -> bool:
        """Whether the front decodes this code's frames. It has none of the 5G logic."""
        if not self.adaptive or code.interleaved or code.parity or code.rnti_rule:
            return False
        return self.list_size == 1 or code.crc.width >= self.front_crc

    def _check_front(self) -> None:
        check_range("front-crc", self.front_crc, 0, MAX_CRC_BITS, "the bits of a CRC")
        if self.front_crc != FRONT_CRC and not (self.adaptive and self.list_size > 1):
            raise InputError("front-crc is for an adaptive core with a list: leave it out")

    def _check_list(self, longest_symbol: int = MAX_SYMBOL_BITS) -> None:
        check_power_of_two("symbol-bits", self.symbol_bits, 1, longest_symbol)
        check_power_of_two("list-size", self.list_size, 1, 32)
        check_range("keep", self.keep, 1, self.list_size, "at most the list size")

    def _check_widths(self) -> None:
        check_range("llr-bits", self.llr_bits, 2, 8, "an LLR arrives in one byte")
        check_range("internal-bits", self.internal_bits, self.llr_bits, 12, "at least llr-bits")
        check_range("metric-bits", self.metric_bits, 3, 16)

    def _check_sure_llrs(self, most: int = MAX_SURE_LLRS) -> None:
        if self.sure_llrs:
            least, why = max(SURE_GROUP, self.symbol_bits), "or 0; from a symbol up to one step"
            check_power_of_two("sure-llrs", self.sure_llrs, least, most, why)

    def check_code(self, code: Code) -> None:
        """Refuse a code that cannot be decoded in symbols of this size."""
        check_type("the code", code, Code)
        check_power_of_two("n", code.n, self.symbol_bits, MAX_LENGTH)
        for position in code.parity:
            first = position - position % self.symbol_bits
            if code.info_mask[range(position, first - 1, -PARITY_PERIOD)].any():
                raise InputError(
                    f"parity-check bit {position} depends on a bit of its own "
                    f"{self.symbol_bits}-bit symbol: use a smaller symbol-bits"
                )

    def first_paths(self, code: Code) -> int:
        """The paths alive at the start. Of two, path i takes i as the first information bit.

        Some of 5G's parity-check codes open with three weak bits in one symbol, where a single
        path would keep q of their values and leave the rest of the list empty.
        """
        return min(2, self.list_size) if code.parity else 1

    @property
    def kept(self) -> int:
        """Candidates that stage 1 keeps of each path: q, or all 2^M if that is fewer."""
        return min(self.keep, 1 << self.symbol_bits)

    @property
    def offers(self) -> tuple[int, ...]:
        """The candidates that the path at each place of the list offers to stage 2.

        In a sorted list, candidate r of path i has i r - 1 others ahead of it, if each path's best
        costs nothing. A taper takes that for granted.
        """
        places = range(1, self.list_size + 1)
        shares = (self.list_size // place if self.taper else self.kept for place in places)
        return tuple(min(self.kept, share) for share in shares)

    @property
    def llr_limit(self) -> int:
        return (1 << self.llr_bits - 1) - 1

    @property
    def internal_limit(self) -> int:
        return (1 << self.internal_bits - 1) - 1

    @property
    def metric_limit(self) -> int:
        return (1 << self.metric_bits) - 1

    @property
    def frozen_metric_limit(self) -> int:
        return (1 << self.metric_bits + GUARD_BITS) - 1


@dataclass(frozen=True)
class BareAlgorithm(Algorithm):
    """An algorithm with no hardware around it."""

    symbol_bits: int
    list_size: int
    keep: int
    llr_bits: int
    internal_bits: int
    metric_bits: int
    sure_llrs: int = 0
    taper: bool = False
    early_termination: bool = False
    old_verdicts: bool = False
    adaptive: bool = False
    front_crc: int = FRONT_CRC
    is_front: bool = False

    def __post_init__(self) -> None:
        self._check_list()
        self._check_widths()
        self._check_sure_llrs()
