"""The kit's own registers. They follow the core's on the bus that the serial link reaches."""

from .. import packets
from .. import registers as core
from ..registers import ADDRESS_BITS, Access, Field, Register, register

BASE = 1 << ADDRESS_BITS
IDENTITY = int.from_bytes(b"SKIT", "big")
# It differs so that a host which knows only the decoder's kit refuses the receiver's.
RECEIVER_IDENTITY = int.from_bytes(b"SKNR", "big")
POSITIONS_PER_WORD = 8


def _own(offset: int, name: str, access: Access, doc: str, *fields: Field) -> Register:
    return register(BASE + offset, name, access, doc, *fields)


KIT_ID = _own(0x00, "KIT_ID", "ro", "Spells SKIT around a decoder, and SKNR around a receiver.")
LANES = _own(0x04, "LANES", "ro", "LLRs that the self-test makes in a cycle.")
CLOCK = _own(0x08, "CLOCK", "ro", "The core's clock in Hz, as built or as measured.")
DAMAGED = _own(0x0C, "DAMAGED", "ro", "Requests dropped since reset.")
STATUS = _own(
    0x10,
    "STATUS",
    "ro",
    "The state of the self-test.",
    Field("running", 0, 1, "A run has the core's streams."),
    Field("stalled", 1, 1, "The last run ended because results stopped, and reset the core."),
    Field("passed", 2, 1, "The run that follows reset gave the model's signature."),
    Field("failed", 3, 1, "The run that follows reset did not."),
)
CONTROL = _own(
    0x14,
    "CONTROL",
    "wo",
    "Starts and stops the self-test, which decodes with slot 0.",
    Field("start", 0, 1, "Zero the counts and run, unless running."),
    Field("stop", 1, 1, "End any run but the one that follows reset."),
    Field("systematic", 2, 1, "With `start`: encode in two passes. Needs OPTIONS.systematic."),
)
SEED = _own(0x20, "SEED", "rw", "Seeds the payloads and the noise.")
FRAME_LIMIT = _own(0x24, "FRAME_LIMIT", "rw", "A run ends at this many frames.")
ERROR_LIMIT = _own(0x28, "ERROR_LIMIT", "rw", "A run ends at this many frame errors.")
LOG_N = _own(0x2C, "LOG_N", "rw", "log2 of the code's length.", Field("value", 0, 4, ""))
POLY = _own(0x30, "POLY", "rw", "The CRC polynomial, moved up to end in bit 31.")
TAIL = _own(0x34, "TAIL", "rw", "The bits of a result's last word that are payload.")
POSITIONS = _own(
    0x38,
    "POSITIONS",
    "wo",
    "What the encoder puts at eight positions, the first in the lowest bit.",
    Field("payload", 0, POSITIONS_PER_WORD, "A payload bit."),
    Field("check", 8, POSITIONS_PER_WORD, "A CRC bit."),
    Field("group", 16, 9, "The first position, divided by eight."),
)
NOISE_LOW = _own(0x3C, "NOISE_LOW", "rw", "The low bits of the next threshold.")
NOISE_HIGH = _own(
    0x40,
    "NOISE_HIGH",
    "wo",
    "Stores a threshold of the noise table, which is a binary search tree.",
    Field("high", 0, 16, "The bits above NOISE_LOW."),
    Field("node", 16, 8, "1 is the root, and node i has the children 2i and 2i + 1."),
)
FRAMES = _own(0x50, "FRAMES", "ro", "Results counted in this run.")
FRAME_ERRORS = _own(0x54, "FRAME_ERRORS", "ro", "Results with a wrong payload.")
BIT_ERRORS = _own(0x58, "BIT_ERRORS", "ro", "Wrong payload bits.")
CRC_FAILURES = _own(0x5C, "CRC_FAILURES", "ro", "Results without crc_ok.")
UNDETECTED = _own(0x60, "UNDETECTED", "ro", "Results with a wrong payload and crc_ok.")
SIGNATURE = _own(0x64, "SIGNATURE", "ro", "CRC-32 of tdata, tuser and tid of every output beat.")
CYCLES = _own(0x68, "CYCLES", "ro", "Cycles from the start to the last counted result.")
SIGNATURE_SUM = _own(
    0x6C,
    "SIGNATURE_SUM",
    "ro",
    "The XOR of SIGNATURE after each counted result. Kits of 7a49f24 and before refuse it.",
)

COUNTS = (FRAMES, FRAME_ERRORS, BIT_ERRORS, CRC_FAILURES, UNDETECTED, SIGNATURE)
REGISTERS = (
    *(KIT_ID, LANES, CLOCK, DAMAGED, STATUS, CONTROL),
    *(SEED, FRAME_LIMIT, ERROR_LIMIT, LOG_N, POLY, TAIL, POSITIONS, NOISE_LOW, NOISE_HIGH),
    *(*COUNTS, CYCLES, SIGNATURE_SUM),
)

# The receiver has no registers, so its kit reports what a decoder of its parameters would.
CORE_REGISTERS = tuple(
    _own(0x80 + 4 * index, f"CORE_{copied.name}", "ro", copied.doc, *copied.fields)
    for index, copied in enumerate((core.VERSION, core.DECODER, core.SIZES, core.OPTIONS))
)
PARTS = _own(
    0x90,
    "PARTS",
    "ro",
    "The receiver's optional parts.",
    Field("coreset_cces", 0, 8, "The largest CORESET that it searches, or 0."),
    Field("scrambling", 8, 1, "It descrambles, and the encoder scrambles."),
    Field("pbch_search", 9, 1, "It searches PBCH's bursts."),
    Field("short_uci", 10, 1, "It takes UCI of 1 to 11 bits, and so does the encoder."),
)
PACKET_WORDS = _own(0x94, "PACKET_WORDS", "ro", "The longest serial packet, with its CRC.")


def _setting(offset: int, name: str, doc: str, width: int) -> Register:
    return _own(offset, name, "rw", doc, Field("value", 0, width, ""))


SIZE = _setting(0xA0, "SIZE", "The first word of the self-test's requests.", 32)
RNTI = _setting(0xA4, "RNTI", "Their CONTROL.rnti.", packets.CONTROL["rnti"].width)
MODULATION = _setting(
    0xA8, "MODULATION", "Their CONTROL.modulation.", packets.CONTROL["modulation"].width
)
THRESHOLDS = _setting(
    0xAC, "THRESHOLDS", "The third word of the receiver's.", packets.THRESHOLDS.mask.bit_length()
)

RECEIVER_REGISTERS = (
    *(each for each in REGISTERS if each not in (LOG_N, POLY, POSITIONS)),
    *(*CORE_REGISTERS, PARTS, PACKET_WORDS, SIZE, RNTI, MODULATION, THRESHOLDS),
)
