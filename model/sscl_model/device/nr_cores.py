"""`sscl_receiver` and `sscl_encoder` from outside: any string of bytes in, and its results out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..bits import Bits
from ..coding.standard import MAX_NR_LENGTH
from ..decoding.core import Core
from ..decoding.revisions import REVISION, as_revision, revision_of
from ..errors import InputError
from ..nr import Format
from ..nr.burst_search import BurstSearch, first_match
from ..nr.channels import DOWNLINK_MAX_N
from ..nr.chip import BlockDecoder, Received, plain_decoder, receive_sizes
from ..nr.coreset_search import CoresetSearch, Reading, matches, most_readings, readings
from ..nr.scrambling import flipped, gold
from ..nr.short_uci import MAX_PLACEHOLDER_PAYLOAD, ShortFormat, is_short
from .nr_search import read_burst_search, read_coreset_search
from .packets import (
    BEAT_BYTES,
    CHANNEL_NUMBERS,
    CONTROL,
    MORE_SIZES,
    OFFSET,
    SEED,
    SIZE,
    THRESHOLDS,
    Result,
    unpacked,
    whole_words,
)
from .plain_encoder import PLAIN_ENCODER
from .registers import Layout

TOPS = ("decoder", "receiver", "encoder", PLAIN_ENCODER)
# These have code slots, and frames with a side-band. The others have packets.
SLOTTED_TOPS = ("decoder", PLAIN_ENCODER)
RECEIVER_FLAGS = ("any_rnti", "more_sizes", "thresholds")
BEAT_LLRS = 4
CACHED_CODES = 16
# The options of a `Core` that leave parts out of the receiver, and those that the encoder has too.
PARTS = ("scrambling", "coreset_cces", "pbch_search", "short_uci")
ENCODER_PARTS = ("scrambling", "short_uci")

_LATER_FLAGS = ("thresholds", "exact_length")
_CHANNELS = {number: name for name, number in CHANNEL_NUMBERS.items()}
_NO_BITS = np.zeros(0, np.uint8)
_polar_format = lru_cache(maxsize=64)(Format)


def top_module(top: str, prefix: str = "sscl") -> str:
    return f"{prefix}_{top.replace('-', '_')}"


def check_receiver(core: Core) -> None:
    """Refuse a decoder that a receiver cannot be built around."""
    core.check_hardware()
    if core.adaptive and (core.list_size == 1 or core.front_crc < Core.front_crc):
        raise InputError("the receiver sends every block to its list decoder: give --no-adaptive")
    if not core.nr:
        raise InputError("the receiver needs a decoder with the 5G logic: give --nr, not --no-nr")


def inner_core(core: Core) -> Core:
    """The decoder in a receiver. It decides as `core` does, with only the buses that it needs."""
    inner = replace(core.behind_front, beat_llrs=BEAT_LLRS, slots=1)
    return replace(inner, bit_reversal=False, systematic=False, any_length=False)


def encoder_core(core: Core) -> Core:
    """Only those options of `core` that the encoder has."""
    return Core(**{name: getattr(core, name) for name in ENCODER_PARTS})


def scrambles(core: Core) -> bool:
    return core.scrambling and revision_of(core) >= 2


def has_short_uci(core: Core) -> bool:
    return core.short_uci and revision_of(core) >= 2


def searched_channels(core: Core) -> tuple[str, ...]:
    """Those that a receiver can search. That takes its scrambling, and the downlink's codes."""
    chosen = {"dci": core.coreset_cces, "pbch": core.pbch_search}
    able = scrambles(core) and core.max_n >= DOWNLINK_MAX_N
    return tuple(channel for channel, wanted in chosen.items() if wanted and able)


def jobs_in_flight(core: Core) -> int:
    """The most jobs that a receiver holds after its code cache while they still have to read a
    mask: one in each of five stages, and one for each frame that is decoding."""
    return 5 + core.frames


def receive(core: Core, packet: bytes, decode: BlockDecoder = plain_decoder) -> list[Result]:
    """The receiver's results for one packet: one for each payload size that it names, or else a
    search's matches and its end marker."""
    request = Request(packet, True, core)
    soft_bits = np.frombuffer(request.body[: request.size["e"]], np.int8)
    if request.searches:
        return _searched(core, request, decode)
    soft_bits = flipped(soft_bits, request.sequence(len(soft_bits)))
    sizes = list(request.sizes(request.size["e"], core.max_n))
    if isinstance(short := sizes[0][0], ShortFormat):
        return [_with_frame(sizes[0][1], short.receive(soft_bits))]
    forms = [form for form, _ in sizes if isinstance(form, Format)]
    received = iter(receive_sizes(core, forms, soft_bits, request.rnti, decode))
    return [_with_frame(result, next(received)) if form else result for form, result in sizes]


def _searched(core: Core, request: "Request", decode: BlockDecoder) -> list[Result]:
    end, search = request.bare_result(request.size["e"]), request.search
    if end.error:
        return [end]
    match = end._replace(ok=True, located=True, last=False)
    if isinstance(search, BurstSearch):
        soft_bits = np.frombuffer(request.body, np.int8)
        if found := first_match(
            core, search, soft_bits, request.seed, decode, **request.thresholds
        ):
            return [_with_frame(match._replace(ssb_index=found[0].ssb_index), found[1]), end]
        return [end]
    passed, room = request.readings(core, decode), most_readings(core.coreset_cces)
    shared = set(Reading._fields) & set(Result._fields)
    kept = [{name: getattr(m, name) for name in shared} for m in matches(passed[:room]).values()]
    return [*(match._replace(**each) for each in kept), end._replace(overflow=len(passed) > room)]


def transmit(packet: bytes, revision: int = REVISION, core: Core | None = None) -> Result:
    """The encoder's result for one packet. It ignores the spare bits of the last byte.

    It has the parts of `core`, or else the default ones.
    """
    request = Request(packet, False, as_revision(core or Core(), revision))
    count = request.size["payload_bits"]
    ((form, result),) = request.sizes(-(-count // 8), MAX_NR_LENGTH)
    if not form:
        return result
    payload = unpacked(request.body, count)
    sent = form.encode(payload, result.rnti) if isinstance(form, Format) else form.encode(payload)
    result = result._replace(bits=sent ^ request.sequence(len(sent)), ok=True)
    if isinstance(form, Format) and form.channel == "sci1" and revision >= 2:
        return result._replace(rnti=form.scrambling_id(payload).item())
    return result


def padded_results(
    core: Core, packet: bytes, encoder: bool = False, decode: BlockDecoder = plain_decoder
) -> bytes:
    """The beats of the receiver's results, or of the `encoder`'s: each up to a whole word."""
    results = [transmit(packet, core=core)] if encoder else receive(core, packet, decode)
    return b"".join(padded(result.to_bytes()) for result in results)


def padded(packet: bytes) -> bytes:
    return packet.ljust(whole_words(len(packet)), b"\0")


def _with_frame(result: Result, frames: Received) -> Result:
    bits, *fields = (column[0] for column in frames)
    values = dict(zip(frames._fields[1:], (field.item() for field in fields), strict=True))
    return result._replace(bits=bits, **values)


class Request:
    """A packet as a core reads it.

    Bytes that a header lacks count as zeros, so that even a stub of a packet gets a result.
    """

    def __init__(self, packet: bytes, receiver: bool, core: Core) -> None:
        self._packet, self._length, self.bad_flags = packet, 0, False
        revision = revision_of(core)
        unknown = (() if receiver else RECEIVER_FLAGS) + (() if revision >= 2 else _LATER_FLAGS)
        self.size = self._read(SIZE)
        self.control = self._read(CONTROL, *unknown, *["scrambled"] * (not scrambles(core)))
        self.channel = _CHANNELS.get(self.size["channel"], "unknown")
        self.rnti = None if self.control["any_rnti"] else self.control["rnti"]
        several = self.control["more_sizes"]
        more = self._read(MORE_SIZES).values() if several else ()
        self.payload_sizes = [self.size["payload_bits"], *filter(None, more)]
        self.thresholds = self._read(THRESHOLDS) if self.control["thresholds"] else {}
        if self.channel != "dci":
            self.thresholds.pop("rnti_margin", None)
        self.seed, self.offset, self.searches = 0, 0, False
        self.search: CoresetSearch | BurstSearch | None = None
        if self.control["scrambled"]:
            self._read_scrambling(core, receiver and self.channel in searched_channels(core))
        self.cut, self.body = len(packet) < self._length, packet[self._length :]
        self.exact = self.control["exact_length"] or revision < 2
        a = self.size["payload_bits"]
        self.short_uci = has_short_uci(core) and is_short(self.channel, a)
        self.bad_flags |= bool(
            (self.channel != "dci" and (self.control["rnti"] or self.control["any_rnti"]))
            or (self.channel == "uci" and several)
            or (self.control["any_rnti"] and self.control["rnti"])
            or (self.control["modulation"] and not self.short_uci)
            # Those bits lie among PUSCH's data, where their scrambling has gaps.
            or (self.control["scrambled"] and self.short_uci and a <= MAX_PLACEHOLDER_PAYLOAD)
        )

    def _read(self, layout: Layout, *unknown: str) -> dict[str, int]:
        """The next word. A bit that is `unknown`, or in no field, makes the header bad."""
        word = int.from_bytes(self._packet[self._length : self._length + BEAT_BYTES], "little")
        known = layout.mask & ~sum({layout[name].mask for name in unknown})
        self._length += BEAT_BYTES
        self.bad_flags |= bool(word & ~known)
        return layout.unpack(word & known)

    def _read_scrambling(self, core: Core, searchable: bool) -> None:
        self.seed = self._read(SEED)["seed"]
        fields = self._read(OFFSET, *["search"] * (not searchable))
        self.offset, self.searches = fields["offset"], bool(fields["search"])
        if not self.searches:
            return
        sizes, e = self.payload_sizes, self.size["e"]
        if self.channel == "dci":
            self.search = read_coreset_search(core, self._read, sizes, e, self.rnti is None)
        else:
            self.search = read_burst_search(self._read, sizes, e, self.seed)
        self.bad_flags |= self.search is None or self.offset != 0

    def sequence(self, length: int) -> Bits:
        """What scrambles the sent bits: zeros, if nothing does."""
        if not self.control["scrambled"]:
            return np.zeros(length, np.uint8)
        return gold(self.seed, length, self.offset)

    def readings(self, core: Core, decode: BlockDecoder) -> list[Reading]:
        """Those of a sound search of a CORESET."""
        assert isinstance(self.search, CoresetSearch)
        soft_bits, sizes = np.frombuffer(self.body, np.int8), self.payload_sizes
        return readings(
            core, self.search, soft_bits, self.seed, sizes, self.rnti, decode, **self.thresholds
        )

    def sizes(
        self, body_bytes: int, max_n: int
    ) -> Iterator[tuple[Format | ShortFormat | None, Result]]:
        """For each size, its format unless there is an error, and its result so far."""
        for index, payload_bits in enumerate(self.payload_sizes, 1):
            form = self._format(payload_bits, max_n)
            result = self.bare_result(body_bytes, form is None)
            last = index == len(self.payload_sizes)
            yield (None if result.error else form), result._replace(last=last)

    def _format(self, payload_bits: int, max_n: int) -> Format | ShortFormat | None:
        """None if the standard forbids the size, or this core cannot take it."""
        e, order = self.size["e"], 2 + 2 * self.control["modulation"]
        try:
            if self.short_uci:
                return ShortFormat(payload_bits, e, modulation_order=order, **self.thresholds)
            form = _polar_format(self.channel, payload_bits, e, **self.thresholds)
        except InputError:
            return None
        return form if form.code.n <= max_n else None

    def bare_result(self, body_bytes: int, refused: bool = False) -> Result:
        """One with no bits, and any error."""
        spare = not self.exact and len(self.body) == whole_words(body_bytes)
        bad = not self.cut and (self.bad_flags or refused)
        return Result(
            _NO_BITS,
            self.control["rnti"],
            self.control["tag"],
            bad_header=bad,
            short=self.cut or (not bad and len(self.body) < body_bytes),
            long=not bad and not spare and len(self.body) > body_bytes,
        )
