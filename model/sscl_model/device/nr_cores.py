"""`sscl_receiver` and `sscl_encoder` from outside: any string of bytes in, and its results out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..coding.standard import MAX_NR_LENGTH
from ..decoding.core import Core
from ..decoding.revisions import REVISION, revision_of
from ..errors import InputError
from ..nr import Format
from ..nr.chip import BlockDecoder, Received, plain_decoder, receive_sizes
from .packets import (
    BEAT_BYTES,
    CHANNEL_NUMBERS,
    CONTROL,
    MORE_SIZES,
    SIZE,
    THRESHOLDS,
    Result,
    unpacked,
    whole_words,
)

TOPS = ("decoder", "receiver", "encoder")
RECEIVER_FLAGS = ("any_rnti", "more_sizes", "thresholds")
BEAT_LLRS = 4
CACHED_CODES = 16

_LATER_FLAGS = ("thresholds", "exact_length")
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
    request = _Request(packet, True, revision_of(core))
    soft_bits = np.frombuffer(request.body[: request.size["e"]], np.int8)
    sizes = list(request.sizes(request.size["e"], core.max_n))
    rnti = None if request.control["any_rnti"] else request.control["rnti"]
    received = iter(receive_sizes(core, [f for f, _ in sizes if f], soft_bits, rnti, decode))
    return [_with_frame(result, next(received)) if form else result for form, result in sizes]


def transmit(packet: bytes, revision: int = REVISION) -> Result:
    """The encoder's result for one packet. It ignores the spare bits of the last byte."""
    request = _Request(packet, False, revision)
    count = request.size["payload_bits"]
    ((form, result),) = request.sizes(-(-count // 8), MAX_NR_LENGTH)
    if not form:
        return result
    payload = unpacked(request.body, count)
    result = result._replace(bits=form.encode(payload, result.rnti), ok=True)
    if form.channel == "sci1" and revision >= 2:
        return result._replace(rnti=form.scrambling_id(payload).item())
    return result


def _with_frame(result: Result, frames: Received) -> Result:
    bits, *fields = (column[0] for column in frames)
    values = dict(zip(frames._fields[1:], (field.item() for field in fields), strict=True))
    return result._replace(bits=bits, **values)


class _Request:
    """Bytes that a header lacks count as zeros, so that even a stub of a packet gets a result."""

    def __init__(self, packet: bytes, receiver: bool, revision: int) -> None:
        size, control, *optional = np.frombuffer(packet[:16].ljust(16, b"\0"), "<u4").tolist()
        unknown = (() if receiver else RECEIVER_FLAGS) + (() if revision >= 2 else _LATER_FLAGS)
        known = CONTROL.mask & ~sum({CONTROL[flag].mask for flag in unknown})
        self.size, self.control = SIZE.unpack(size), CONTROL.unpack(control & known)
        self.channel = _CHANNELS.get(self.size["channel"], "unknown")
        several, has_thresholds = self.control["more_sizes"], self.control["thresholds"]
        self.more = [a for a in MORE_SIZES.unpack(optional[0]).values() if a and several]
        thresholds = optional[several] * has_thresholds
        self.thresholds = THRESHOLDS.unpack(thresholds) if has_thresholds else {}
        if self.channel != "dci":
            self.thresholds.pop("rnti_margin", None)
        length = BEAT_BYTES * (2 + several + has_thresholds)
        self.cut, self.body = len(packet) < length, packet[length:]
        self.exact = self.control["exact_length"] or revision < 2
        self.bad_flags = bool(
            control & ~known
            or thresholds & ~THRESHOLDS.mask
            or (self.channel != "dci" and (self.control["rnti"] or self.control["any_rnti"]))
            or (self.channel == "uci" and several)
            or (self.control["any_rnti"] and self.control["rnti"])
        )

    def sizes(self, body_bytes: int, max_n: int) -> Iterator[tuple[Format | None, Result]]:
        """For each size, its format unless there is an error, and its result so far."""
        sizes = [self.size["payload_bits"], *self.more]
        padded = not self.exact and len(self.body) == whole_words(body_bytes)
        for index, payload_bits in enumerate(sizes, 1):
            form = _format(self.channel, payload_bits, self.size["e"], **self.thresholds)
            bad = not self.cut and (self.bad_flags or form is None or form.code.n > max_n)
            result = Result(
                _NO_BITS,
                self.control["rnti"],
                self.control["tag"],
                bad_header=bad,
                short=self.cut or (not bad and len(self.body) < body_bytes),
                long=not bad and not padded and len(self.body) > body_bytes,
                last=index == len(sizes),
            )
            yield (None if result.error else form), result


@lru_cache(maxsize=64)
def _format(channel: str, payload_bits: int, e: int, **thresholds: int) -> Format | None:
    try:
        return Format(channel, payload_bits, e, **thresholds)
    except InputError:
        return None
