"""What the DMA wrappers add to a core: registers for all three, and packets for the decoder.

    to the decoder    MASK, ROUTE, two words of zeros, and N signed bytes
    from it           IDENTITY with only its tag, VERDICT, and the payload's bytes

The request's header fills whole beats of every width. After it, a beat with no byte is no part of
the packet, though it may bring `tlast`. Byte order is as in `packets`.
"""

import struct
from typing import NamedTuple

from numpy.typing import ArrayLike

from ..bits import Bits
from ..errors import check_range
from .nr_cores import TOPS
from .packets import CONTROL, ERRORS, IDENTITY, STATUS, signed_bytes, split_result, unpacked
from .registers import Field, Layout, register

SIGNATURE = int.from_bytes(b"SD", "big")
VERSION = 1
BASE = 0x800

_EVENTS = (
    Field("done", 0, 1, "A result has left, whatever it says."),
    Field("failed", 1, 1, "A result has left with neither `ok` nor an error."),
    Field("error", 2, 1, "A result has left with an error."),
)

DMA_ID = register(
    BASE,
    "DMA_ID",
    "ro",
    "Which wrapper this is.",
    Field("top", 0, 8, ", ".join(f"{n} {top}" for n, top in enumerate(TOPS)) + "."),
    Field("version", 8, 8, f"Of these registers and of the packets: {VERSION}."),
    Field("signature", 16, 16, f"{SIGNATURE:#06x}."),
)
RESULTS = register(BASE + 4, "RESULTS", "ro", "Results that have left, modulo 2^32.")
IRQ_ENABLE = register(
    BASE + 8,
    "IRQ_ENABLE",
    "rw",
    "`irq` is high while a bit is set here and in IRQ_STATUS.",
    *_EVENTS,
)
IRQ_STATUS = register(
    BASE + 12,
    "IRQ_STATUS",
    "w1c",
    "A result's last beat sets bits, enabled or not. Writing 1 clears a bit, unless that same edge "
    "sets it.",
    *_EVENTS,
)
RESET = register(
    BASE + 16,
    "RESET",
    "wo",
    "A soft reset. It does what `rst` does, but spares IRQ_ENABLE and the register bus.",
    Field("core", 0, 1, "1 resets, and 0 does nothing."),
)
REGISTERS = (DMA_ID, RESULTS, IRQ_ENABLE, IRQ_STATUS, RESET)

HEADER_BYTES = 16
MASK = Layout(
    "MASK",
    "The first word of a request to the decoder.",
    (Field("crc_mask", 0, 32, "XORed onto the CRC; bit 0 meets the last CRC bit."),),
)
ROUTE = Layout(
    "ROUTE",
    "The second word. Its other bits, and the two words after it, must be zero.",
    (Field("slot", 0, 8, "The code slot."), CONTROL["tag"]),
)
_VERDICT_BITS = {field.name: field.low for field in STATUS.fields} | {"fallback": 24}
VERDICT = Layout(
    "VERDICT",
    "The second word of the decoder's result. No payload follows an error.",
    tuple(
        Field(name, _VERDICT_BITS[name], 1, doc)
        for name, doc in {
            "ok": "The frame passed its CRC or has none, and is not erased.",
            "erased": "Decoded, but fewer LLRs were non-zero than the payload has bits.",
            "short": "Error: a byte of the header or of the N LLRs is missing.",
            "long": "Error: the packet went on after N LLRs.",
            "bad_header": "Error: the slot is empty or missing, or a bit that must be zero is not.",
            "last": "Always set: a request has one result.",
            "fallback": "In an adaptive core, the list decoder made the result, not the front.",
        }.items()
    ),
)
LAYOUTS = (MASK, ROUTE, VERDICT)

_REQUEST = struct.Struct("<2I8x")


class DecoderResult(NamedTuple):
    """`bits` are the payload, with zeros up to a whole byte."""

    bits: Bits
    tag: int
    ok: bool
    erased: bool
    error: str | None


def identity(top: str) -> int:
    """What DMA_ID reads as."""
    return DMA_ID.pack(top=TOPS.index(top), version=VERSION, signature=SIGNATURE)


def decoder_request(
    llrs: ArrayLike, slot: int = 0, crc_mask: int = 0, tag: int = 0, beat_llrs: int = 1
) -> bytes:
    """The packet for one frame of whole numbers from -128 to 127.

    A shortened or punctured frame needs the core's `beat_llrs`, to be padded to whole beats.
    """
    check_range("beat_llrs", beat_llrs, 1, HEADER_BYTES)
    body = signed_bytes("an LLR", llrs)
    body += bytes(-len(body) % beat_llrs)
    for field, value in zip((*MASK.fields, *ROUTE.fields), (crc_mask, slot, tag), strict=True):
        check_range(field.name, value, 0, (1 << field.width) - 1)
    header = _REQUEST.pack(crc_mask, ROUTE.pack(slot=slot, tag=tag))
    return header + body


def parse_decoder_result(packet: bytes) -> DecoderResult:
    first, second, body = split_result(packet)
    flags = VERDICT.unpack(second)
    return DecoderResult(
        unpacked(body, 8 * len(body)),
        IDENTITY.unpack(first)["tag"],
        bool(flags["ok"]),
        bool(flags["erased"]),
        next((name for name in ERRORS if flags[name]), None),
    )
