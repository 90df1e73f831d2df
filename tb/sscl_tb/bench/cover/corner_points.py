"""The points of what random traffic all but never shows, each with the cores that it applies to."""

from sscl_model import Core
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.decoding.core import STREAMED_FRAMES
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.dma import HEADER_BYTES
from sscl_model.device.nr_cores import CACHED_CODES

from ..aimed import FAULTS, telling_faults
from ..job import Job
from ..size_rules import GAIN, KEY_FIELDS, key_pairs, threshold_labels, threshold_sizes
from ..telling_packets import SEGMENT_FAULTS, segment_sizes
from ..telling_verdicts import LABELS, verdict_packets
from .point import Point, point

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
SEGMENTS = ("first", "second")
_SIZES = ("several sizes", "a search")
_COUNTER_BITS = range(1, 33)
_MOST_HELD = range(STREAMED_FRAMES + 2)


def frames_held(core: Core) -> int:
    """The most that a decoder holds: those that decode, one in the loader and one in the sender."""
    return core.frames + 2


def longest_code(job: Job) -> int:
    """Of a receiver or an encoder."""
    return min(job.core.max_n, MAX_NR_LENGTH) if job.top == "receiver" else MAX_NR_LENGTH


def _is_held(job: Job, place: str) -> bool:
    return job.top == "decoder" and int(place) < frames_held(job.core)


def _wraps_a_decoder(job: Job, label: str) -> bool:
    return job.top == "decoder"


def _packet_points(top: str) -> tuple[Point, ...]:
    return (
        point(
            f"{top}.threshold",
            "rtl",
            "A size at a threshold of the standard, or a step from it, where it decides.",
            (label for label in threshold_labels() if top == "receiver" or GAIN not in label),
            lambda job, label: label in threshold_sizes(longest_code(job)),
        ),
        point(
            f"{top}.key",
            "rtl",
            "The only field of the cache's key in which the codes of two requests in a row differ.",
            KEY_FIELDS,
            lambda job, label: label in key_pairs(longest_code(job)),
        ),
        point(
            f"{top}.header_bit",
            "rtl",
            "The only bit in which a header differs from the sound one before it.",
            range(64),
        ),
        point(
            f"{top}.padding",
            "rtl",
            "The bytes that a sound packet's last word has, when it is padded to be whole.",
            (1, 2, 3),
            lambda job, label: revision_of(job.core) >= 2,
        ),
        point(
            f"{top}.cache",
            "rtl",
            "A code comes again after this many others.",
            range(CACHED_CODES + 1),
        ),
        point(
            f"{top}.queue",
            "rtl",
            "What fills every stage while the output is held.",
            ("short blocks", "errors", "two segments", *_SIZES * (top == "receiver")),
            lambda job, label: label != "two segments" or bool(segment_sizes(longest_code(job))),
        ),
    )


CORNER_POINTS = (
    point(
        "arithmetic.telling",
        "model",
        "Faults of saturation that would have changed a frame's result.",
        FAULTS,
        lambda job, label: label in telling_faults(job),
    ),
    point(
        "frame.thin",
        "rtl",
        "A frame's LLRs that are not zero, against the fewest that are not erased.",
        ("below", "at"),
    ),
    point(
        "frame.lone_llr",
        "rtl",
        "The beat of a frame's only LLR that is not zero.",
        ("first", "last"),
    ),
    point(
        "frame.full_core",
        "rtl",
        "The place of the only malformed frame in a core that holds all it can.",
        _MOST_HELD,
        _is_held,
    ),
    point("counter.carry", "rtl", "The power of two that each count passes.", _COUNTER_BITS),
    point("counter.latency", "rtl", "The power of two that LATENCY passes.", range(5, 32)),
    point(
        "reset.streamed",
        "rtl",
        "What a frame in the streamed pipeline's queue was doing when reset came.",
        QUEUE_STATES.values(),
        lambda job, label: job.core.streamed,
    ),
    *_packet_points("receiver"),
    point(
        "receiver.segment",
        "rtl",
        "What is wrong with one segment, while the other is sound.",
        (f"{segment}: {fault}" for segment in SEGMENTS for fault in SEGMENT_FAULTS),
        lambda job, label: bool(segment_sizes(longest_code(job))),
    ),
    point(
        "receiver.margin",
        "rtl",
        "A block at a threshold of its verdict or its quality, or a step from it.",
        LABELS,
        lambda job, label: label in verdict_packets(job.core),
    ),
    *_packet_points("encoder"),
    point("dma.results", "rtl", "The power of two that RESULTS passes.", _COUNTER_BITS),
    point(
        "dma.header_byte",
        "rtl",
        "Bytes of the decoder's header in which each bit was inverted alone.",
        range(HEADER_BYTES),
        _wraps_a_decoder,
    ),
    point(
        "dma.gap",
        "rtl",
        "Where a byte is missing, or what else is wrong with its request.",
        ("in the header", "in the LLRs", "silent", "slotless", "long"),
        _wraps_a_decoder,
    ),
    point(
        "dma.queue",
        "rtl",
        "The place of the only frame with a gap, or without one, in a core that holds all it can.",
        _MOST_HELD,
        _is_held,
    ),
    point(
        "dma.empty_last_beat",
        "rtl",
        "N of a request whose tlast comes on an empty beat.",
        (1 << bits for bits in range(5, 9)),
        lambda job, n: (
            job.top == "decoder" and int(n) <= job.core.max_n and revision_of(job.core) >= 2
        ),
    ),
)
