"""Holds each result to the model: payload, verdict, flags, tid and the edge on which it came."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Core, Decoded
from sscl_model.bits import Array
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.termination import Stop, stops
from sscl_model.decoding.timing import Timeline
from sscl_model.device import registers as reg
from sscl_model.device.driver import output_users
from sscl_model.device.plain_encoder import EncoderTimeline, encoder_results, payload_beats

from ..sim.traffic import Frame, Result

Model = Callable[[Core, Code, Array, Array], Decoded]


def reference(core: Core, code: Code, llrs: Array, crc_masks: Array) -> Decoded:
    return decode(core, code, Fixed(core), llrs, crc_masks)


class Sent(NamedTuple):
    """A frame, and the code that its slot held at its first beat.

    The last of its beats, of `beat_llrs`, may have lanes that the code does not use.
    """

    frame: Frame
    code: Code | None
    beat_llrs: int = 1

    @property
    def llrs(self) -> Array:
        return self.frame.llrs[: self.code.sent_bits if self.code else None]

    @property
    def error(self) -> str:
        """The flag that the frame must get instead of being decoded, if any."""
        if self.code is None:
            return "bad_slot"
        extra = len(self.frame.llrs) - self.code.sent_bits
        return "long" if extra >= self.beat_llrs else "short" if extra < 0 else ""

    def stop(self, core: Core) -> Stop:
        if self.code is None or self.error:
            return None
        return stops(core, self.code, self.llrs[None], self.frame.crc_mask)[0]


class SentPayload(Sent):
    """A frame of the plain encoder. Its payload's bits stand in for the LLRs."""

    @property
    def llrs(self) -> Array:
        bits = np.unpackbits(self.frame.llrs.view(np.uint8), bitorder="little")
        return bits[: self.code.payload_bits if self.code else None]

    @property
    def error(self) -> str:
        if self.code is None:
            return "bad_slot"
        extra = len(self.frame.llrs) // self.beat_llrs - payload_beats(self.code)
        return "long" if extra > 0 else "short" if extra < 0 else ""


class Mismatch(AssertionError):
    """The first frame whose result differs from the model's."""

    def __init__(self, index: int, sent: Sent, differences: list[str]) -> None:
        super().__init__(f"frame {index} (tid {sent.frame.tid}): {'; '.join(differences)}")
        self.index, self.sent = index, sent


def mismatches(
    core: Core, sent: Sequence[Sent], results: Sequence[Result], model: Model = reference
) -> list[Mismatch]:
    """Compare everything that a core has delivered since its reset."""
    found = []
    timeline, encoding, drained = Timeline(core), EncoderTimeline(core), None
    sent = _as_seen_by(core, sent)
    expected, given_up = expected_results(core, sent, model), _stops(core, sent)
    for index, (item, result, (data, user)) in enumerate(zip(sent, results, expected, strict=True)):
        code = None if item.error else item.code
        fell_back = bool(user & reg.OUTPUT_USER["fallback"].mask)
        if core.encodes:
            due = encoding.first_valid(code, result.first_beat, result.last_beat, drained)
        else:
            stop = given_up.get(index)
            due = timeline.first_valid(code, result.last_beat, drained, stop, fell_back)
        drained = result.drained
        differences = []
        if result.data != data:
            differences.append(_payload_difference(result.data, data))
        if result.user != user:
            differences.append(f"flags are {_flags(result.user)}, expected {_flags(user)}")
        if result.tid != item.frame.tid:
            differences.append(f"the result's tid is {result.tid}")
        if result.first_valid != due:
            differences.append(f"latency is {result.latency}, expected {due - result.last_beat}")
        if differences:
            found.append(Mismatch(index, item, differences))
    return found


def check(
    core: Core, sent: Sequence[Sent], results: Sequence[Result], model: Model = reference
) -> None:
    """Raise the first Mismatch."""
    if found := mismatches(core, sent, results, model):
        raise found[0]


def expected_results(
    core: Core, sent: Sequence[Sent], model: Model = reference
) -> list[tuple[bytes, int]]:
    """The bytes and `tuser` of each result. Frames of one code are decoded as a batch."""
    sent = _as_seen_by(core, sent)
    expected = {i: (b"\0", reg.OUTPUT_USER[s.error].mask) for i, s in enumerate(sent) if s.error}
    for code, indices, llrs, masks in _batches(sent):
        if core.encodes:
            bits, sound = encoder_results(code, llrs, masks)
            users = (sound * reg.OUTPUT_USER["crc_ok"].mask).tolist()
        else:
            decoded = model(core, code, llrs, masks)
            bits, users = decoded.bits, output_users(decoded).tolist()
        data = np.packbits(bits, axis=1, bitorder="little")
        expected.update(zip(indices, zip(map(bytes, data), users, strict=True), strict=True))
    return [expected[index] for index in range(len(sent))]


def _as_seen_by(core: Core, sent: Sequence[Sent]) -> Sequence[Sent]:
    return [SentPayload(*item) for item in sent] if core.encodes else sent


def _stops(core: Core, sent: Sequence[Sent]) -> dict[int, Stop]:
    found: dict[int, Stop] = {}
    for code, indices, llrs, masks in _batches(sent) if core.early_termination else ():
        found.update(zip(indices, stops(core, code, llrs, masks), strict=True))
    return found


def _batches(sent: Sequence[Sent]) -> Iterator[tuple[Code, list[int], Array, Array]]:
    """Each code, with the places, LLRs and CRC masks of its well-formed frames."""
    batches = defaultdict(list)
    for index, item in enumerate(sent):
        if item.code and not item.error:
            batches[item.code].append(index)
    for code, indices in batches.items():
        llrs = np.array([sent[index].llrs for index in indices])
        yield code, indices, llrs, np.array([sent[index].frame.crc_mask for index in indices])


def _payload_difference(got: bytes, expected: bytes) -> str:
    if len(got) != len(expected):
        return f"the payload has {len(got)} bytes, expected {len(expected)}"
    wrong = int.from_bytes(got, "little") ^ int.from_bytes(expected, "little")
    return f"{wrong.bit_count()} payload bits differ, from bit {(wrong & -wrong).bit_length() - 1}"


def _flags(user: int) -> str:
    names = [name for name, raised in reg.OUTPUT_USER.unpack(user).items() if raised]
    return f"{user:#04x} ({', '.join(names) or 'none'})"
