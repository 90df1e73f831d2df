"""Samples the corners of the receiver and the encoder, from packets that have been checked."""

from collections.abc import Sequence

from sscl_model.device.packets import BEAT_BYTES, CHANNEL_NUMBERS, SIZE, Result
from sscl_model.nr import Format

from ..job import Job
from ..packet_traffic import Size
from ..size_rules import key_difference, thresholds_met
from .corner_points import longest_code
from .points import hit

_CHANNELS = {number: name for name, number in CHANNEL_NUMBERS.items()}
_HEADER_BYTES = 8


class PacketCorners:
    """It remembers the packets before, as the cache of codes does."""

    def __init__(self, job: Job) -> None:
        self.top, self.longest = job.top, longest_code(job)
        self._sound_header: int | None = None
        self._forms: list[Format] = []

    def sample(self, packet: bytes, results: Sequence[Result]) -> None:
        header, sound = int.from_bytes(packet[:_HEADER_BYTES], "little"), not results[0].error
        before, self._sound_header = self._sound_header, header if sound else None
        if len(packet) < _HEADER_BYTES:
            return
        if before is not None and (header ^ before).bit_count() == 1:
            hit(f"{self.top}.header_bit", (header ^ before).bit_length() - 1)
        fields = SIZE.unpack(header % (1 << 32))
        if channel := _CHANNELS.get(fields["channel"]):
            size = Size(channel, fields["payload_bits"], fields["e"])
            hit(f"{self.top}.threshold", *thresholds_met(size, self.longest, sound))
            if sound:
                self._code(Format(*size))
                body = size.e if self.top == "receiver" else -(-size.payload_bits // 8)
                if not len(packet) % BEAT_BYTES:
                    hit(f"{self.top}.padding", body % BEAT_BYTES)

    def _code(self, form: Format) -> None:
        if self._forms:
            hit(f"{self.top}.key", key_difference(self._forms[0], form))
        if form in self._forms:
            hit(f"{self.top}.cache", self._forms.index(form))
            self._forms.remove(form)
        self._forms.insert(0, form)
