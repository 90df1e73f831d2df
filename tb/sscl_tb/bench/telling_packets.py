"""Packets on which one segment, or the class of the gain, decides the receiver's result."""

from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from sscl_model import Core
from sscl_model.bits import Array
from sscl_model.device.packets import Header, receiver_request
from sscl_model.nr import Format, gain
from sscl_model.nr import channels as c
from sscl_model.nr.chip import receive_frames
from sscl_model.nr.quality import MAX_QUALITY

from .packet_traffic import Size

SEGMENTS = ("first", "second")
SEGMENT_FAULTS = ("silent", "fails its CRC", "of less quality")
LEVEL, _TRIES = 9, 12


def segment_sizes(max_n: int) -> list[Size]:
    """The shortest in two segments, without filler and with it."""
    sizes = [Size("uci", c.SPLIT_PAYLOAD + odd, c.SPLIT_E + odd) for odd in (0, 1)]
    return [size for size in sizes if Format(*size).code.n <= max_n]


def clean_frame(form: Format, rng: Generator) -> Array:
    sent = form.encode(rng.integers(2, size=form.payload_bits))
    return LEVEL * (1 - 2 * sent.astype(int))


def one_bad_segment(core: Core, size: Size, rng: Generator, segment: int) -> dict[str, bytes]:
    """A packet for each of SEGMENT_FAULTS, whose other segment is clean."""
    form = Format(*size)
    length = size.e // form.segments
    own = slice(segment * length, (segment + 1) * length)
    rows = np.array([clean_frame(form, rng) for _ in range(_TRIES)])
    rows[0, own] = 0
    rows[1:4, own] = rng.integers(-LEVEL, LEVEL + 1, (3, length))
    rows[4:, own] *= rng.random((_TRIES - 4, length)) > np.linspace(0.4, 0.15, _TRIES - 4)[:, None]
    got = receive_frames(core, form, rows)
    shows = got.erased, ~got.ok & ~got.erased, got.ok & (got.quality < MAX_QUALITY)
    return {
        fault: receiver_request(Header(*size), rows[where.argmax()])
        for fault, where in zip(SEGMENT_FAULTS, shows, strict=True)
        if where.any()
    }


def telling_gain(core: Core, size: Size, rng: Generator) -> Iterator[bytes]:
    """Noise that the gain of a neighbouring class of rates would give another result."""
    form, rows = Format(*size), np.rint(rng.normal(0, 20, (_TRIES, size.e))).clip(-128, 127)
    right, own = receive_frames(core, form, rows), gain.rate_class(form)
    for other in {own - 1, own + 1} & set(range(len(gain.targets(core)))):
        with patch.object(gain, "rate_class", return_value=other):
            wrong = receive_frames(core, form, rows)
        differs = (right.bits != wrong.bits).any(axis=1) | (right.quality != wrong.quality)
        yield receiver_request(Header(*size), rows[differs.argmax()])
