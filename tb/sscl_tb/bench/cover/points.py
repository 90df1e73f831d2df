"""Every functional coverage point. The counts live in cocotb-coverage's database."""

import os
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.decoding.core import STREAMED_FRAMES
from sscl_model.device import registers as reg
from sscl_model.device.dma import HEADER_BYTES
from sscl_model.device.nr_cores import CACHED_CODES
from sscl_model.device.packets import CHANNEL_NUMBERS, ERRORS, MAX_SIZES
from sscl_model.device.selftest.packets import Operation, Status
from sscl_model.nr.broadcast import L_MAX_VALUES
from sscl_model.nr.burst_search import MAX_BURSTS
from sscl_model.nr.coreset import INTERLEAVER_SIZES, LEVELS
from sscl_rtl.decoder.single_frame.frame_control import Output, State

from ..aimed import FAULTS
from ..size_rules import GAIN, KEY_FIELDS, threshold_labels
from ..telling_packets import SEGMENT_FAULTS, SEGMENTS
from ..telling_verdicts import LABELS

COVERING = bool(os.environ.get("SSCL_COVER"))
STATES = (*State._names, *Output._names[1:])
# By the signal of the frame queue that shows each.
QUEUE_STATES = {
    "progress_loaded": "loaded",
    "admission_waiting": "waiting for a context",
    "admission_done": "done",
    "ready": "ready",
    "delivering": "chosen",
    "start": "trace starts",
    "concluding": "trace ends",
    "phase_deliver": "delivered",
    "progress_sending": "sending",
}
_DRAFT_FAULTS = tuple(field.name for field in reg.CODE_STATUS.fields if field.name != "k")
_COUNTER_BITS, _MOST_HELD = range(1, 33), range(STREAMED_FRAMES + 2)

# By a point's name, its description and its bins.
Table = dict[str, tuple[str, Iterable[object]]]


class Point(NamedTuple):
    """`source` says where it is sampled: in the `rtl`, or in the `model` on the RTL's frames."""

    name: str
    source: str
    doc: str
    bins: tuple[str, ...]


def _patterns(bits: int) -> tuple[str, Iterable[str]]:
    doc = f"Each frozen pattern of a {bits}-bit symbol; 1 is unfrozen, and the first bit is last."
    return doc, (f"{pattern:0{bits}b}" for pattern in range(1 << bits))


def _packet_points(top: str) -> Table:
    modes = ("repetition", "puncturing", "shortening")
    features = ("padding", "parity checks", "lightest row", "two segments", "filler", "odd total")
    searches = ("several sizes", "a search") if top == "receiver" else ()
    points: Table = {
        "channel": ("The channel of a sound packet.", CHANNEL_NUMBERS),
        "length": ("N.", (32, 64, 128, 256, 512, 1024)),
        "matching": ("Rate matching.", [f"{way}link {m}" for way in ("up", "down") for m in modes]),
        "feature": ("The standard's special cases.", (*features, "unaligned puncturing")),
        "error": ("A result's error.", ("none", *ERRORS)),
        "flow": ("What befalls a busy core.", ("input held", "reset")),
        "threshold": (
            "A size at a threshold of the standard, or a step from it, where it decides.",
            (label for label in threshold_labels() if top == "receiver" or GAIN not in label),
        ),
        "key": (
            "The only field of the cache's key in which the codes of two requests in a row differ.",
            KEY_FIELDS,
        ),
        "header_bit": (
            "The only bit in which a header differs from the sound one before it.",
            range(64),
        ),
        "padding": (
            "The bytes that a sound packet's last word has, when it is padded to be whole.",
            (1, 2, 3),
        ),
        "short_payload": ("A, for the small block codes.", range(1, 12)),
        "short_matching": ("Their E, beside 32.", ("cut short", "whole", "repeated")),
        "short_modulation": (
            "Each pattern of placeholders.",
            (f"A = {a}, Qm = {order}" for a in (1, 2) for order in (2, 4, 6, 8)),
        ),
        "scrambling": (
            "A sound packet that is scrambled.",
            ("from the start", "at an offset", "channel interleaved", "after a plain one"),
        ),
        "cache": ("A code comes again after this many others.", range(CACHED_CODES + 1)),
        "queue": (
            "What fills every stage while the output is held.",
            ("short blocks", "errors", "two segments", *searches),
        ),
    }
    return {f"{top}.{name}": point for name, point in points.items()}


_IN_MODEL: Table = {
    **{f"symbol.pattern_m{bits}": _patterns(bits) for bits in (1, 2, 4, 8)},
    "list.filling": (
        "The live paths after an information symbol, in a list of two or more.",
        ("still partial", "fills exactly", "fills and prunes", "full", "never fills"),
    ),
    "list.children": (
        "How many survivors one path leaves.",
        ("dropped", "one", "two", "three or more", "the whole list"),
    ),
    "prune.stage1": (
        "What the candidates that stage 1 discards were worth.",
        ("none discarded", "none missed", "stage 2 would have kept one"),
    ),
    "prune.tie": (
        "Equal metrics where only the documented order decides.",
        ("stage 1 cut", "stage 2 cut", "among survivors", "final choice"),
    ),
    "arithmetic.saturation": (
        "Each place where a value is clamped.",
        ("input high", "input low", "input -128", "g high", "g low", "metric", "frozen metric"),
    ),
    "tree.sure": ("The size of a node that is decided by sign.", (4, 8, 16)),
    "crc.rank": (
        "The rank by metric of the path that the CRC chooses.",
        (*range(16), "none passes"),
    ),
    "arithmetic.telling": (
        "Faults of saturation that would have changed a frame's result.",
        FAULTS,
    ),
}
_IN_RTL: Table = {
    "code.length": ("N of a decoded frame.", (1 << bits for bits in range(5, 11))),
    "code.crc": ("The CRC of a decoded frame.", (*NAMED_CRCS, "other")),
    "code.feature": (
        "What the code of a decoded frame has.",
        ("bit-reversed", "CRC offset", "no frozen bits", "one payload bit", "reset code"),
    ),
    "code.change": (
        "What differs between two decoded frames that are in the core together.",
        ("nothing", "length", "information set", "CRC", "CRC mask"),
    ),
    "nr.interleaved": (
        "Frames with the interleaved CRC.",
        ("passes", "fails", "passes with a mask", "smallest K", "largest K"),
    ),
    "nr.parity_bits": ("Parity-check bits in a decoded frame.", (1, 2, 3)),
    "result.flags": (
        "m_axis_tuser.",
        ("crc_ok", "none", "short", "long", "bad_slot", "erased", "crc_ok+erased"),
    ),
    "adaptive.way": (
        "The way of a decoded frame through an adaptive core.",
        (
            *("front passes", "list passes", "both fail", "front fails, no list", "short CRC"),
            *("5G interleaver", "5G parity checks", "5G RNTI rule", "front's result behind list's"),
        ),
    ),
    "adaptive.full": (
        "The ring of an adaptive core for which the loader waits.",
        ("banks", "fallback queue", "result buffer"),
    ),
    "link.systematic": (
        "A decoded frame of a systematic code.",
        ("passes", "fails", "after a plain frame", "before a plain frame", "with unsent bits"),
    ),
    "link.unsent": (
        "A decoded frame of a shortened or punctured code.",
        ("shortened", "punctured", "one bit", "most bits", "spare lanes", "whole beats"),
    ),
    "link.refused": (
        "A systematic code, or one with unsent bits, that a slot refuses.",
        ("5G feature", "bit-reversed", "half unsent"),
    ),
    "result.last_bytes": ("Kept bytes in a result's last beat.", (1, 2, 3, 4)),
    "frame.malformed": (
        "Frames that get an error flag.",
        (
            *("one beat", "one beat short", "one beat long", "beyond max_n"),
            *("empty slot", "missing slot"),
        ),
    ),
    "frame.sequence": (
        "A frame and the one before it.",
        ("good, good", "good, error", "error, good", "error, error"),
    ),
    "frame.thin": (
        "A frame's LLRs that are not zero, against the fewest that are not erased.",
        ("below", "at"),
    ),
    "frame.lone_llr": ("The beat of a frame's only LLR that is not zero.", ("first", "last")),
    "frame.full_core": (
        "The place of the only malformed frame in a core that holds all it can.",
        _MOST_HELD,
    ),
    "counter.carry": ("The power of two that each count passes.", _COUNTER_BITS),
    "counter.latency": ("The power of two that LATENCY passes.", range(5, 32)),
    "stream.stall": (
        "Waits on the two streams. A long one lasts over 1,000 cycles.",
        (
            *("input gap", "long input gap", "input held", "output held", "long output hold"),
            "last beat held",
        ),
    ),
    "stream.in_flight": ("Frames in the core as a new one starts.", range(5)),
    "bus.write": (
        "The order of a write's halves, and a held response.",
        ("address first", "data first", "together", "response held"),
    ),
    "bus.read": ("Reads.", ("response held", "during a write")),
    "bus.register": (
        "Registers accessed with an OKAY response.",
        (
            *(f"read {r.name}" for r in reg.REGISTERS if r.access != "wo"),
            *(f"write {r.name}" for r in reg.REGISTERS if r.access != "ro"),
        ),
    ),
    "bus.error": (
        "Each cause of SLVERR.",
        (
            *("read unmapped", "read unaligned", "read wo"),
            *("write unmapped", "write unaligned", "write ro", "strobe", "missing slot"),
        ),
    ),
    "slot.draft": ("The shadow registers at a commit.", ("good", *_DRAFT_FAULTS)),
    "slot.commit": (
        "When a commit lands on a slot that a frame names.",
        (
            *("edge before first beat", "edge of first beat", "edge after first beat"),
            *("loading", "decoding", "draining"),
        ),
    ),
    "reset.state": ("The frame controller's state when reset came.", STATES),
    "reset.during": (
        "What the ports were doing when reset came.",
        (
            *("idle", "loading", "input held", "decoding", "draining", "open draft"),
            *("half a write", "write response", "read response"),
        ),
    ),
    "reset.streamed": (
        "What a frame in the streamed pipeline's queue was doing when reset came.",
        QUEUE_STATES.values(),
    ),
    **_packet_points("receiver"),
    "receiver.sizes": ("Payload sizes in one packet.", range(1, MAX_SIZES + 1)),
    "receiver.verdict": (
        "Verdicts, for a known RNTI and for any.",
        ("ok", "failed", "erased", "any RNTI ok", "any RNTI failed", "any RNTI erased"),
    ),
    "receiver.short_verdict": ("Verdicts on short UCI.", ("ok", "tied", "too faint", "erased")),
    "receiver.coreset_shape": (
        "The symbols and the bundle size of a CORESET in which a DCI is found.",
        (f"{symbols}, {size}" for symbols in (1, 2, 3) for size in (max(2, symbols), 6)),
    ),
    "receiver.coreset_interleaver": ("Its interleaver's size.", (0, *INTERLEAVER_SIZES)),
    "receiver.coreset_level": ("The level of a match.", LEVELS),
    "receiver.coreset_search": (
        "What a search of a CORESET asks for, and how it ends.",
        (
            *("every candidate", "listed candidates", "skipped candidates"),
            *("any RNTI", "several RNTIs", "no match", "several matches", *ERRORS),
        ),
    ),
    "receiver.burst_count": ("The PBCH bursts that give a match.", range(1, MAX_BURSTS + 1)),
    "receiver.burst_l_max": ("Their L_max.", L_MAX_VALUES),
    "receiver.quality": ("The quality figure.", ("zero", "low", "high", "saturated")),
    "receiver.segment": (
        "What is wrong with one segment, while the other is sound.",
        (f"{segment}: {fault}" for segment in SEGMENTS for fault in SEGMENT_FAULTS),
    ),
    "receiver.margin": (
        "A block at a threshold of its verdict or its quality, or a step from it.",
        LABELS,
    ),
    **_packet_points("encoder"),
    "plain.length": ("N of an encoded frame.", (1 << bits for bits in range(5, 9))),
    "plain.crc_width": ("The width of its CRC.", range(33)),
    "plain.payload_end": ("Its payload's bits, modulo a beat's.", range(32)),
    "plain.form": (
        "Its kind of code.",
        (
            f"{kind}, {form}"
            for kind in ("plain", "systematic")
            for form in ("whole", "shortened", "punctured", "bit-reversed")
        ),
    ),
    "plain.flags": ("m_axis_tuser.", ("crc_ok", "none", "short", "long", "bad_slot")),
    "plain.in_flight": ("Frames in the plain encoder as a new one starts.", range(3)),
    "dma.results": ("The power of two that RESULTS passes.", _COUNTER_BITS),
    "dma.header_byte": (
        "Bytes of the decoder's header in which each bit was inverted alone.",
        range(HEADER_BYTES),
    ),
    "dma.gap": (
        "Where a byte is missing, or what else is wrong with its request.",
        ("in the header", "in the LLRs", "silent", "slotless", "long"),
    ),
    "dma.queue": (
        "The place of the only frame with a gap, or without one, in a core that holds all it can.",
        _MOST_HELD,
    ),
    "dma.empty_last_beat": (
        "N of a request whose tlast comes on an empty beat.",
        (1 << bits for bits in range(5, 9)),
    ),
    "kit.operation": ("Requests to the bring-up kit.", Operation.__members__),
    "kit.status": ("The kit's answers.", Status.__members__),
    "kit.damage": (
        "Packets that the kit drops.",
        ("bad CRC", "cut short", "bad escape", "last escape", "too long", "no stop bit"),
    ),
    "kit.run": ("What ends a self-test.", ("frames", "errors", "stop")),
    "kit.reset": ("What resets the kit.", ("button", "locked")),
}
POINTS = {
    name: Point(name, source, doc, tuple(map(str, bins)))
    for source, table in (("model", _IN_MODEL), ("rtl", _IN_RTL))
    for name, (doc, bins) in table.items()
}


def hit(name: str, *bins: object) -> None:
    """Count one sample in each of `bins`. A value that has no bin is ignored."""
    if COVERING:
        _sampler(name)({*map(str, bins)})


def counts() -> dict[str, dict[str, int]]:
    """The hits of each bin in this process."""
    from cocotb_coverage.coverage import coverage_db

    return {
        name: dict(coverage_db[name].detailed_coverage) for name in POINTS if name in coverage_db
    }


@cache
def _sampler(name: str) -> Callable[[set[str]], None]:
    from cocotb_coverage.coverage import CoverPoint

    sampler = CoverPoint(name, rel=set.__contains__, bins=list(POINTS[name].bins), inj=False)
    return sampler(lambda values: None)
