"""The AXI4-Lite registers. The RTL, the driver, the C header and the docs all come from here."""

from dataclasses import dataclass
from typing import Literal

from ..decoding.core import Core

ADDRESS_BITS = 12
IDENTITY = int.from_bytes(b"SSCL", "big")
INTERFACE_VERSION = (1, 2)

Access = Literal["ro", "rw", "wo", "w1c"]


@dataclass(frozen=True)
class Field:
    name: str
    low: int
    width: int
    doc: str

    @property
    def mask(self) -> int:
        return (1 << self.width) - 1 << self.low


@dataclass(frozen=True)
class Layout:
    """Named fields in one word."""

    name: str
    doc: str
    fields: tuple[Field, ...]

    def __getitem__(self, name: str) -> Field:
        return {field.name: field for field in self.fields}[name]

    @property
    def mask(self) -> int:
        return sum(field.mask for field in self.fields)

    def pack(self, **values: int) -> int:
        for name, value in values.items():
            if int(value) >> self[name].width:
                raise ValueError(f"{value} does not fit {self.name}.{name}")
        return sum(int(value) << self[name].low for name, value in values.items())

    def unpack(self, word: int) -> dict[str, int]:
        return {field.name: (word & field.mask) >> field.low for field in self.fields}


@dataclass(frozen=True)
class Register(Layout):
    address: int
    access: Access


def register(address: int, name: str, access: Access, doc: str, *fields: Field) -> Register:
    """Without `fields`, it is one number of 32 bits."""
    return Register(name, doc, fields or (Field("value", 0, 32, ""),), address, access)


ID = register(0x00, "ID", "ro", f"{IDENTITY:#010x}, which spells SSCL.")
VERSION = register(
    0x04,
    "VERSION",
    "ro",
    "The version of this register map and of the stream formats.",
    Field("minor", 0, 16, "Rises with additions."),
    Field("major", 16, 16, "Rises with changes that a driver would notice."),
)
DECODER = register(
    0x08,
    "DECODER",
    "ro",
    "The generated decoder parameters.",
    Field("symbol_bits", 0, 4, "M."),
    Field("list_size", 4, 5, "L."),
    Field("keep", 9, 5, "q."),
    Field("log_pes", 16, 4, "log2 of P."),
    Field("log_max_n", 20, 4, "log2 of the longest code."),
    Field("sorter", 24, 2, "0 rank, 1 tstsn, 2 ctsn."),
    Field("deep", 26, 1, "The pipeline is deep."),
    Field("bit_reversal", 27, 1, "Slots may hold bit-reversed codes."),
    Field("nr", 28, 1, "Slots may use the interleaver, parity-check bits and the RNTI rule."),
)
SIZES = register(
    0x0C,
    "SIZES",
    "ro",
    "The generated widths and counts.",
    Field("llr_bits", 0, 4, "Bits of a channel LLR."),
    Field("internal_bits", 4, 4, "Bits of an internal LLR."),
    Field("metric_bits", 8, 5, "Bits of a path metric."),
    Field("beat_llrs", 16, 5, "LLRs in an input beat."),
    Field("slots", 24, 6, "Code slots."),
)
SCRATCH = register(0x10, "SCRATCH", "rw", "Has no effect. For testing the bus.")
SLOTS_VALID = register(0x14, "SLOTS_VALID", "ro", "Bit i is set while slot i holds a code.")
OPTIONS = register(
    0x18,
    "OPTIONS",
    "ro",
    "More of the generated parameters. Since version 1.1.",
    Field("sure_llrs", 0, 5, "The largest node that is decided by sign, or 0."),
    Field("taper", 8, 1, "Worse paths offer fewer candidates."),
    Field("split", 9, 1, "Half of the elements compute f and half g."),
    Field("streamed", 10, 1, "The decoder is frame-interleaved. DECODER.deep is then set too."),
    Field("early_termination", 11, 1, "A frame of an interleaved code ends once every path fails."),
    Field("adaptive", 12, 1, "A front decodes frames ahead of the list. Since version 1.2."),
    Field("systematic", 13, 1, "Slots may hold systematic codes. Since version 1.2."),
    Field("any_length", 14, 1, "Slots may hold shortened and punctured codes. Since version 1.2."),
    Field("encoder", 15, 1, "The core is the plain encoder. Since version 1.2."),
    Field("trace_bits", 16, 8, "Bits that a cycle of the trace-back gives."),
    Field("front_crc", 24, 6, "If it is adaptive, the least CRC width that the front takes."),
)
FRAMES = register(0x20, "FRAMES", "ro", "Results of any kind, modulo 2^32.")
CRC_FAILURES = register(0x24, "CRC_FAILURES", "ro", "Decoded frames that failed their CRC.")
MALFORMED = register(0x28, "MALFORMED", "ro", "Frames that were short, long or had a bad slot.")
LATENCY = register(
    0x2C, "LATENCY", "ro", "The last result's latency in cycles, with any time that it queued."
)
CLEAR = register(
    0x30, "CLEAR", "wo", "Any write zeroes FRAMES, CRC_FAILURES, MALFORMED and FALLBACKS."
)
FALLBACKS = register(
    0x34,
    "FALLBACKS",
    "ro",
    "Results that an adaptive core's list decoder made. In any other core it is 0.",
)
CODE_FORMAT = register(
    0x40,
    "CODE_FORMAT",
    "rw",
    "A write starts a new code in the shadow registers, and zeroes the three that follow.",
    Field("log_n", 0, 4, "log2 of the length, from 5 to DECODER.log_max_n."),
    Field("crc_width", 8, 6, "0 (no CRC) to 32."),
    Field("bit_reversed", 16, 1, "LLRs arrive in bit-reversed order."),
    Field("interleaved", 17, 1, "5G input interleaver. Needs CRC-24C and K up to 164."),
    Field("rnti_rule", 18, 1, "The last 16 CRC bits only judge the chosen path. Set it for DCI."),
    Field("systematic", 19, 1, "The code is systematic. It stays 0 without OPTIONS.systematic."),
    Field("shortened", 20, 1, "Unsent bits are zeros. It stays 0 without OPTIONS.any_length."),
    Field("rnti_margin", 24, 8, "The margin of `rnti_rule`, or 0. Since version 1.2."),
)
CODE_CRC_POLY = register(
    0x44, "CODE_CRC_POLY", "rw", "The new code's CRC polynomial, without its leading term."
)
CODE_CRC_OFFSET = register(
    0x48, "CODE_CRC_OFFSET", "rw", "XORed onto the CRC of every frame, like a frame's own mask."
)
CODE_PARITY = register(
    0x4C,
    "CODE_PARITY",
    "rw",
    "Positions of the new code's 5G parity-check bits, in any order; 0 marks an unused field. "
    "Write it before CODE_INFO.",
    Field("first", 0, 10, ""),
    Field("second", 10, 10, ""),
    Field("third", 20, 10, ""),
)
CODE_INFO = register(
    0x50,
    "CODE_INFO",
    "wo",
    "Appends 32 positions to the new code, the first in bit 0. A 1 marks an information or "
    "parity-check bit. Write it N/32 times.",
)
CODE_COMMIT = register(
    0x54,
    "CODE_COMMIT",
    "wo",
    "Replaces a slot's code with the shadow registers in one cycle, and closes them. "
    "If they are faulty or closed, it empties the slot.",
    Field("slot", 0, 8, "A slot that the core lacks gets an error response."),
)
CODE_STATUS = register(
    0x58,
    "CODE_STATUS",
    "ro",
    "The state of the shadow registers. They can be committed when no fault bit is set.",
    Field("k", 0, 13, "Information positions so far."),
    Field("closed", 16, 1, "Fault: CODE_FORMAT has not been written since reset or a commit."),
    Field(
        "bad_length",
        17,
        1,
        "Fault: log_n is out of range, CODE_INFO has not N/32 words, or half the bits are unsent.",
    ),
    Field("bad_crc", 18, 1, "Fault: the width, polynomial or offset is out of range."),
    Field("no_payload", 19, 1, "Fault: K is not above the CRC width."),
    Field("unsupported", 20, 1, "Fault: a feature is missing from the core, or is misused."),
)
CODE_SURE = register(
    0x60,
    "CODE_SURE",
    "wo",
    "Marks sure bits among the 32 positions of the next CODE_INFO, which clears it. "
    "It has no effect if OPTIONS.sure_llrs is 0. Since version 1.1.",
    Field("groups", 0, 8, "Bit i stands for positions 4i to 4i + 3, all of them information."),
)
CODE_UNSENT = register(
    0x64,
    "CODE_UNSENT",
    "wo",
    "Marks the codeword bits that are not sent, among the 32 positions of the next CODE_INFO, "
    "which clears it. Only a core with OPTIONS.any_length has it. Since version 1.2.",
)

# Those that every core has.
REGISTERS = (
    *(ID, VERSION, DECODER, SIZES, SCRATCH, SLOTS_VALID, OPTIONS),
    *(FRAMES, CRC_FAILURES, MALFORMED, LATENCY, CLEAR, FALLBACKS),
    *(CODE_FORMAT, CODE_CRC_POLY, CODE_CRC_OFFSET, CODE_PARITY),
    *(CODE_INFO, CODE_COMMIT, CODE_STATUS, CODE_SURE),
)

# The unused halves of 64-bit words. They read as 0, since a wider master's adapter reads them too.
PADDING = tuple(sorted({r.address ^ 4 for r in REGISTERS} - {r.address for r in REGISTERS}))


def registers_of(core: Core) -> tuple[Register, ...]:
    return (*REGISTERS, *[CODE_UNSENT] * core.any_length)


def format_bits(core: Core) -> int:
    """The bits of CODE_FORMAT that a core keeps."""
    absent = ["systematic"] * (not core.systematic) + ["shortened"] * (not core.any_length)
    return CODE_FORMAT.mask - sum(CODE_FORMAT[name].mask for name in absent)


ID_BITS = 8
INPUT_USER_BITS = 40
INPUT_USER = Layout(
    "INPUT_USER",
    "`s_axis_tuser`, sampled on a frame's first beat.",
    (
        Field("slot", 0, 8, "The code slot."),
        Field("crc_mask", 8, 32, "XORed onto the CRC; bit 0 meets the last CRC bit."),
    ),
)
OUTPUT_USER_BITS = 8
OUTPUT_USER = Layout(
    "OUTPUT_USER",
    "`m_axis_tuser`, the same on every beat of a result.",
    (
        Field("crc_ok", 0, 1, "The frame was decoded and passed its CRC, or has none."),
        Field("short", 1, 1, "Error: tlast came before N LLRs."),
        Field("long", 2, 1, "Error: tlast came after N LLRs."),
        Field("bad_slot", 3, 1, "Error: the slot is empty or does not exist."),
        Field("erased", 4, 1, "Decoded, but fewer LLRs were non-zero than the payload has bits."),
        Field("fallback", 5, 1, "In an adaptive core, the list decoder made it, not the front."),
    ),
)
