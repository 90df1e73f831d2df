"""What the buses see of a decoder, of any kind."""

from sscl_model import Core
from sscl_model.decoding.timing import WORD_BITS

from ..hdl.signals import Bundle, flag, index_bits, word
from .common.bundles import Banks, Beat, Frame, Label, Page, Phase, Progress, Result, mask_bits


class DecoderPorts(Bundle):
    """Every decoder takes these by name, between `rst` and `core`.

    In     `beat` writes the LLRs of the frame that is `loading`, and `progress` says that it is
           whole. `mask_word` is word `mask_index` of the information set in `mask_page`, one cycle
           later.
    Out    `phase` takes that frame, and later delivers its `label` and its `result`. The code slots
           must leave `pages` as they are. `terminated` marks a result that was not decoded to its
           end. A decoder of several frames says in which `banks` they are.
    """

    def __init__(self, core: Core, receiver: bool = False) -> None:
        self.beat, self.loading, self.progress = Beat(core), Frame(core, receiver), Progress()
        self.mask_page, self.mask_index = Page(core), word(index_bits(core.max_n // WORD_BITS))
        self.mask_word = word(mask_bits(core))
        self.phase, self.label, self.result = Phase(), Label(core), Result(core, receiver)
        self.pages = word(core.frames * len(self.mask_page.number))
        self.terminated = flag() if core.early_termination else None
        self.banks = Banks(core) if core.frames > 1 else None
        if self.banks:
            del self.banks.read
