"""The code that software is writing, and whether it is fit for a slot."""

from copy import copy

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core, Crc
from sscl_model.bits import log2
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.coding.standard import MAX_INTERLEAVED_BITS
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device import registers as r

from ..decoder.common.bundles import StoredCode, WordWrite, summary_span
from ..hdl.arithmetic import count_ones
from ..hdl.convert import module
from ..hdl.primitives import extract, join, wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, level, like, word
from .layouts import pack, view
from .link_options import check_link
from .register_file import Registers

_NR_CRC = Crc.parse("crc24c")
_WORD_STAGE = log2(WORD_BITS)
_MIN_LOG_N = log2(MIN_HARDWARE_LENGTH)
_PARITY_BITS = r.CODE_PARITY.mask


class Faults(Bundle):
    """The fault bits of CODE_STATUS."""

    def __init__(self) -> None:
        self.closed, self.bad_length, self.bad_crc, self.no_payload, self.unsupported = flags(5)


@module
def shadow_registers(
    clk: Sig,
    rst: Sig,
    registers: Registers,
    code: StoredCode,
    mask: WordWrite,
    sound: Sig,
    core: Core,
    unsent: Sig | None = None,  # the unsent bits that go with each word of `mask`
) -> Logic:
    """Holds the CODE registers, passes information-set words to `mask`, and counts their bits.

    A write of CODE_FORMAT starts a new code, and a commit closes it. Each word is judged as it is
    written, so CODE_STATUS is right in the next cycle. `code` describes it, and `sound`
    says, one cycle later, that it has no fault. That is in time, as writes are never adjacent.
    """
    value, write, data, faults = registers.value, registers.write, registers.data, Faults()
    max_log_n, max_words = log2(core.max_n), core.max_n // WORD_BITS
    count, last_word = word(max_words.bit_length()), word(max_words.bit_length())
    info, crc_bits, restart = word(WORD_BITS), like(code.k), flag()
    unfrozen, bad_sure = word(WORD_BITS), flag() if core.sure_llrs else level(False)
    bad_feature, counted, added = flag(), like(code.k), word(WORD_BITS.bit_length())
    new_bits, added_bits, k_bits = like(added), len(added), len(code.k)
    log_n, crc_width = (view(r.CODE_FORMAT, x, value.code_format) for x in ("log_n", "crc_width"))
    _FORMAT_BITS, reported = r.format_bits(core), copy(faults)
    if core.systematic or core.any_length:
        reported.bad_length, reported.unsupported = flags(2)

    @always_comb
    def describe() -> None:
        restart.next = rst or write.code_format
        code.log_n.next = log_n
        code.crc_width.next = crc_width
        code.crc_poly.next = value.code_crc_poly
        code.crc_offset.next = value.code_crc_offset
        mask.write.next = write.code_info and not faults.closed and count != max_words
        faults.no_payload.next = code.k <= crc_bits
        faults.unsupported.next = bad_feature or bad_sure

    @always(clk.posedge)
    def keep_settings() -> None:
        if restart:
            value.code_format.next = 0 if rst else data & _FORMAT_BITS
            value.code_crc_poly.next = 0
            value.code_crc_offset.next = 0
            value.code_parity.next = 0
        else:
            if write.code_crc_poly:
                value.code_crc_poly.next = data
            if write.code_crc_offset:
                value.code_crc_offset.next = data
            if write.code_parity:
                value.code_parity.next = data & _PARITY_BITS

    # A word's bits are counted in one cycle, and added to the others in the next.
    @always_comb
    def total() -> None:
        widened = modbv(0)[k_bits:]
        widened[added_bits:] = added
        code.k.next = counted + widened

    @always(clk.posedge)
    def append_words() -> None:
        words_log = modbv(0)[4:]
        words_log[:] = code.log_n - _WORD_STAGE
        last_word.next = (1 << words_log) - 1
        added.next = new_bits if mask.write and not rst else 0
        counted.next = 0 if restart else code.k
        if restart:
            count.next = 0
            faults.bad_length.next = 1
        elif mask.write:
            count.next = count + 1
            faults.bad_length.next = (
                code.log_n < _MIN_LOG_N or code.log_n > max_log_n or count != last_word
            )
        elif write.code_info:
            faults.bad_length.next = 1

    @always(clk.posedge)
    def conclude() -> None:
        faults.closed.next = rst or write.code_commit or (faults.closed and not write.code_format)
        sound.next = not (
            faults.closed
            or reported.bad_length
            or faults.bad_crc
            or faults.no_payload
            or reported.unsupported
        )

    logic = [
        wire(crc_width, crc_bits),
        extract(count, 0, mask.address),
        count_ones(vector=info, count=new_bits),
        _check_crc(clk=clk, restart=restart, registers=registers, code=code, faults=faults),
        pack(r.CODE_STATUS, {"k": code.k, **vars(reported)}, value.code_status),
    ]
    if core.bit_reversal:
        logic.append(
            wire(view(r.CODE_FORMAT, "bit_reversed", value.code_format), code.bit_reversed)
        )
    if core.systematic or core.any_length:
        logic.append(
            check_link(
                clk=clk,
                restart=restart,
                registers=registers,
                appends=mask.write,
                code=code,
                unsent=unsent,
                found=[faults.bad_length, faults.unsupported],
                reported=[reported.bad_length, reported.unsupported],
            )
        )
    if core.nr:
        logic += [
            _check_nr(clk, restart, registers, count=count, code=code, bad=bad_feature, core=core),
            _parity_bits(clk, data, count=count, code=code, info=info, unfrozen=unfrozen),
        ]
    else:
        logic += [_refuse_nr(registers, bad_feature, core), wire(data, info), wire(data, unfrozen)]
    if core.sure_llrs:
        logic.append(
            _sure_groups(
                clk, restart, registers=registers, unfrozen=unfrozen, mask=mask, bad=bad_sure
            )
        )
    else:
        logic.append(wire(unfrozen, mask.data))
    if core.max_n > summary_span(core):
        logic.append(_summarise(clk, restart, mask, code.summary, summary_span(core)))
    return describe, keep_settings, total, append_words, conclude, logic


@block
def _check_crc(
    clk: Sig, restart: Sig, registers: Registers, code: StoredCode, faults: Faults
) -> Logic:
    too_wide, wide_poly, wide_offset, has_poly = flags(4)
    write, data, ones = registers.write, registers.data, (1 << MAX_CRC_BITS) - 1

    @always_comb
    def judge() -> None:
        too_wide.next = data & ones << code.crc_width != 0
        faults.bad_crc.next = (
            code.crc_width > MAX_CRC_BITS
            or wide_poly
            or wide_offset
            or (code.crc_width != 0 and not has_poly)
        )

    @always(clk.posedge)
    def note() -> None:
        if restart:
            wide_poly.next = 0
            wide_offset.next = 0
            has_poly.next = 0
        elif write.code_crc_poly:
            wide_poly.next = too_wide
            has_poly.next = data != 0
        elif write.code_crc_offset:
            wide_offset.next = too_wide

    return judge, note


@block
def _summarise(clk: Sig, restart: Sig, mask: WordWrite, summary: Sig, span: int) -> Logic:
    length, spans = len(summary), WORD_BITS // span

    @always(clk.posedge)
    def note() -> None:
        written = modbv(0)[length // spans :]
        written[:] = 1 << mask.address
        for i in range(length):
            if restart:
                summary.next[i] = 0
            elif mask.write and written[i // spans]:
                summary.next[i] = mask.data[i % spans * span + span : i % spans * span] != 0

    return note


@block
def _sure_groups(
    clk: Sig, restart: Sig, registers: Registers, unfrozen: Sig, mask: WordWrite, bad: Sig
) -> Logic:
    """A sure group must be all information, in a code without interleaver or parity checks."""
    value, write, data = registers.value, registers.write, registers.data
    count, WHOLE_GROUP = WORD_BITS // SURE_GROUP, (1 << SURE_GROUP) - 1
    groups, partial, used = word(count), flag(), flag()
    interleaved = view(r.CODE_FORMAT, "interleaved", value.code_format)

    @always(clk.posedge)
    def note() -> None:
        if restart or write.code_info:
            groups.next = 0
        elif write.code_sure:
            groups.next = data[count:]
        if restart:
            partial.next = 0
            used.next = 0
        elif mask.write:
            for low in range(0, WORD_BITS, SURE_GROUP):
                if groups[low // SURE_GROUP]:
                    used.next = 1
                    if data[low + SURE_GROUP : low] != WHOLE_GROUP:
                        partial.next = 1

    @always_comb
    def judge() -> None:
        mask.data.next = concat(groups, unfrozen)
        bad.next = partial or (used and (interleaved or value.code_parity != 0))

    return note, judge


def _missing_features(core: Core) -> int:
    """The flags of CODE_FORMAT that the core cannot honour."""
    names = ["bit_reversed"] * (not core.bit_reversal)
    names += ["interleaved"] * (not core.nr) + ["rnti_rule"] * (not (core.nr or core.encodes))
    return sum(r.CODE_FORMAT[name].mask for name in names)


@block
def _refuse_nr(registers: Registers, bad: Sig, core: Core) -> Logic:
    value, missing = registers.value, constant(_missing_features(core), 32)

    @always_comb
    def refuse() -> None:
        bad.next = value.code_format & missing != 0 or value.code_parity != 0

    return refuse


@block
def _check_nr(
    clk: Sig, restart: Sig, registers: Registers, count: Sig, code: StoredCode, bad: Sig, core: Core
) -> Logic:
    value, write, data = registers.value, registers.write, registers.data
    missing, k = constant(_missing_features(core), 32), word(r.CODE_STATUS["k"].width)
    first, second, third = (view(r.CODE_PARITY, x.name, data) for x in r.CODE_PARITY.fields)
    interleaved, rnti_rule = (
        view(r.CODE_FORMAT, name, value.code_format) for name in ("interleaved", "rnti_rule")
    )
    is_nr_crc, parity_late, parity_outside = flags(3)

    @always(clk.posedge)
    def note() -> None:
        if restart:
            is_nr_crc.next = 0
            parity_late.next = 0
            parity_outside.next = 0
        elif write.code_crc_poly:
            is_nr_crc.next = data == _NR_CRC.poly and code.crc_width == _NR_CRC.width
        elif write.code_parity:
            parity_late.next = count != 0
            parity_outside.next = (first | second | third) >> code.log_n != 0

    @always_comb
    def judge() -> None:
        code.interleaved.next = interleaved
        code.rnti_rule.next = rnti_rule
        bad.next = (
            value.code_format & missing != 0
            or parity_late
            or parity_outside
            or (interleaved and not (is_nr_crc and k <= MAX_INTERLEAVED_BITS))
        )

    positions = [
        wire(value.code_parity(field.low + min(field.width, len(out)), field.low), out)
        for field, out in zip(r.CODE_PARITY.fields, code.parity, strict=True)
    ]
    return note, judge, wire(code.k, k), positions


@block
def _parity_bits(
    clk: Sig, data: Sig, count: Sig, code: StoredCode, info: Sig, unfrozen: Sig
) -> Logic:
    """A parity-check bit is unfrozen and is no information, whatever CODE_INFO says of it."""
    width, length = len(code.parity[0]), sum(map(len, code.parity))
    positions, checks = word(length), word(WORD_BITS)

    # The parity-check bits of the next word.
    @always(clk.posedge)
    def locate() -> None:
        marks = modbv(0)[WORD_BITS:]
        position = modbv(0)[width + 1 :]
        for low in range(0, length, width):
            position[width:] = positions[low + width : low]
            if position != 0 and position[width + 1 : _WORD_STAGE] == count:
                marks[:] = marks | 1 << position[_WORD_STAGE:]
        checks.next = marks

    @always_comb
    def separate() -> None:
        info.next = data & ~checks
        unfrozen.next = data | checks

    return join(code.parity, positions), locate, separate
