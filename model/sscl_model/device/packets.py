"""The packets of `sscl_receiver` and `sscl_encoder`. The RTL, drivers and docs come from here.

A packet is a string of bytes on a 32-bit AXI4-Stream, the first in the low byte of a beat. Header
words are little-endian. Only its last beat may have bytes that `tkeep` leaves out, and a DMA
that moves only whole words may keep them all.

    to the receiver    SIZE, CONTROL, [MORE_SIZES], [THRESHOLDS], [SEED, OFFSET], E signed bytes
    to the encoder     SIZE, CONTROL, [SEED, OFFSET], and the A payload bits
    from either        IDENTITY, STATUS, [PLACE], and STATUS.bits bits

Words in brackets are there if a flag says so. A search has more after OFFSET: BURSTS for PBCH, and
for DCI CORESET, SEARCH, each further RNTI and each CANDIDATE. Its results are its matches, and
then an end marker.

Bits are packed eight to a byte, the first in bit 0.
"""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Bits
from ..errors import InputError, check_choice, check_range
from ..nr.burst_search import BurstSearch
from ..nr.channels import RNTI_MARGIN
from ..nr.coreset import GROUP_RBS
from ..nr.coreset_search import CoresetSearch
from ..nr.quality import BLIND_QUALITY
from ..nr.scrambling import OFFSET_BITS, SEED_BITS
from ..nr.short_uci import MODULATION_ORDERS
from .registers import Field, Layout

BEAT_BYTES = 4
CHANNEL_NUMBERS = {"pbch": 0, "dci": 1, "uci": 2, "psbch": 3, "sci1": 4, "sci2": 5}

SIZE = Layout(
    "SIZE",
    "The first word of a request.",
    (
        Field("e", 0, 16, "E, the bits sent. For two segments, or a search, their total."),
        Field("payload_bits", 16, 12, "A."),
        Field("channel", 28, 4, ", ".join(f"{n} {c}" for c, n in CHANNEL_NUMBERS.items()) + "."),
    ),
)
CONTROL = Layout(
    "CONTROL",
    "The second word of a request. Its other bits must be zero.",
    (
        Field("rnti", 0, 16, "The RNTI of a DCI. Zero for other channels and under `any_rnti`."),
        Field("tag", 16, 8, "Returned with each result."),
        Field("any_rnti", 24, 1, "Receiver, DCI: accept any RNTI, and report it."),
        Field("more_sizes", 26, 1, "Receiver: MORE_SIZES follows."),
        Field("thresholds", 27, 1, "Receiver: THRESHOLDS follows. Since version 2."),
        Field("exact_length", 28, 1, "A packet padded to whole words is long. Since version 2."),
        Field(
            "scrambled",
            29,
            1,
            "SEED and OFFSET follow. Not for UCI of 1 or 2 bits. Since version 2.",
        ),
        Field(
            "modulation",
            30,
            2,
            "UCI of up to 11 bits: 0 BPSK or QPSK, 1 16QAM, 2 64QAM, 3 256QAM. Zero for other "
            "sizes. Since version 2.",
        ),
    ),
)
MORE_SIZES = Layout(
    "MORE_SIZES",
    "Further payload sizes to try on the same soft bits. Each gets a result of its own.",
    tuple(
        Field(name, 8 * i, 8, "A, or 0 for none.")
        for i, name in enumerate(("second", "third", "fourth", "fifth"))
    ),
)
THRESHOLDS = Layout(
    "THRESHOLDS",
    "Replaces both of the receiver's defaults, and follows any MORE_SIZES. Its other bits must be "
    "zero. Since version 2.",
    (
        Field(
            "min_quality",
            0,
            8,
            f"The least quality that is ok. By default 0, or {BLIND_QUALITY} under `any_rnti`.",
        ),
        Field("rnti_margin", 8, 8, f"For a DCI with a given RNTI. By default {RNTI_MARGIN}."),
    ),
)
SEED = Layout(
    "SEED",
    "The scrambling of TS 38.211 5.2.1, after any THRESHOLDS. In this word and in those up to "
    "BURSTS, which are all since version 2, the other bits must be zero.",
    (Field("seed", 0, SEED_BITS, "c_init. For PBCH it is the cell's identity."),),
)
OFFSET = Layout(
    "OFFSET",
    "Follows SEED.",
    (
        Field("offset", 0, OFFSET_BITS, "Bit i is scrambled by c(i + offset). Zero in a search."),
        Field("search", 16, 1, "Receiver: CORESET follows for DCI, or BURSTS for PBCH."),
    ),
)
CORESET = Layout(
    "CORESET",
    "The shape of the CORESET whose soft bits the packet has. E is 108 for each of its CCEs.",
    (
        Field("groups", 0, 6, "Its resource blocks, in sixes: 1 to 45."),
        Field("symbols", 6, 2, "1 to 3."),
        Field("bundle_size", 8, 3, "6, or if interleaved also 2, or 3 for three symbols."),
        Field("interleaver_size", 12, 3, "2, 3 or 6, or 0 if it is not interleaved."),
        Field("shift_index", 16, 10, "Zero if it is not interleaved."),
    ),
)
SEARCH = Layout(
    "SEARCH",
    "Follows CORESET.",
    (
        Field("floor", 0, 16, "Skip a candidate if a CCE's 108 magnitudes add up to less."),
        Field("more_rntis", 16, 3, "The RNTI words that follow. Zero under `any_rnti`."),
        Field("candidates", 24, 6, "The CANDIDATE words after those, or 0 for every aligned one."),
    ),
)
RNTI = Layout("RNTI", "One more that a search wants.", (Field("rnti", 0, 16, "As in CONTROL."),))
CANDIDATE = Layout(
    "CANDIDATE",
    "One that a search is to try.",
    (
        Field("level", 0, 5, "The aggregation level: 1, 2, 4, 8 or 16."),
        Field("cce", 8, 8, "The first CCE, a multiple of the level."),
    ),
)
BURSTS = Layout(
    "BURSTS",
    "The PBCH bursts whose soft bits the packet has. E is 864 for each.",
    (
        Field("bursts", 0, 3, "1 to 4, each 20 ms after the last."),
        Field("l_max", 8, 7, "4, 8 or 64."),
    ),
)
IDENTITY = Layout(
    "IDENTITY",
    "The first word of a result.",
    (
        Field(
            "rnti",
            0,
            16,
            "The request's RNTI, or the one that was decoded under `any_rnti`. For SCI1, since "
            "version 2, the last 16 bits of its CRC.",
        ),
        Field("tag", 16, 8, "The request's tag."),
        Field("quality", 24, 8, "Receiver: noise fits a message this well once in 2^quality."),
    ),
)
STATUS = Layout(
    "STATUS",
    "The second word of a result.",
    (
        Field("bits", 0, 16, "The bits that follow: A or E, and none after an error."),
        Field("ok", 16, 1, "The verdict: the bits that follow are good."),
        Field("erased", 17, 1, "Receiver: a code block had too few soft bits that are not zero."),
        Field("short", 18, 1, "Error: a byte that the header calls for is missing."),
        Field("long", 19, 1, "Error: the packet went on after its last byte."),
        Field("bad_header", 20, 1, "Error: no such channel, size or combination of flags."),
        Field(
            "ambiguous",
            21,
            1,
            "Under `any_rnti`, or for UCI of up to 11 bits: another reading may fit too. "
            "Since version 2.",
        ),
        Field("last", 22, 1, "This is the last result of its request. In a search it is no match."),
        Field("located", 23, 1, "A match of a search: PLACE follows. Since version 2."),
        Field("overflow", 24, 1, "End of a search: matches may be missing. Since version 2."),
    ),
)
PLACE = Layout(
    "PLACE",
    "Where a search found its match. Since version 2.",
    (*CANDIDATE.fields, Field("ssb_index", 16, 3, "PBCH: the low bits of the block's index.")),
)
LAYOUTS = (
    *(SIZE, CONTROL, MORE_SIZES, THRESHOLDS, SEED, OFFSET),
    *(CORESET, SEARCH, RNTI, CANDIDATE, BURSTS, IDENTITY, STATUS, PLACE),
)
MAX_RNTIS, MAX_CANDIDATES = 1 << SEARCH["more_rntis"].width, (1 << SEARCH["candidates"].width) - 1
MAX_SIZES = 1 + len(MORE_SIZES.fields)
ERRORS = ("short", "long", "bad_header")

_TWO_WORDS = struct.Struct("<2I")


class Header(NamedTuple):
    """What a request asks for. Sizes that the standard forbids are the core's to refuse.

    A threshold of None is the receiver's default. With a `seed` the bits are scrambled, as those of
    a `search` always are.
    """

    channel: str
    payload_bits: int
    e: int
    rnti: int = 0
    tag: int = 0
    any_rnti: bool = False
    more_sizes: Sequence[int] = ()
    min_quality: int | None = None
    rnti_margin: int | None = None
    exact_length: bool = False
    seed: int | None = None
    offset: int = 0
    search: CoresetSearch | BurstSearch | None = None
    modulation_order: int = 2

    @property
    def has_thresholds(self) -> bool:
        return (self.min_quality, self.rnti_margin) != (None, None)

    def to_bytes(self) -> bytes:
        check_choice("the channel", self.channel, CHANNEL_NUMBERS)
        check_range("the number of payload sizes", 1 + len(self.more_sizes), 1, MAX_SIZES)
        check_choice("the modulation order", self.modulation_order, MODULATION_ORDERS)
        values = self._asdict() | {
            "modulation": (self.modulation_order - 1) // 2,
            "channel": CHANNEL_NUMBERS[self.channel],
            "more_sizes": len(self.more_sizes) > 0,
            "thresholds": self.has_thresholds,
            "scrambled": self.seed is not None,
            "search": self.search is not None,
        }
        words = [_word(SIZE, values), _word(CONTROL, values)]
        if len(self.more_sizes):
            names = (field.name for field in MORE_SIZES.fields)
            words.append(_word(MORE_SIZES, dict(zip(names, self.more_sizes, strict=False))))
        if self.has_thresholds:
            defaults = {"min_quality": BLIND_QUALITY * self.any_rnti, "rnti_margin": RNTI_MARGIN}
            given = {name: values[name] for name in defaults if values[name] is not None}
            words.append(_word(THRESHOLDS, defaults | given))
        if self.seed is not None:
            words += [_word(SEED, values), _word(OFFSET, values), *self._search_words()]
        elif self.offset or self.search is not None:
            raise InputError("an offset or a search needs the seed of its scrambling")
        return struct.pack(f"<{len(words)}I", *words)

    def _search_words(self) -> list[int]:
        if not isinstance(self.search, CoresetSearch):
            return [_word(BURSTS, self.search._asdict())] if self.search else []
        coreset, candidates, rntis, floor = self.search
        counts = {"floor": floor, "more_rntis": len(rntis), "candidates": len(candidates)}
        return [
            _word(CORESET, vars(coreset) | {"groups": coreset.rbs // GROUP_RBS}),
            _word(SEARCH, counts),
            *(_word(RNTI, {"rnti": rnti}) for rnti in rntis),
            *(_word(CANDIDATE, {"level": level, "cce": cce}) for level, cce in candidates),
        ]


class Result(NamedTuple):
    """The fields of a result's words, with the bits themselves in place of their number."""

    bits: Bits
    rnti: int = 0
    tag: int = 0
    quality: int = 0
    ok: bool = False
    erased: bool = False
    short: bool = False
    long: bool = False
    bad_header: bool = False
    last: bool = True
    ambiguous: bool = False
    located: bool = False
    overflow: bool = False
    level: int = 0
    cce: int = 0
    ssb_index: int = 0

    @property
    def error(self) -> str | None:
        return next((name for name in ERRORS if getattr(self, name)), None)

    def to_bytes(self) -> bytes:
        values = self._asdict() | {"bits": len(self.bits)}
        words = [_word(each, values) for each in (IDENTITY, STATUS, PLACE)[: 2 + self.located]]
        return struct.pack(f"<{len(words)}I", *words) + _packed(self.bits)


def receiver_request(header: Header, soft_bits: ArrayLike) -> bytes:
    """The packet of `header` and whole numbers from -128 to 127, where positive means 0."""
    body = signed_bytes("a soft bit", soft_bits)
    return header.to_bytes() + body


def signed_bytes(name: str, values: ArrayLike) -> bytes:
    if not np.isin(values, np.arange(-128, 128)).all():
        raise InputError(f"{name} must be a whole number from -128 to 127")
    return np.asarray(values).astype(np.int8).tobytes()


def encoder_request(header: Header, payload: ArrayLike) -> bytes:
    if not np.isin(np.asarray(payload), (0, 1)).all():
        raise InputError("a payload may hold only 0 and 1")
    return header.to_bytes() + _packed(payload)


def split_result(packet: bytes) -> tuple[int, int, bytes]:
    """A result's two words, and what follows them."""
    if len(packet) < _TWO_WORDS.size:
        raise InputError(f"a result has at least {_TWO_WORDS.size} bytes, not {len(packet)}")
    identity, status = _TWO_WORDS.unpack_from(packet)
    return identity, status, packet[_TWO_WORDS.size :]


def parse_result(packet: bytes) -> Result:
    identity, status, body = split_result(packet)
    flags = STATUS.unpack(status)
    count, place = flags.pop("bits"), {}
    if flags["located"]:
        if len(body) < BEAT_BYTES:
            raise InputError(f"a result announces PLACE, but {len(body)} bytes follow")
        place, body = PLACE.unpack(int.from_bytes(body[:BEAT_BYTES], "little")), body[BEAT_BYTES:]
    if len(body) not in (-(-count // 8), whole_words(-(-count // 8))):
        raise InputError(f"a result announces {count} bits, but {len(body)} bytes follow")
    fields = IDENTITY.unpack(identity) | {name: bool(value) for name, value in flags.items()}
    return Result(unpacked(body, count), **fields, **place)  # type: ignore[arg-type]


def whole_words(length: int) -> int:
    """A length in bytes, as a DMA that moves only whole words has it."""
    return length + -length % BEAT_BYTES


def unpacked(body: bytes, count: int) -> Bits:
    return np.unpackbits(np.frombuffer(body, np.uint8), count=count, bitorder="little")


def _packed(bits: ArrayLike) -> bytes:
    return np.packbits(np.asarray(bits, np.uint8), bitorder="little").tobytes()


def _word(layout: Layout, values: dict[str, int]) -> int:
    given = {field.name: values.get(field.name, 0) for field in layout.fields}
    for field in layout.fields:
        value = given[field.name]
        number = int(value) if isinstance(value, bool | np.bool_) else value
        check_range(f"{layout.name}.{field.name}", number, 0, (1 << field.width) - 1)
    return layout.pack(**given)
