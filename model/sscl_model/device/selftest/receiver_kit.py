"""Everything that is fixed when the bring-up top is generated around a receiver."""

from dataclasses import dataclass

from ...decoding.core import AUTO
from ...errors import check_power_of_two
from ..nr_cores import BEAT_LLRS, check_receiver
from ..packets import Header
from .kit import AnyKit
from .packets import PACKET_WORDS, Operation
from .receiver_trial import LOOP_EBN0, ReceiverTrial, check_header
from .registers import RECEIVER_IDENTITY, RECEIVER_REGISTERS


@dataclass(frozen=True)
class ReceiverKit(AnyKit[Header]):
    """The 5G encoder and a receiver around `core`. The header `code` gives the first run its size.

    A host chooses the size of every other run, so by default the lanes fill a beat in each cycle.
    The defaults of `buffer_words` and `wait_cycles` suit the largest CORESET and the longest UCI.
    """

    top, identity, registers = "receiver", RECEIVER_IDENTITY, RECEIVER_REGISTERS
    operation = Operation.PACKET

    buffer_words: int = 1 << 12
    wait_cycles: int = 1 << 17

    def __post_init__(self) -> None:
        check_receiver(self.core)
        check_header(self.core, self.boot.code)
        super().__post_init__()
        if self.lanes == AUTO:
            object.__setattr__(self, "lanes", BEAT_LLRS)
        check_power_of_two("lanes", self.lanes, 1, BEAT_LLRS, "the soft bits of a beat")
        check_power_of_two("buffer_words", self.buffer_words, PACKET_WORDS, 1 << 13)
        check_power_of_two("wait_cycles", self.wait_cycles, 1 << 10, 1 << 30)

    @property
    def packet_words(self) -> int:
        return self.buffer_words

    @property
    def patience(self) -> int:
        return self.wait_cycles

    @property
    def boot(self) -> ReceiverTrial:
        return ReceiverTrial(self.code, LOOP_EBN0, self.boot_frames)
