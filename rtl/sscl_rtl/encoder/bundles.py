"""The groups of signals that pass between the plain encoder's blocks."""

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.plain_encoder import GROUP_BITS, STEP_BITS

from ..decoder.common.bundles import Label, Result, WordWrite
from ..hdl.signals import Bundle, SparseSignal, flag, flags, level, like, word, words


class Payload(Bundle):
    """What is known of a loaded frame apart from its bits and its code.

    Its message ends below bit `end` of its bank. `start` is the negative of `sent_bits`.
    """

    def __init__(self, core: Core) -> None:
        result = Result(core)
        self.label = Label(core)
        self.sent_bits, self.end = like([result.payload_bits] * 2)
        self.start = word(len(result.address) + log2(len(result.data)))
        del self.label.erased


class EncoderStep(Bundle):
    """An `opening` step has no positions. The `valid` ones behind it have a rising `number`.

    The rest describes a step one cycle later. A bit-reversed frame's steps come twice, and the
    second time are `replayed`.
    """

    def __init__(self, core: Core) -> None:
        self.opening, self.valid, self.systematic = flags(3)
        self.number, self.bank = word(log2(core.max_n // STEP_BITS)), word(1)
        self.end = word(core.max_n.bit_length())
        if core.bit_reversal:
            self.replayed, self.log_n = flag(), word(4)


class Masks(Bundle):
    """A step's `info` and `sent` positions are in the words that `index` reads."""

    def __init__(self, core: Core) -> None:
        count = core.max_n // WORD_BITS
        self.index = word(log2(count)) if count > 1 else SparseSignal(1, "one word")
        self.info, self.unsent = words(2, WORD_BITS)


def message_groups(core: Core) -> int:
    """The payload's, and two for any CRC."""
    return core.max_n // GROUP_BITS + 2


def message_port(core: Core) -> WordWrite:
    return WordWrite(message_groups(core), GROUP_BITS)


def sent_label(core: Core) -> Label:
    label = Label(core)
    label.erased = level(False)
    return label
