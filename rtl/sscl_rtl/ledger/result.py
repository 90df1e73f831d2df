"""What a decoder hands to the output stream."""

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.decoding.timing import WORD_BITS

from ..bundles import has_margin
from ..hdl.signals import Bundle, SparseSignal, flag, index_bits, word

_RECEIVER = "only a receiver around the decoder reports the RNTI"


class Result(Bundle):
    """A decoded frame. `data` is word `address` of its payload, from the edge that ends `read`.

    `payload_bits` and `crc_ok` are for `phase.deliver`; the words stay until the next trace-back.
    So are, with the 5G logic, `candidate`, which says that the chosen path passed the CRC bits
    that chose it, and `syndrome`, the RNTI under which it passes the last 16. In a `receiver`,
    `contested` says that a second path was a candidate within the RNTI margin.
    """

    def __init__(self, core: Core, receiver: bool = False) -> None:
        self.payload_bits, self.crc_ok = word(core.max_n.bit_length()), flag()
        self.read, self.address = flag(), word(index_bits(core.max_n // WORD_BITS))
        self.data = word(WORD_BITS)
        if core.nr:
            self.candidate = SparseSignal(None, _RECEIVER)
            self.syndrome = SparseSignal(RNTI_BITS, _RECEIVER)
        if receiver and has_margin(core):
            self.contested = flag()
