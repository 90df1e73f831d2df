"""`sscl_receiver` and `sscl_encoder` from outside: any string of bytes in, and its results out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..coding.standard import MAX_NR_LENGTH
from ..decoding.core import Core
from ..errors import InputError
from ..nr import Format
from ..nr.chip import BlockDecoder, plain_decoder, receive_frames
from .packets import BEAT_BYTES, CHANNEL_NUMBERS, CONTROL, MORE_SIZES, SIZE, Result, unpacked

TOPS = ("decoder", "receiver", "encoder")
RECEIVER_FLAGS = ("any_rnti", "more_sizes")
BEAT_LLRS = 4
CACHED_CODES = 16

_CHANNELS = {number: name for name, number in CHANNEL_NUMBERS.items()}
_NO_BITS = np.zeros(0, np.uint8)


def check_receiver(core: Core) -> None:
    """Refuse a decoder that a receiver cannot be built around."""
    core.check_hardware()
    if not core.nr:
        raise InputError("the receiver needs a decoder with the 5G logic: leave out --no-nr")


def inner_core(core: Core) -> Core:
    """The decoder in a receiver. It decides as `core` does, with only the buses that it needs."""
    return replace(core, beat_llrs=BEAT_LLRS, slots=1, bit_reversal=False)


def jobs_in_flight(core: Core) -> int:
    """The most jobs that a receiver holds after its code cache while they still have to read a
    mask: one in each of five stages, and one for each frame that is decoding."""
    return 5 + core.frames


def receive(core: Core, packet: bytes, decode: BlockDecoder = plain_decoder) -> list[Result]:
    """The receiver's results for one packet: one for each payload size that it names."""
    request = _Request(packet, receiver=True)
    soft_bits, blind = np.frombuffer(request.body, np.int8), request.control["any_rnti"]
    results = []
    for form, result in request.sizes(request.size["e"], core.max_n):
        if form:
            frames = receive_frames(core, form, soft_bits, None if blind else result.rnti, decode)
            bits, *fields = (column[0] for column in frames)
            values = dict(zip(frames._fields[1:], (field.item() for field in fields), strict=True))
            result = result._replace(bits=bits, **values)
        results.append(result)
    return results


def transmit(packet: bytes) -> Result:
    """The encoder's result for one packet. It ignores the spare bits of the last byte."""
    request = _Request(packet, receiver=False)
    count = request.size["payload_bits"]
    ((form, result),) = request.sizes(-(-count // 8), MAX_NR_LENGTH)
    if not form:
        return result
    return result._replace(bits=form.encode(unpacked(request.body, count), result.rnti), ok=True)


class _Request:
    """Bytes that a header lacks count as zeros, so that even a stub of a packet gets a result."""

    def __init__(self, packet: bytes, receiver: bool) -> None:
        size, control, more = np.frombuffer(packet[:12].ljust(12, b"\0"), "<u4").tolist()
        self.size, self.control = SIZE.unpack(size), CONTROL.unpack(control)
        self.channel = _CHANNELS.get(self.size["channel"], "unknown")
        several = receiver and self.control["more_sizes"]
        self.more = [a for a in MORE_SIZES.unpack(more).values() if a and several]
        length = BEAT_BYTES * (3 if several else 2)
        self.cut, self.body = len(packet) < length, packet[length:]
        self.bad_flags = bool(
            control & ~CONTROL.mask
            or (not receiver and any(self.control[flag] for flag in RECEIVER_FLAGS))
            or (self.channel != "dci" and (self.control["rnti"] or self.control["any_rnti"]))
            or (self.channel == "uci" and several)
            or (self.control["any_rnti"] and self.control["rnti"])
        )

    def sizes(self, body_bytes: int, max_n: int) -> Iterator[tuple[Format | None, Result]]:
        """For each size, its format unless there is an error, and its result so far."""
        sizes = [self.size["payload_bits"], *self.more]
        for index, payload_bits in enumerate(sizes, 1):
            form = _format(self.channel, payload_bits, self.size["e"])
            bad = not self.cut and (self.bad_flags or form is None or form.code.n > max_n)
            result = Result(
                _NO_BITS,
                self.control["rnti"],
                self.control["tag"],
                bad_header=bad,
                short=self.cut or (not bad and len(self.body) < body_bytes),
                long=not bad and len(self.body) > body_bytes,
                last=index == len(sizes),
            )
            yield (None if result.error else form), result


@lru_cache(maxsize=64)
def _format(channel: str, payload_bits: int, e: int) -> Format | None:
    try:
        return Format(channel, payload_bits, e)
    except InputError:
        return None
