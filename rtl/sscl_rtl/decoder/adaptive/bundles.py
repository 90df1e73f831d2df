"""The groups of signals that pass between the adaptive decoder's blocks."""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.front_timing import results_kept
from sscl_model.decoding.stages import FRONT_SUBTREE, FrontCheck, Queues

from ...hdl.signals import Bundle, Sig, SparseSignal, flag, flags, index_bits, word
from ..common.bundles import mask_bits

BANK_BITS = log2(Queues.BANKS)
PAIR_BITS = log2(FRONT_SUBTREE // 2)
# A shorter core has the front of this length, the least in which each of its memories has a use.
_LEAST_LENGTH = 256


def subtree_bits(core: Core) -> int:
    """The width of a subtree's number within its frame."""
    return log2(max(core.max_n, _LEAST_LENGTH) // FRONT_SUBTREE)


def entry_bits(core: Core) -> int:
    """The width of a frame's place in the result buffer. Its low bits give its other places."""
    return log2(results_kept(core))


class Pointers(Bundle):
    """The frames so far that were `taken` from the loader, `checked` by their CRC, `released` from
    the fallback queue and `sent`. Each has one bit more than an entry, to tell full from empty."""

    def __init__(self, core: Core) -> None:
        self.taken = SparseSignal(entry_bits(core) + 1, "a ring's place is in the low bits")
        self.checked, self.sent = (word(entry_bits(core) + 1) for _ in range(2))
        if core.has_list:
            self.released = word(entry_bits(core) + 1)


class MaskCopy(Bundle):
    """Word `index` of the information set of the frame at `entry`, on its way from its slot."""

    def __init__(self, core: Core) -> None:
        self.write, self.index = flag(), word(subtree_bits(core))
        if core.max_n < _LEAST_LENGTH:
            self.index = SparseSignal(len(self.index), "the fallback queue is as short as the core")
        self.entry = word(log2(Queues.FALLBACK if core.has_list else Queues.BANKS))
        self.data = word(mask_bits(core))
        if core.sure_llrs and not core.has_list:
            self.data = SparseSignal(len(self.data), "only a list decoder heeds sure bits")


class Entrance(Bundle):
    """The frame of `bank` is `waiting` until it `enters` a time slot. That of `retiring` has made
    its last step if it `retires`."""

    def __init__(self) -> None:
        self.waiting, self.enters, self.retires = flags(3)
        self.bank, self.retiring = word(BANK_BITS), word(BANK_BITS)


class FrontStep(Bundle):
    """In LOOKUP: a `busy` time slot makes a `part` of a node whose `size` in subtrees is one-hot.

    It does so from the channel's LLRs if it is `at_root`. A frame of one subtree is `whole`.
    `after_left` says that the node's left sibling was decoded, and so has a codeword.
    """

    def __init__(self, core: Core) -> None:
        self.busy, self.at_root, self.whole, self.after_left = flags(4)
        self.bank = word(BANK_BITS)
        self.size = SparseSignal(subtree_bits(core), "no partial sums are kept of one subtree")
        self.part = word(subtree_bits(core) - 2)


class Descent(Bundle):
    """In ARRAY: the information `pattern` of a subtree, and the `pair` of positions to go down to.

    If the step `finishes` the subtree, its bits belong at `address`.
    """

    def __init__(self, core: Core) -> None:
        self.pattern, self.pair, self.finishes = word(FRONT_SUBTREE), word(PAIR_BITS), flag()
        self.address = word(subtree_bits(core) + BANK_BITS)


class FrontVerdict(Bundle):
    """For one cycle, the check of the oldest frame is `done`."""

    def __init__(self) -> None:
        self.done, self.crc_ok = flags(2)


class PayloadWrite(Bundle):
    """Half of word `index` of the payload that is being checked. `halves` marks which, if any."""

    def __init__(self, core: Core) -> None:
        self.halves, self.data = word(2), word(FrontCheck.BITS)
        self.index = word(index_bits(core.max_n // (2 * FrontCheck.BITS)))


def llr_vector(core: Core, count: int) -> Sig:
    """Sign-and-magnitude LLRs of the front's width, the first lowest."""
    return word(count * core.front.internal_bits)
