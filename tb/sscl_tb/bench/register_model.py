"""What the registers must do, written from their description."""

import numpy as np

from sscl_model import Code, Core, Crc
from sscl_model.bits import log2, unpack
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH, SORTERS
from sscl_model.decoding.revisions import revision_of
from sscl_model.device import registers as reg

from ..sim.traffic import Result
from .cover.points import hit

OKAY, SLVERR = 0, 2

_DRAFT = (reg.CODE_CRC_POLY, reg.CODE_CRC_OFFSET, reg.CODE_PARITY, reg.CODE_SURE, reg.CODE_UNSENT)
COUNTERS = (reg.FRAMES, reg.CRC_FAILURES, reg.MALFORMED, reg.FALLBACKS)
# The revision that first had each of these registers, and of these fields of CODE_FORMAT.
_REGISTERS_SINCE = {reg.OPTIONS: 1, reg.CODE_SURE: 1, reg.FALLBACKS: 2}
_FIELDS_SINCE = {"rnti_rule": 1, "rnti_margin": 2}


class RegisterModel:
    """The registers and the code slots, from reset. It samples their coverage points."""

    def __init__(self, core: Core, code: Code) -> None:
        self.core, self.revision = core, revision_of(core)
        self.slots: list[Code | None] = [code, *[None] * (core.slots - 1)]
        self.draft_open = self.overrun = self.late_parity = False
        self.words = 0
        self.info: list[int] = []
        self.sure: list[int] = []
        self.unsent: list[int] = []
        self.at = {register.address: register for register in reg.registers_of(core)}
        self.values = dict.fromkeys((*reg.REGISTERS, *_DRAFT), 0) | _constants(core)

    def read(self, address: int) -> tuple[int, int]:
        """rdata and rresp."""
        # Before FALLBACKS was added, its address was padding.
        padding = address in reg.PADDING or (address == reg.FALLBACKS.address and self.revision < 2)
        if padding and self.revision:
            return 0, OKAY
        register = self._access("read", address, "wo")
        if register is reg.SLOTS_VALID:
            return sum(1 << slot for slot, code in enumerate(self.slots) if code), OKAY
        if register is reg.CODE_STATUS:
            return reg.CODE_STATUS.pack(k=len(self.info), **self._faults()), OKAY
        return (self.values[register], OKAY) if register else (0, SLVERR)

    def write(self, address: int, value: int, strobe: int) -> int:
        """bresp."""
        if not strobe and self.revision:
            return OKAY
        if strobe != 0xF:
            hit("bus.error", "strobe")
            return SLVERR
        if not (register := self._access("write", address, "ro")):
            return SLVERR
        value &= reg.format_bits(self.core) if register is reg.CODE_FORMAT else register.mask
        for name, since in _FIELDS_SINCE.items():
            if register is reg.CODE_FORMAT and self.revision < since:
                value &= ~register[name].mask
        if register is reg.CODE_COMMIT:
            return self._commit(value)
        self.values[register] = value
        if register is reg.CLEAR:
            self.values |= dict.fromkeys(COUNTERS, 0)
        elif register is reg.CODE_FORMAT:
            self.values |= dict.fromkeys(_DRAFT, 0)
            self.draft_open, self.words, self.info, self.sure = True, 0, [], []
            self.unsent = []
            self.overrun = self.late_parity = False
        elif register is reg.CODE_PARITY:
            self.late_parity |= self.words > 0
        elif register is reg.CODE_INFO:
            self._append(value)
            self.values[reg.CODE_SURE] = self.values[reg.CODE_UNSENT] = 0
        return OKAY

    def count(self, result: Result) -> None:
        flags = result.flags
        malformed = flags["short"] or flags["long"] or flags["bad_slot"]
        self.values[reg.FRAMES] += 1
        self.values[reg.MALFORMED] += malformed
        self.values[reg.CRC_FAILURES] += not (malformed or flags["crc_ok"])
        self.values[reg.FALLBACKS] += flags["fallback"]
        self.values[reg.LATENCY] = result.latency
        for counter in COUNTERS:
            self.values[counter] &= counter.mask

    def _access(self, kind: str, address: int, forbidden: str) -> reg.Register | None:
        register = self.at.get(address)
        if register and self.revision < _REGISTERS_SINCE.get(register, 0):
            register = None
        if register and register.access != forbidden:
            hit("bus.register", f"{kind} {register.name}")
            return register
        cause = forbidden if register else "unaligned" if address % 4 else "unmapped"
        hit("bus.error", f"{kind} {cause}")
        return None

    def _commit(self, slot: int) -> int:
        if slot >= self.core.slots:
            hit("bus.error", "missing slot")
            return SLVERR
        faults = [name for name, raised in self._faults().items() if raised]
        hit("slot.draft", *(faults or ["good"]))
        self.slots[slot] = None if faults else self._code()
        self.draft_open = False
        return OKAY

    def _append(self, word: int) -> None:
        if not self.draft_open or 32 * self.words == self.core.max_n:
            self.overrun = True
            return
        marked = (32 * self.words + np.flatnonzero(unpack(word, 32))).tolist()
        checks = {position % self.core.max_n for position in self._parity()} - {0}
        self.info += [position for position in marked if not (self.core.nr and position in checks)]
        if self.core.sure_llrs:
            groups = unpack(self.values[reg.CODE_SURE], 32 // SURE_GROUP)
            self.sure += (32 * self.words + np.flatnonzero(groups.repeat(SURE_GROUP))).tolist()
        unsent = np.flatnonzero(unpack(self.values[reg.CODE_UNSENT], 32))
        self.unsent += (32 * self.words + unsent).tolist()
        self.words += 1

    def _parity(self) -> set[int]:
        return set(reg.CODE_PARITY.unpack(self.values[reg.CODE_PARITY]).values()) - {0}

    def _code(self) -> Code:
        form = reg.CODE_FORMAT.unpack(self.values[reg.CODE_FORMAT])
        return Code(
            1 << form["log_n"],
            tuple(self.info),
            Crc(form["crc_width"], self.values[reg.CODE_CRC_POLY]),
            bool(form["bit_reversed"]),
            self.values[reg.CODE_CRC_OFFSET],
            bool(form["interleaved"]),
            tuple(self._parity()),
            bool(form["rnti_rule"]),
            tuple(self.sure) if self.core.sure_llrs else None,
            form["rnti_margin"],
            bool(form["systematic"]),
            tuple(self.unsent),
        )

    def _faults(self) -> dict[str, bool]:
        core, form = self.core, reg.CODE_FORMAT.unpack(self.values[reg.CODE_FORMAT])
        n, width, k = 1 << form["log_n"], form["crc_width"], len(self.info)
        poly, offset = self.values[reg.CODE_CRC_POLY], self.values[reg.CODE_CRC_OFFSET]
        nr_crc = Crc.parse("crc24c")
        interleavable = (width, poly) == (nr_crc.width, nr_crc.poly) and k <= MAX_INTERLEAVED_BITS
        whole = 32 * self.words == n and not self.overrun and 2 * len(self.unsent) < n
        return {
            "closed": not self.draft_open,
            "bad_length": not (MIN_HARDWARE_LENGTH <= n <= core.max_n and whole),
            "bad_crc": bool(width > 32 or (poly | offset) >> width or (width and not poly)),
            "no_payload": k <= width,
            "unsupported": bool(
                (form["bit_reversed"] and not core.bit_reversal)
                or (form["interleaved"] and not (core.nr and interleavable))
                or (form["rnti_rule"] and not (core.nr or core.encodes))
                or (self._parity() and not (core.nr and max(self._parity()) < n))
                or (core.nr and self.late_parity)
                or (self.sure and (form["interleaved"] or self._parity()))
                or (self.unsent and form["bit_reversed"])
                or (form["systematic"] and (form["interleaved"] or form["rnti_rule"]))
                or (form["systematic"] and self._parity())
                or not set(self.sure) <= set(self.info)
            ),
        }


def _constants(core: Core) -> dict[reg.Register, int]:
    plain = ("symbol_bits", "list_size", "keep", "deep", "bit_reversal", "nr")
    decoder = reg.DECODER.pack(
        log_pes=log2(core.pes),
        log_max_n=log2(core.max_n),
        sorter=SORTERS.index(core.sorter),
        **{name: getattr(core, name) for name in plain},
    )
    version = reg.VERSION.pack(major=reg.INTERFACE_VERSION[0], minor=revision_of(core))
    options = {f.name: getattr(core, f.name) for f in reg.OPTIONS.fields if f.name != "encoder"}
    options["encoder"] = core.encodes
    options["front_crc"] *= core.adaptive
    return {reg.ID: reg.IDENTITY, reg.VERSION: version, reg.DECODER: decoder} | {
        reg.SIZES: reg.SIZES.pack(**{f.name: getattr(core, f.name) for f in reg.SIZES.fields}),
        reg.OPTIONS: reg.OPTIONS.pack(**options),
    }
