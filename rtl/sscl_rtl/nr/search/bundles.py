"""What passes between the blocks of a search."""

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.device.nr_cores import searched_channels
from sscl_model.device.packets import BEAT_BYTES, BURSTS, CANDIDATE, CORESET, SEARCH, SIZE
from sscl_model.nr.burst_search import MAX_BURSTS
from sscl_model.nr.channels import PBCH_E
from sscl_model.nr.coreset import CCE_BITS

from ...hdl.signals import Bundle, Sig, SparseSignal, flag, flags, word
from ..common.jobs import PLACE_BITS

LEVEL_BITS, CCE_INDEX_BITS = (field.width for field in CANDIDATE.fields)
BUNDLE_BITS = 9
# Enough for the words of the largest CORESET.
ADDRESS_BITS = 12


def for_coresets(width: int | None = None) -> Sig:
    return SparseSignal(width, "only the search of a CORESET needs it")


def for_bursts(width: int | None = None) -> Sig:
    return SparseSignal(width, "only the search of PBCH bursts needs all of it")


def stored_words(core: Core) -> int:
    """Those of the longest search that a receiver takes."""
    most = {"dci": CCE_BITS * core.coreset_cces, "pbch": MAX_BURSTS * PBCH_E}
    return max(most[channel] for channel in searched_channels(core)) // BEAT_BYTES


class Shape(Bundle):
    """CORESET's fields, with the number of its `cces` for that of its groups."""

    def __init__(self) -> None:
        self.symbols, self.interleaver_size, self.shift_index = (
            word(CORESET[name].width) for name in ("symbols", "interleaver_size", "shift_index")
        )
        self.bundle_size = SparseSignal(3, "two bits tell the three legal sizes apart")
        self.cces = word(CCE_INDEX_BITS)


class Plan(Bundle):
    """A search's request, which holds until its end marker. A `broadcast` one is for PBCH.

    Only one of the errors is set, and then it has `failed`. An edge after their addresses,
    `rnti` and `candidate` are entries of its lists.
    """

    def __init__(self) -> None:
        self.broadcast, self.any_rnti, self.shape = flag(), for_coresets(), Shape()
        counts = (for_coresets(field.width) for field in SEARCH.fields)
        self.floor, self.more_rntis, self.candidates = counts
        self.bursts, self.l_max_4, self.l_max_64 = word(BURSTS["bursts"].width), *flags(2)
        self.short, self.long, self.bad, self.failed = flags(4)
        self.rnti_address, self.rnti = word(len(self.more_rntis)), word(RNTI_BITS)
        self.candidate_address, self.candidate = word(len(self.candidates)), word(PLACE_BITS)


class Loading(Bundle):
    """`prepare` pulses before the body, which waits until nothing is `preparing`. While it is
    `active`, each of its words is to `write`. Then `run` pulses."""

    def __init__(self) -> None:
        self.prepare, self.preparing, self.write, self.run = flags(4)
        self.active, self.data = for_bursts(), word(32)


class Gather(Bundle):
    """A read of the search's memory. Both halves of the word are wanted, unless it is only the
    `lower` or the `upper`. A `blank` one gives zeros."""

    def __init__(self) -> None:
        self.valid, self.last, self.lower, self.upper, self.blank = flags(5)
        self.address = SparseSignal(ADDRESS_BITS, "the memory is smaller than the largest CORESET")


class Trials(Bundle):
    """What a source of trials gives: `e` soft bits on offer, from `place`, unless it is `over`.

    It will `gather` those that are taken, and has the sequence `restart` before.
    """

    def __init__(self) -> None:
        self.preparing, self.valid, self.over, self.restart = flags(4)
        self.e, self.place, self.gather = word(SIZE["e"].width), word(PLACE_BITS), Gather()
