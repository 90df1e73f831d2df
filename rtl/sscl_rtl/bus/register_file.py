"""The register map."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from myhdl import always, always_comb

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.core import SORTERS
from sscl_model.device import registers as r

from ..hdl.arithmetic import both
from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flag, flags, word
from .axi_lite import Access, axi_lite
from .layouts import view
from .ports import AxiLite

# Every register is among the first 32 words, so its address has no bit but these.
_WORD_ADDRESS = 0x7C


def fixed_values(core: Core) -> dict[str, int]:
    major, minor = r.INTERFACE_VERSION
    return {
        r.ID.name: r.IDENTITY,
        r.VERSION.name: r.VERSION.pack(major=major, minor=minor),
        r.DECODER.name: r.DECODER.pack(
            symbol_bits=core.symbol_bits,
            list_size=core.list_size,
            keep=core.keep,
            log_pes=log2(core.pes),
            log_max_n=log2(core.max_n),
            sorter=SORTERS.index(core.sorter),
            deep=core.deep,
            bit_reversal=core.bit_reversal,
            nr=core.nr,
        ),
        r.SIZES.name: r.SIZES.pack(
            llr_bits=core.llr_bits,
            internal_bits=core.internal_bits,
            metric_bits=core.metric_bits,
            beat_llrs=core.beat_llrs,
            slots=core.slots,
        ),
        r.OPTIONS.name: r.OPTIONS.pack(
            sure_llrs=core.sure_llrs,
            taper=core.taper,
            split=core.split,
            streamed=core.streamed,
            early_termination=core.early_termination,
            trace_bits=core.trace_bits,
            adaptive=core.adaptive,
            systematic=core.systematic,
            any_length=core.any_length,
            encoder=core.encodes,
            front_crc=core.front_crc if core.adaptive else 0,
        ),
    }


class _ByName(Bundle):
    def __init__(self, signals: dict[str, Sig]) -> None:
        vars(self).update(signals)


class Registers(Bundle):
    """By register name: the `value` that a read returns, and the strobe of a `write` of `data`.

    A strobe lasts one cycle, and no other comes in the next.
    """

    def __init__(self, core: Core) -> None:
        own = {*fixed_values(core), r.SCRATCH.name}
        if not (core.adaptive and core.has_list):
            own.add(r.FALLBACKS.name)
        others = [register for register in r.registers_of(core) if register.name not in own]
        self.value: Any = _ByName({x.name.lower(): word(32) for x in others if x.access != "wo"})
        self.write: Any = _ByName({x.name.lower(): flag() for x in others if x.access != "ro"})
        self.data = word(32)
        if not core.sure_llrs:
            vars(self.write)["code_sure"] = SparseSignal(None, "this core has no rate-1 nodes")


@module
def register_file(clk: Sig, rst: Sig, bus: AxiLite, registers: Registers, core: Core) -> Logic:
    """Decodes AXI4-Lite addresses into read values and write strobes. It never stalls.

    Apart from SCRATCH and the constants, each register is in the block that it serves.
    """
    access, scratch, (slot_exists, mapped) = Access(), word(32), flags(2)
    fixed = (constant(x, 32) for x in fixed_values(core).values())
    identity, version, parameters, sizes, options = fixed
    readable_words = _word_map([*(x.address for x in r.REGISTERS if x.access != "wo"), *r.PADDING])
    writable_words = _word_map(x.address for x in r.registers_of(core) if x.access != "ro")
    value, write, slots = registers.value, registers.write, core.slots
    read_address, write_address = access.read_address, bus.awaddr
    slot, to_scratch = view(r.CODE_COMMIT, "slot", bus.wdata), flag()
    target: Any = _ByName({name: flag() for name in vars(write)})
    answered = copy(access)
    if hasattr(value, "fallbacks"):
        answered.read_data = word(32)

    @always_comb
    def check_address() -> None:
        access.readable.next = (
            read_address | _WORD_ADDRESS == _WORD_ADDRESS and readable_words[read_address[7:2]]
        )

    @always(clk.posedge)
    def aim() -> None:
        if bus.awready:
            mapped.next = (
                write_address | _WORD_ADDRESS == _WORD_ADDRESS
                and writable_words[write_address[7:2]]
            )
            to_scratch.next = write_address == r.SCRATCH.address
            target.clear.next = write_address == r.CLEAR.address
            target.code_format.next = write_address == r.CODE_FORMAT.address
            target.code_crc_poly.next = write_address == r.CODE_CRC_POLY.address
            target.code_crc_offset.next = write_address == r.CODE_CRC_OFFSET.address
            target.code_parity.next = write_address == r.CODE_PARITY.address
            target.code_info.next = write_address == r.CODE_INFO.address
            target.code_sure.next = write_address == r.CODE_SURE.address
            target.code_commit.next = write_address == r.CODE_COMMIT.address
        if bus.wready:
            slot_exists.next = slot < slots

    @always_comb
    def select_value() -> None:
        if read_address == r.ID.address:
            access.read_data.next = identity
        elif read_address == r.VERSION.address:
            access.read_data.next = version
        elif read_address == r.DECODER.address:
            access.read_data.next = parameters
        elif read_address == r.SIZES.address:
            access.read_data.next = sizes
        elif read_address == r.SCRATCH.address:
            access.read_data.next = scratch
        elif read_address == r.SLOTS_VALID.address:
            access.read_data.next = value.slots_valid
        elif read_address == r.OPTIONS.address:
            access.read_data.next = options
        elif read_address == r.FRAMES.address:
            access.read_data.next = value.frames
        elif read_address == r.CRC_FAILURES.address:
            access.read_data.next = value.crc_failures
        elif read_address == r.MALFORMED.address:
            access.read_data.next = value.malformed
        elif read_address == r.LATENCY.address:
            access.read_data.next = value.latency
        elif read_address == r.CODE_FORMAT.address:
            access.read_data.next = value.code_format
        elif read_address == r.CODE_CRC_POLY.address:
            access.read_data.next = value.code_crc_poly
        elif read_address == r.CODE_CRC_OFFSET.address:
            access.read_data.next = value.code_crc_offset
        elif read_address == r.CODE_PARITY.address:
            access.read_data.next = value.code_parity
        elif read_address == r.CODE_STATUS.address:
            access.read_data.next = value.code_status
        else:
            access.read_data.next = 0

    @always_comb
    def strobe() -> None:
        access.writable.next = mapped and (slot_exists or not target.code_commit)
        registers.data.next = access.write_data
        write.clear.next = access.write and target.clear
        write.code_format.next = access.write and target.code_format
        write.code_crc_poly.next = access.write and target.code_crc_poly
        write.code_crc_offset.next = access.write and target.code_crc_offset
        write.code_parity.next = access.write and target.code_parity
        write.code_info.next = access.write and target.code_info
        write.code_sure.next = access.write and target.code_sure
        write.code_commit.next = access.write and target.code_commit and slot_exists

    @always(clk.posedge)
    def keep_scratch() -> None:
        if rst:
            scratch.next = 0
        elif access.write and to_scratch:
            scratch.next = access.write_data

    handshakes = axi_lite(clk=clk, rst=rst, bus=bus, access=answered)
    logic = [handshakes, check_address, aim, select_value, strobe, keep_scratch]
    if core.any_length:

        @always(clk.posedge)
        def aim_at_unsent() -> None:
            if bus.awready:
                target.code_unsent.next = write_address == r.CODE_UNSENT.address

        logic += [aim_at_unsent, both(access.write, target.code_unsent, write.code_unsent)]
    if not hasattr(value, "fallbacks"):
        return logic

    @always_comb
    def select_fallbacks() -> None:
        if read_address == r.FALLBACKS.address:
            answered.read_data.next = value.fallbacks
        else:
            answered.read_data.next = access.read_data

    return logic, select_fallbacks


def _word_map(addresses: Iterable[int]) -> Sig:
    """Bit i is set if word i is among `addresses`."""
    marks = sum(1 << address // 4 for address in addresses)
    if marks >> 32:
        raise ValueError("the register map has outgrown 32 words")
    return constant(marks, 32)
