"""The serial protocol.

A packet is 32-bit words, low byte first: a header, a body, and the CRC-32 of both as zlib computes
it. It travels between two FLAG bytes, and no FLAG occurs inside it, so a receiver is in step again
at the next packet whatever came before.
"""

import re
import struct
import zlib
from collections.abc import Sequence
from enum import IntEnum

from ..registers import Field, Layout

VERSION = 1
DEFAULT_BAUD = 1_000_000
# Every kit takes a packet of this many words, and any frame of its core.
PACKET_WORDS = 128
FLAG, ESCAPE, ESCAPE_FLIP = 0x7E, 0x7D, 0x20
# A flag, or an escape of anything but a flag or an escape. Each packet has just one spelling.
_FORBIDDEN = re.compile(rb"\x7e|\x7d(?![\x5d\x5e])")


class Operation(IntEnum):
    ECHO = 0
    READ = 1
    WRITE = 2
    # Only the decoder's kit takes FRAME, and only the receiver's PACKET.
    FRAME = 3
    PACKET = 4


class Status(IntEnum):
    OK = 0
    BAD_REQUEST = 1
    REFUSED = 2
    TIMEOUT = 3
    BUSY = 4
    RESTARTED = 5


HEADER = Layout(
    "HEADER",
    "The first word of a packet.",
    (
        Field("tag", 0, 16, "A request with the last one's tag is answered again, not run again."),
        Field("operation", 16, 4, "An Operation."),
        Field("status", 20, 4, "A Status. After a failure, the body counts the words taken."),
        Field("reply", 24, 1, "Set by the board."),
        Field("version", 28, 4, "The sender's version of the protocol and of the kit's registers."),
    ),
)
LABEL = Layout(
    "LABEL",
    "Opens a FRAME request, before the CRC mask and the LLR bytes.",
    (Field("slot", 0, 8, "The code slot."), Field("tid", 8, 8, "`s_axis_tid`.")),
)
DESTINATION = Layout(
    "DESTINATION",
    "Opens a PACKET request, before the words of a request to a 5G core.",
    (
        Field("encoder", 0, 1, "It is for the encoder, and not for the receiver."),
        Field("several", 1, 1, "Reply with all results up to STATUS.last, not only the first."),
    ),
)
VERDICT = Layout(
    "VERDICT",
    "Follows the words of the results in a reply, before the latency. A PACKET has only `tkeep`.",
    (
        Field("tuser", 0, 8, "`m_axis_tuser`."),
        Field("tid", 8, 8, "`m_axis_tid`."),
        Field("tkeep", 16, 4, "`m_axis_tkeep` of the last beat."),
    ),
)


def wrap(words: Sequence[int]) -> bytes:
    """A packet as it goes on the wire."""
    data = struct.pack(f"<{len(words)}I", *words)
    data += struct.pack("<I", zlib.crc32(data))
    for special in (ESCAPE, FLAG):
        data = data.replace(bytes([special]), bytes([ESCAPE, special ^ ESCAPE_FLIP]))
    return bytes([FLAG, *data, FLAG])


def unwrap(between_flags: bytes) -> list[int] | None:
    """A packet's header and body, or None if it is damaged."""
    data = between_flags
    if _FORBIDDEN.search(data):
        return None
    for special in (FLAG, ESCAPE):
        data = data.replace(bytes([ESCAPE, special ^ ESCAPE_FLIP]), bytes([special]))
    if len(data) < 8 or len(data) % 4:
        return None
    *words, crc = struct.unpack(f"<{len(data) // 4}I", data)
    return words if crc == zlib.crc32(data[:-4]) else None
