"""The register driver: it runs on any bus that reads and writes 32-bit words."""

from itertools import zip_longest
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..bits import Array, log2, pack
from ..coding.code import MAX_PARITY_BITS, Code
from ..coding.sureness import SURE_GROUP
from ..decoding.core import ELEMENTS, MIN_HARDWARE_LENGTH, PIPELINES, SORTERS, Core
from ..decoding.decoder import Decoded
from ..errors import InputError, check_power_of_two, check_range
from ..nr import Format
from . import registers as reg
from .plain_encoder import PlainEncoder

CODE_WORDS = (reg.CODE_FORMAT, reg.CODE_CRC_POLY, reg.CODE_CRC_OFFSET, reg.CODE_PARITY)

_INFO_BITS = 32


class Bus(Protocol):
    """Addresses count bytes from the core's base. An error response should raise OSError."""

    def read32(self, address: int) -> int: ...

    def write32(self, address: int, value: int) -> None: ...


class Write(NamedTuple):
    address: int
    value: int


class Counters(NamedTuple):
    frames: int
    crc_failures: int
    malformed: int
    latency: int


class DeviceError(OSError):
    """The device is not a core that this driver knows, or it refused a code."""


def draft_writes(code: Code, core: Core | None = None) -> list[Write]:
    """The writes that put `code` in the shadow registers, ready to be committed.

    They include its sure bits only for a `core` that heeds them.
    """
    check_power_of_two("n", code.n, MIN_HARDWARE_LENGTH, 1 << 15, "in a slot")
    form = reg.CODE_FORMAT.pack(
        log_n=log2(code.n),
        crc_width=code.crc.width,
        bit_reversed=code.bit_reversed,
        interleaved=code.interleaved,
        rnti_rule=code.rnti_rule,
        rnti_margin=code.rnti_margin,
        systematic=code.systematic,
        shortened=code.shortened,
    )
    names = [field.name for field in reg.CODE_PARITY.fields[:MAX_PARITY_BITS]]
    optional = [
        Write(reg.CODE_CRC_POLY.address, code.crc.poly),
        Write(reg.CODE_CRC_OFFSET.address, code.crc_offset),
        Write(
            reg.CODE_PARITY.address,
            reg.CODE_PARITY.pack(**dict(zip(names, code.parity, strict=False))),
        ),
    ]
    writes = [Write(reg.CODE_FORMAT.address, form), *(write for write in optional if write.value)]
    words = pack(np.reshape(code.unfrozen_mask, (-1, _INFO_BITS)))
    for word, sure, unsent in zip_longest(words, sure_words(code, core), unsent_words(code)):
        writes += [Write(reg.CODE_UNSENT.address, unsent)] if unsent else []
        writes += [Write(reg.CODE_SURE.address, sure)] if sure else []
        writes.append(Write(reg.CODE_INFO.address, int(word)))
    return writes


def sure_words(code: Code, core: Core | None) -> list[int]:
    """CODE_SURE for each word of CODE_INFO. There are none for a core without rate-1 nodes."""
    if not (core and core.sure_llrs):
        return []
    return pack(code.sure_mask[::SURE_GROUP].reshape(-1, _INFO_BITS // SURE_GROUP)).tolist()


def unsent_words(code: Code) -> list[int]:
    """CODE_UNSENT for each word of CODE_INFO."""
    return pack(np.reshape(~code.sent_mask, (-1, _INFO_BITS))).tolist()


def slot_words(code: Code) -> tuple[list[int], list[int]]:
    """The values of CODE_WORDS, and the words of CODE_INFO: the C header's `struct sscl_code`."""
    writes = draft_writes(code)
    fixed = [dict(writes).get(register.address, 0) for register in CODE_WORDS]
    return fixed, [write.value for write in writes if write.address == reg.CODE_INFO.address]


def slot_writes(code: Code | None, slot: int, core: Core | None = None) -> list[Write]:
    """The writes that put `code` in a slot, or that empty it if `code` is None."""
    # A format of zero is faulty, whatever an interrupted load has left behind.
    writes = draft_writes(code, core) if code else [Write(reg.CODE_FORMAT.address, 0)]
    return [*writes, Write(reg.CODE_COMMIT.address, reg.CODE_COMMIT.pack(slot=slot))]


def output_users(decoded: Decoded) -> Array:
    """`m_axis_tuser` of each decoded frame."""
    flags = {"crc_ok": decoded.crc_ok, "erased": decoded.erased, "fallback": decoded.fallback}
    raised = [reg.OUTPUT_USER[name].mask * on for name, on in flags.items() if on is not None]
    return np.sum(raised, axis=0)


def read_core(decoder: int, sizes: int, options: int | None = None) -> Core:
    """The core that DECODER, SIZES and OPTIONS describe. Version 1.0 has no OPTIONS."""
    fields, more = reg.DECODER.unpack(decoder), dict[str, Any](reg.SIZES.unpack(sizes))
    if options is not None:
        more |= reg.OPTIONS.unpack(options)
        flags = "taper", "early_termination", "adaptive", "systematic", "any_length"
        more |= {name: bool(more[name]) for name in flags}
        if not more["adaptive"]:
            del more["front_crc"]
        more["elements"] = ELEMENTS[1 + more.pop("split")]
    pipeline = "streamed" if more.pop("streamed", 0) else PIPELINES[fields["deep"]]
    return (PlainEncoder if more.pop("encoder", 0) else Core)(
        symbol_bits=fields["symbol_bits"],
        list_size=fields["list_size"],
        keep=fields["keep"],
        pes=1 << fields["log_pes"],
        max_n=1 << fields["log_max_n"],
        pipeline=pipeline,
        sorter=dict(enumerate(SORTERS)).get(fields["sorter"], "unknown"),
        bit_reversal=bool(fields["bit_reversal"]),
        nr=bool(fields["nr"]),
        **more,
    )


class Driver:
    """One core. Its slots share the shadow registers, so only one thread at a time may change one.

    `core` has its parameters. `as_revision(core, revision)` is its model, from any release.
    """

    def __init__(self, bus: Bus) -> None:
        self.bus = bus
        if (identity := self._read(reg.ID)) != reg.IDENTITY:
            raise DeviceError(f"no decoder here: ID is {identity:#010x}, not {reg.IDENTITY:#010x}")
        version = reg.VERSION.unpack(self._read(reg.VERSION))
        if version["major"] != reg.INTERFACE_VERSION[0]:
            raise DeviceError(
                f"the core's registers are version {version['major']}.{version['minor']}, "
                f"and this driver knows version {reg.INTERFACE_VERSION[0]}"
            )
        self.revision = version["minor"]
        options = self._read(reg.OPTIONS) if self.revision else None
        try:
            self.core = read_core(self._read(reg.DECODER), self._read(reg.SIZES), options)
        except InputError as error:
            raise DeviceError(f"the core reports impossible parameters: {error}") from None

    def load(self, slot: int, code: Code) -> None:
        """Replace a slot's code. If the core finds fault with it, the slot keeps its old one."""
        self._check_slot(slot)
        self.core.check_code(code, hardware=True)
        *writes, commit = slot_writes(code, slot, self.core)
        for write in writes:
            self.bus.write32(*write)
        status = reg.CODE_STATUS.unpack(self._read(reg.CODE_STATUS))
        k = status.pop("k")
        if faults := [name for name, raised in status.items() if raised]:
            raise DeviceError(f"the core refused the code: {', '.join(faults)}")
        if k != code.k:
            raise DeviceError(f"the core counted {k} information positions, not {code.k}")
        self.bus.write32(*commit)

    def load_nr(
        self, slot: int, channel: str, payload_bits: int, e: int, rnti_margin: int | None = None
    ) -> Format:
        """Load a 5G channel's code. The format returned makes the frames and reads the results."""
        form = Format(channel, payload_bits, e, rnti_margin=rnti_margin)
        self.load(slot, form.code)
        return form

    def empty(self, slot: int) -> None:
        """Frames that name the slot get `bad_slot` until it is loaded again."""
        self._check_slot(slot)
        for write in slot_writes(None, slot):
            self.bus.write32(*write)

    def loaded_slots(self) -> list[int]:
        valid = self._read(reg.SLOTS_VALID)
        return [slot for slot in range(self.core.slots) if valid >> slot & 1]

    def counters(self) -> Counters:
        """Four reads, so a result that arrives between them may be in only some."""
        return Counters(
            *map(self._read, (reg.FRAMES, reg.CRC_FAILURES, reg.MALFORMED, reg.LATENCY))
        )

    def fallbacks(self) -> int:
        """The results that an adaptive core's list decoder made, of those in `counters`."""
        return self._read(reg.FALLBACKS) if self.core.adaptive else 0

    def clear_counters(self) -> None:
        self.bus.write32(reg.CLEAR.address, 0)

    def _read(self, register: reg.Register) -> int:
        return self.bus.read32(register.address)

    def _check_slot(self, slot: int) -> None:
        check_range("slot", slot, 0, self.core.slots - 1, "the slots of this core")
