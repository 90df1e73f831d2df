"""What the buses see of a decoder, of any kind."""

from sscl_model import Core
from sscl_model.decoding.timing import WORD_BITS

from ..hdl.signals import Bundle, flag, index_bits, word
from .common.bundles import Banks, Beat, Frame, Label, Page, Phase, Progress, Result, mask_bits


class DecoderPorts(Bundle):
    """Every decoder takes these by name, between `rst` and `core`.

    Input   `beat` writes the LLRs of the frame that is `loading`. Once that is `progress.loaded`,
            the decoder ends its wait with `phase.take`.
    Code    `mask_word` comes one cycle after the decoder gives `mask_page` and `mask_index`. The
            code slots leave the `pages` that it names as they are.
    Output  At `phase.deliver`, it gives a frame's `label` and `result`, whose words the sender then
            asks for. It must not replace them while `progress.sending`, the only back-pressure.
            `terminated` marks a result that was not decoded to its end.
    Timers  A decoder of one frame gives `phase.choose`, and one of several says in which `banks`
            they are.
    """

    def __init__(self, core: Core, receiver: bool = False) -> None:
        self.beat, self.loading, self.progress = Beat(core), Frame(core, receiver), Progress()
        self.mask_page, self.mask_index = Page(core), word(index_bits(core.max_n // WORD_BITS))
        self.mask_word = word(mask_bits(core))
        self.phase, self.label, self.result = Phase(), Label(core), Result(core, receiver)
        self.pages = word(core.frames * len(self.mask_page.number))
        self.terminated = flag() if core.early_termination and not core.adaptive else None
        self.banks = Banks(core) if core.frames > 1 or core.adaptive else None
        if self.banks:
            del self.banks.read
