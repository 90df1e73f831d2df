"""What goes into the core and what comes out, for the cocotb benches and the fast driver alike."""

from typing import NamedTuple

import numpy as np

from sscl_model import Core
from sscl_model.bits import Array, Bits
from sscl_model.decoding.timing import interval
from sscl_model.device import registers as reg
from sscl_model.device.nr_cores import Request
from sscl_model.nr import Format
from sscl_model.nr.channels import DOWNLINK_MAX_N, MAX_DCI_PAYLOAD
from sscl_model.nr.coreset_search import CoresetSearch


class Frame(NamedTuple):
    """`llrs` are signed bytes that fill whole beats. Their number need not suit the code."""

    llrs: Array
    slot: int = 0
    crc_mask: int = 0
    tid: int = 0

    @property
    def user(self) -> int:
        return self.slot << _SLOT.low | self.crc_mask << _CRC_MASK.low


class Result(NamedTuple):
    """A result's kept bytes, `tuser` and `tid`, and four clock edges.

    `first_beat` and `last_beat` took the frame in, `first_valid` was the first to see the result,
    and `drained` took its last beat.
    """

    data: bytes
    user: int
    tid: int
    first_beat: int
    last_beat: int
    first_valid: int
    drained: int

    @property
    def flags(self) -> dict[str, int]:
        return reg.OUTPUT_USER.unpack(self.user)

    @property
    def latency(self) -> int:
        return self.first_valid - self.last_beat

    def bits(self, count: int) -> Bits:
        """The first `count` payload bits."""
        return np.unpackbits(np.frombuffer(self.data, np.uint8), count=count, bitorder="little")


class Stalls(NamedTuple):
    """The chance that a port waits in a cycle."""

    input: float = 0.0
    output: float = 0.0
    bus: float = 0.0


def patience(core: Core) -> int:
    """More cycles than any code takes on this core. A longer silence is a hang."""
    return 32 * core.max_n + 2000


def packet_patience(core: Core) -> int:
    """The same for the 5G cores, which may work on two blocks of 8192 bits with no beat moving."""
    return 2 * patience(core) + 10_000


def search_patience(core: Core, packet: bytes) -> int:
    """What a search adds to that, since no beat moves until it has tried everything."""
    request = Request(packet, True, core)
    if not request.search:
        return 0
    search, largest = request.search, Format("dci", MAX_DCI_PAYLOAD, DOWNLINK_MAX_N).code
    trials = search.listed if isinstance(search, CoresetSearch) else search.hypotheses
    return len(trials) * len(request.payload_sizes) * (interval(core, largest) + 1200)


_SLOT, _CRC_MASK = reg.INPUT_USER["slot"], reg.INPUT_USER["crc_mask"]
