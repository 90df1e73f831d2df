"""Every functional coverage point. The counts live in cocotb-coverage's database."""

from collections.abc import Callable
from functools import cache

from sscl_model.coding.crc import NAMED_CRCS
from sscl_model.device import registers as reg
from sscl_model.device.packets import CHANNEL_NUMBERS, ERRORS, MAX_SIZES
from sscl_model.device.selftest.packets import Operation, Status
from sscl_rtl.decoder.single_frame.frame_control import Output, State

from .corner_points import CORNER_POINTS
from .point import Point, point


def _patterns(bits: int) -> Point:
    doc = f"Each frozen pattern of a {bits}-bit symbol; 1 is unfrozen, and the first bit is last."
    patterns = (f"{pattern:0{bits}b}" for pattern in range(1 << bits))
    return point(f"symbol.pattern_m{bits}", "model", doc, patterns)


def _packet_points(top: str) -> tuple[Point, ...]:
    modes = ("repetition", "puncturing", "shortening")
    features = ("padding", "parity checks", "lightest row", "two segments", "filler", "odd total")
    bins = {
        "channel": ("The channel of a sound packet.", CHANNEL_NUMBERS),
        "length": ("N.", (32, 64, 128, 256, 512, 1024)),
        "matching": ("Rate matching.", [f"{way}link {m}" for way in ("up", "down") for m in modes]),
        "feature": ("The standard's special cases.", (*features, "unaligned puncturing")),
        "error": ("A result's error.", ("none", *ERRORS)),
        "flow": ("What befalls a busy core.", ("input held", "reset")),
    }
    return tuple(point(f"{top}.{name}", "rtl", *about) for name, about in bins.items())


STATES = (*State._names, *Output._names[1:])
DRAFT_FAULTS = tuple(field.name for field in reg.CODE_STATUS.fields if field.name != "k")

_ALL = (
    *map(_patterns, (1, 2, 4, 8)),
    point(
        "list.filling",
        "model",
        "The live paths after an information symbol, in a list of two or more.",
        ("still partial", "fills exactly", "fills and prunes", "full", "never fills"),
    ),
    point(
        "list.children",
        "model",
        "How many survivors one path leaves.",
        ("dropped", "one", "two", "three or more", "the whole list"),
    ),
    point(
        "prune.stage1",
        "model",
        "What the candidates that stage 1 discards were worth.",
        ("none discarded", "none missed", "stage 2 would have kept one"),
    ),
    point(
        "prune.tie",
        "model",
        "Equal metrics where only the documented order decides.",
        ("stage 1 cut", "stage 2 cut", "among survivors", "final choice"),
    ),
    point(
        "arithmetic.saturation",
        "model",
        "Each place where a value is clamped.",
        ("input high", "input low", "input -128", "g high", "g low", "metric", "frozen metric"),
    ),
    point("tree.sure", "model", "The size of a node that is decided by sign.", (4, 8, 16)),
    point(
        "crc.rank",
        "model",
        "The rank by metric of the path that the CRC chooses.",
        (*range(16), "none passes"),
    ),
    point("code.length", "rtl", "N of a decoded frame.", (1 << bits for bits in range(5, 11))),
    point("code.crc", "rtl", "The CRC of a decoded frame.", (*NAMED_CRCS, "other")),
    point(
        "code.feature",
        "rtl",
        "What the code of a decoded frame has.",
        ("bit-reversed", "CRC offset", "no frozen bits", "one payload bit", "reset code"),
    ),
    point(
        "code.change",
        "rtl",
        "What differs between two decoded frames that are in the core together.",
        ("nothing", "length", "information set", "CRC", "CRC mask"),
    ),
    point(
        "nr.interleaved",
        "rtl",
        "Frames with the interleaved CRC.",
        ("passes", "fails", "passes with a mask", "smallest K", "largest K"),
    ),
    point("nr.parity_bits", "rtl", "Parity-check bits in a decoded frame.", (1, 2, 3)),
    point(
        "result.flags",
        "rtl",
        "m_axis_tuser.",
        ("crc_ok", "none", "short", "long", "bad_slot", "erased", "crc_ok+erased"),
    ),
    point("result.last_bytes", "rtl", "Kept bytes in a result's last beat.", (1, 2, 3, 4)),
    point(
        "frame.malformed",
        "rtl",
        "Frames that get an error flag.",
        (
            *("one beat", "one beat short", "one beat long", "beyond max_n"),
            *("empty slot", "missing slot"),
        ),
    ),
    point(
        "frame.sequence",
        "rtl",
        "A frame and the one before it.",
        ("good, good", "good, error", "error, good", "error, error"),
    ),
    point(
        "stream.stall",
        "rtl",
        "Waits on the two streams. A long one lasts over 1,000 cycles.",
        (
            *("input gap", "long input gap", "input held", "output held", "long output hold"),
            "last beat held",
        ),
    ),
    point("stream.in_flight", "rtl", "Frames in the core as a new one starts.", range(5)),
    point(
        "bus.write",
        "rtl",
        "The order of a write's halves, and a held response.",
        ("address first", "data first", "together", "response held"),
    ),
    point("bus.read", "rtl", "Reads.", ("response held", "during a write")),
    point(
        "bus.register",
        "rtl",
        "Registers accessed with an OKAY response.",
        (
            *(f"read {r.name}" for r in reg.REGISTERS if r.access != "wo"),
            *(f"write {r.name}" for r in reg.REGISTERS if r.access != "ro"),
        ),
    ),
    point(
        "bus.error",
        "rtl",
        "Each cause of SLVERR.",
        (
            *("read unmapped", "read unaligned", "read wo"),
            *("write unmapped", "write unaligned", "write ro", "strobe", "missing slot"),
        ),
    ),
    point("slot.draft", "rtl", "The shadow registers at a commit.", ("good", *DRAFT_FAULTS)),
    point(
        "slot.commit",
        "rtl",
        "When a commit lands on a slot that a frame names.",
        (
            *("edge before first beat", "edge of first beat", "edge after first beat"),
            *("loading", "decoding", "draining"),
        ),
    ),
    point("reset.state", "rtl", "The frame controller's state when reset came.", STATES),
    point(
        "reset.during",
        "rtl",
        "What the ports were doing when reset came.",
        (
            *("idle", "loading", "input held", "decoding", "draining", "open draft"),
            *("half a write", "write response", "read response"),
        ),
    ),
    *_packet_points("receiver"),
    point("receiver.sizes", "rtl", "Payload sizes in one packet.", range(1, MAX_SIZES + 1)),
    point(
        "receiver.verdict",
        "rtl",
        "Verdicts, for a known RNTI and for any.",
        (
            f"{kind}{verdict}"
            for kind in ("", "any RNTI ")
            for verdict in ("ok", "failed", "erased")
        ),
    ),
    point("receiver.quality", "rtl", "The quality figure.", ("zero", "low", "high", "saturated")),
    *_packet_points("encoder"),
    point("kit.operation", "rtl", "Requests to the bring-up kit.", Operation.__members__),
    point("kit.status", "rtl", "The kit's answers.", Status.__members__),
    point(
        "kit.damage",
        "rtl",
        "Packets that the kit drops.",
        ("bad CRC", "cut short", "bad escape", "last escape", "too long", "no stop bit"),
    ),
    point("kit.run", "rtl", "What ends a self-test.", ("frames", "errors", "stop")),
    point("kit.reset", "rtl", "What resets the kit.", ("button", "locked")),
    *CORNER_POINTS,
)
POINTS = {one.name: one for one in _ALL}


def hit(name: str, *bins: object) -> None:
    """Count one sample in each of `bins`. A value that has no bin is ignored."""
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
