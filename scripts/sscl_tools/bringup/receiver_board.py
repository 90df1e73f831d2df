"""A board that runs the bring-up top around the 5G encoder and receiver."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array
from sscl_model.decoding.revisions import as_revision
from sscl_model.device import packets
from sscl_model.device.driver import DeviceError, read_core
from sscl_model.device.nr_cores import padded
from sscl_model.device.packets import BEAT_BYTES, Header, Result, receiver_request, whole_words
from sscl_model.device.selftest import registers as reg
from sscl_model.device.selftest.packets import DESTINATION, Operation
from sscl_model.device.selftest.receiver_trial import check_header
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.nr.chip import Received

from ..engines.chip import as_received
from .board import KitBoard
from .link import Link

# A serial packet's header, destination and CRC.
_FRAMING_WORDS = 3
# More than the encoder's longest result, and than all the matches of a search.
_REPLY_WORDS = 2100


class Exchange(NamedTuple):
    """A `request` to a core and its `results`, each up to a whole word.

    `cycles` are from the request's last beat to the first of its last result, at the core's ports.
    """

    request: bytes
    results: bytes
    cycles: int


class ReceiverBoard(KitBoard):
    """The kit around a receiver with the parameters `core`, and an encoder with the same parts."""

    top, identity = "receiver", reg.RECEIVER_IDENTITY

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        reported = self._read(*reg.CORE_REGISTERS, reg.PARTS, reg.PACKET_WORDS)
        version, *parameters, parts, packet_words = reported
        self.longest_request = BEAT_BYTES * (packet_words - _FRAMING_WORDS)
        chosen: dict[str, Any] = {
            name: bool(value) if reg.PARTS[name].width == 1 else value
            for name, value in reg.PARTS.unpack(parts).items()
        }
        try:
            core = replace(read_core(*parameters), **chosen)
        except InputError as error:
            raise DeviceError(f"the kit reports impossible parameters: {error}") from None
        self.core = as_revision(core, reg.CORE_REGISTERS[0].unpack(version)["minor"])

    def exchange(self, request: bytes, encoder: bool = False, several: bool = False) -> Exchange:
        """Send any bytes, which are padded to whole words, to the receiver or the `encoder`.

        Only with `several` is STATUS.last awaited, which a miswired core may never show.
        """
        if not 0 < len(request) <= self.longest_request:
            raise InputError(
                f"the serial link takes requests of 1 to {self.longest_request} bytes, not "
                f"{len(request)}; `bringup ber` makes its frames on the chip, at any size"
            )
        request, destination = padded(request), DESTINATION.pack(encoder=encoder, several=several)
        body = [destination, *np.frombuffer(request, "<u4").tolist()]
        longer = _REPLY_WORDS * (encoder or several)
        reply = self.link.request(Operation.PACKET, body, reply_words=longer)
        if len(reply) < 3:
            raise DeviceError(f"the board answered a packet with {len(reply)} words")
        return Exchange(request, np.array(reply[:-2], "<u4").tobytes(), reply[-1])

    def receive(self, request: bytes) -> list[Result]:
        """As `sscl_model.device.nr_cores.receive`."""
        return parse_results(self.exchange(request, several=True).results)

    def transmit(self, request: bytes) -> Result:
        """As `sscl_model.device.nr_cores.transmit`."""
        return parse_results(self.exchange(request, encoder=True).results)[-1]

    def receive_frames(self, header: Header, soft_bits: Array) -> tuple[Received, list[int]]:
        """Rows of soft bits at one size, and each one's latency with its code built."""
        check_header(self.core, header)
        # The first frame goes twice, so that it too finds its code built.
        rows = (soft_bits[0], *soft_bits)
        _, *exchanges = (self.exchange(receiver_request(header, row)) for row in rows)
        results = [parse_results(each.results)[-1] for each in exchanges]
        if error := next((result.error for result in results if result.error), None):
            raise DeviceError(f"the receiver flagged a sound packet as {error}")
        return as_received(results), [each.cycles for each in exchanges]

    def prepare(self, trial: AnyTrial) -> None:
        """One frame has both cores build the code, so that no run's cycles include that."""
        super().prepare(trial)
        self.rerun(replace(trial, frames=1))

    def signed_alone(self, trial: AnyTrial, inputs: Array, number: int) -> bytes:
        return self.exchange(inputs.tobytes()).results


def holds_receiver(link: Link) -> bool:
    """Whether a board that has been greeted has the receiver's kit."""
    return link.read32(reg.KIT_ID.address) == reg.RECEIVER_IDENTITY


def parse_results(data: bytes) -> list[Result]:
    """Results that follow one another, each up to a whole word."""
    results = []
    try:
        while data:
            status = packets.STATUS.unpack(packets.split_result(data)[1])
            length = BEAT_BYTES * (2 + status["located"]) + whole_words(-(-status["bits"] // 8))
            results.append(packets.parse_result(data[:length]))
            data = data[length:]
    except InputError as error:
        raise DeviceError(f"the core's answer is malformed: {error}") from None
    return results
