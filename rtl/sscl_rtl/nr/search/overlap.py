"""Which of two readings of the same CCEs is to be believed."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.coding.code import RNTI_BITS
from sscl_model.device.nr_stages import Searching
from sscl_model.nr.coreset_search import LONGER_BY
from sscl_model.nr.gain import FRACTION_BITS, FRACTIONS
from sscl_model.nr.quality import MISFIT_BITS, TIE_MISFIT

from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, flag, word, words
from ..common.jobs import GAIN_BITS
from .bundles import CCE_INDEX_BITS, LEVEL_BITS

CORRELATION_BITS = Searching.JUDGING
# Keeps every strength above zero.
_BIAS = 256


class Record(Bundle):
    """A `coreset_search.Reading`, but for its bits. It is `beaten` once a rival is found better.

    At level 8, `strength` includes the lead that one at level 16 needs.
    """

    def __init__(self) -> None:
        self.level, self.cce = word(LEVEL_BITS), word(CCE_INDEX_BITS)
        self.size, self.quality = words(2, 8)
        self.misfit, self.strength = word(MISFIT_BITS), word(GAIN_BITS)
        self.rnti, self.ambiguous, self.beaten = word(RNTI_BITS), flag(), flag()


@module
def strength_meter(
    clk: Sig, start: Sig, correlation: Sig, gain: Sig, shorter: Sig, strength: Sig
) -> Logic:
    """The logarithm of `correlation` less `gain`, as they were at `start`, within 17 edges."""
    value, octaves, top = word(CORRELATION_BITS), word(GAIN_BITS), CORRELATION_BITS - 1
    fraction, following = words(2, FRACTION_BITS)
    FULL = _BIAS + (CORRELATION_BITS << FRACTION_BITS)

    @always_comb
    def cut() -> None:
        following.next = value[top : top - FRACTION_BITS]

    @always_comb
    def look_up() -> None:
        fraction.next = FRACTIONS[int(following)]

    @always(clk.posedge)
    def normalise() -> None:
        if start:
            value.next = correlation
            octaves.next = FULL - gain
        elif not value[top]:
            value.next = value << 1
            octaves.next = octaves - (1 << FRACTION_BITS)

    @always_comb
    def add() -> None:
        strength.next = octaves + concat(modbv(0)[6:], fraction) + (LONGER_BY if shorter else 0)

    return cut, look_up, normalise, add


@module
def rivalry(
    clk: Sig, own: Record, rival: Record, counts: Sig, earlier: Sig, beats: Sig, ties: Sig
) -> Logic:
    """An edge later, whether a rival that `counts` and overlaps `own` beats it, or ties with it."""
    levels = SparseSignal(LEVEL_BITS, "level 1 has no CCEs to ignore")

    @always_comb
    def unite() -> None:
        levels.next = own.level | rival.level

    @always(clk.posedge)
    def compare() -> None:
        ignored = modbv(0)[CCE_INDEX_BITS:]
        ignored[4:] = concat(levels[4], levels[5:3] != 0, levels[5:2] != 0, levels[5:1] != 0)
        overlaps = counts and not rival.beaten and (own.cce ^ rival.cce) & ~ignored == 0
        worse = concat(False, rival.misfit) + TIE_MISFIT < concat(False, own.misfit)
        better = concat(False, own.misfit) + TIE_MISFIT < concat(False, rival.misfit)
        beats.next = 0
        ties.next = 0
        if overlaps:
            if own.level == rival.level:
                beats.next = earlier if own.size == rival.size else worse
                ties.next = own.size != rival.size and not worse and not better
            elif levels[3] and levels[4]:
                beats.next = concat(rival.strength, rival.level[3]) > concat(
                    own.strength, own.level[3]
                )
            else:
                beats.next = rival.quality > own.quality
                ties.next = rival.quality == own.quality

    return unite, compare
