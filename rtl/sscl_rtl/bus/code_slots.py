"""The code slots."""

from copy import copy
from itertools import zip_longest

from myhdl import always, always_comb, block, modbv

from sscl_model import Code, Core
from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device import registers as r
from sscl_model.device.driver import slot_words, sure_words, unsent_words

from ..decoder.common.bundles import (
    Page,
    StoredCode,
    WordWrite,
    has_margin,
    mask_bits,
    mask_pages,
    summary_span,
)
from ..hdl.convert import module
from ..hdl.primitives import either, extract, join, pick, ram, register, split, wire
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, index_bits, like, members, word
from .layouts import view
from .register_file import Registers
from .shadow_registers import shadow_registers


class Lookup(Bundle):
    """From the edge that ends `request`, the rest describes `slot` as it was before that edge.

    `unsent_word` is word `unsent_index` of that code's unsent bits, one cycle later. In an encoder
    it is that of the frame being encoded.
    """

    def __init__(self, core: Core, margins: bool = True) -> None:
        self.request, self.slot = flag(), word(r.INPUT_USER["slot"].width)
        self.code, self.page, self.missing = StoredCode(core), Page(core), flag()
        if core.any_length:
            self.unsent_index = word(index_bits(core.max_n // WORD_BITS))
            self.unsent_word = word(WORD_BITS)
        if margins and has_margin(core):
            self.rnti_margin = word(r.CODE_FORMAT["rnti_margin"].width)


@module
def code_slots(
    clk: Sig,
    rst: Sig,
    registers: Registers,
    lookup: Lookup,
    decoding_number: Sig,
    mask_page: Page,
    mask_index: Sig,
    mask_word: Sig,
    core: Core,
    code: Code,
) -> Logic:
    """A commit swaps a whole code in one cycle, and frames under way keep the code they looked up.

    Information sets live in pages of one RAM. A new code goes to a page that no slot and no frame
    refers to, so nothing is copied and no write waits. Out of reset, slot 0 has `code`, in ROM.
    `mask_word` is word `mask_index` of `mask_page`, one cycle later. `decoding_number` has the
    page of each frame that is decoding.
    """
    commit, slots = registers.write.code_commit, core.slots
    shadow, mask = StoredCode(core), WordWrite(core.max_n // WORD_BITS, mask_bits(core))
    sound, unsent = flag(), copy(mask)
    unsent.data = word(WORD_BITS)
    slot_bits, page_bits = index_bits(slots), len(mask_page.number)
    written, wanted = word(slot_bits), word(slot_bits)
    numbers = constant(sum(i << i * slot_bits for i in range(slots)), slots * slot_bits)
    valid, found, pages = word(slots), word(slots), word(slots * page_bits)
    new_page, wanted_page = word(page_bits), word(page_bits)
    in_use = word(len(pages) + page_bits + len(decoding_number))
    still_generated, exists = flags(2)
    width = sum(map(len, members(shadow)))
    new_code, stored_code, chosen_code = word(width), word(width), word(width)
    generated_code = constant(_packed(shadow, code, summary_span(core)), width)

    @always_comb
    def find() -> None:
        exists.next = lookup.slot < slots and found != 0
        chosen_code.next = generated_code if lookup.page.in_rom else stored_code

    # A missing slot reads as the generated code, so that the loader always has a length.
    @always(clk.posedge)
    def look_up() -> None:
        still_generated.next = rst or (still_generated and not (commit and written == 0))
        if rst:
            lookup.page.number.next = 0
            lookup.page.in_rom.next = 1
            lookup.missing.next = 0
        elif lookup.request:
            lookup.page.number.next = wanted_page
            lookup.page.in_rom.next = not exists or (still_generated and wanted == 0)
            lookup.missing.next = not exists

    shadowing = [
        shadow_registers(
            clk=clk,
            rst=rst,
            registers=registers,
            code=shadow,
            mask=mask,
            sound=sound,
            core=core,
            unsent=unsent.data if core.any_length else None,
        ),
        join([pages, lookup.page.number, decoding_number], in_use),
        page_allocator(clk=clk, allocate=registers.write.code_format, in_use=in_use, page=new_page),
        mask_memory(
            clk=clk,
            new_page=new_page,
            mask=mask,
            page=mask_page,
            index=mask_index,
            mask_word=mask_word,
            rom=_mask_words(code, core),
            core=core,
        ),
    ]
    if core.any_length:
        shadowing.append(
            mask_memory(
                clk=clk,
                new_page=new_page,
                mask=unsent,
                page=mask_page if core.encodes else lookup.page,
                index=lookup.unsent_index,
                mask_word=lookup.unsent_word,
                rom=tuple(unsent_words(code)),
                core=core,
            )
        )
    slot_table = [
        extract(registers.data, r.CODE_COMMIT["slot"].low, written),
        extract(lookup.slot, 0, wanted),
        repeat(
            slots,
            code_slot,
            clk=clk,
            rst=rst,
            number=Each(numbers, vector=True),
            commit=commit,
            written=written,
            sound=sound,
            new_page=new_page,
            wanted=wanted,
            valid=Each(valid),
            page=Each(pages),
            found=Each(found),
        ),
        wire(valid, registers.value.slots_valid),
        pick(one_hot=found, choices=pages, out=wanted_page),
    ]
    descriptions = [
        join(shadow, new_code),
        ram(
            clk=clk,
            write=commit,
            write_address=written,
            write_data=new_code,
            read_address=wanted,
            read_data=stored_code,
            read=lookup.request,
        ),
        split(chosen_code, lookup.code),
    ]
    if hasattr(lookup, "rnti_margin"):
        descriptions.append(
            _margins(
                clk, registers, written, wanted=wanted, lookup=lookup, generated=code.rnti_margin
            )
        )
    return shadowing, slot_table, find, look_up, descriptions


@block
def _margins(
    clk: Sig, registers: Registers, written: Sig, wanted: Sig, lookup: Lookup, generated: int
) -> Logic:
    """They have a RAM of their own, so that the descriptions' keeps its name and its macros."""
    shadow, stored = like(lookup.rnti_margin), like(lookup.rnti_margin)
    return (
        wire(view(r.CODE_FORMAT, "rnti_margin", registers.value.code_format), shadow),
        ram(
            clk=clk,
            write=registers.write.code_commit,
            write_address=written,
            write_data=shadow,
            read_address=wanted,
            read_data=stored,
            read=lookup.request,
        ),
        either(lookup.page.in_rom, stored, constant(generated, len(stored)), lookup.rnti_margin),
    )


@module
def code_slot(
    clk: Sig,
    rst: Sig,
    number: Sig,
    commit: Sig,
    written: Sig,
    sound: Sig,
    new_page: Sig,
    wanted: Sig,
    valid: Sig,
    page: Sig,
    found: Sig,
) -> Logic:
    """Whether slot `number` holds a code, and in which page. A faulty code empties it."""

    @always(clk.posedge)
    def replace() -> None:
        if rst:
            valid.next = number == 0
            page.next = 0
        elif commit and written == number:
            valid.next = sound
            if sound:
                page.next = new_page

    @always_comb
    def answer() -> None:
        found.next = valid and wanted == number

    return replace, answer


@module
def page_allocator(clk: Sig, allocate: Sig, in_use: Sig, page: Sig) -> Logic:
    """At `allocate`, `page` becomes one that is not among the numbers packed in `in_use`.

    There is one page more than can be in use. The list may be a cycle old: a page joins it only by
    a commit, which is never in the cycle before.
    """
    length, width = len(in_use), len(page)
    count = length // width + 1
    taken = word(count)

    @always(clk.posedge)
    def mark() -> None:
        marks = modbv(0)[count:]
        for low in range(0, length, width):
            marks[:] = marks | 1 << in_use[low + width : low]
        taken.next = marks

    @always(clk.posedge)
    def choose() -> None:
        number = modbv(0)[width:]
        for i in range(count):
            if allocate and not taken[i]:
                page.next = number
            number[:] = number + 1

    return mark, choose


@module
def mask_memory(
    clk: Sig,
    new_page: Sig,
    mask: WordWrite,
    page: Page,
    index: Sig,
    mask_word: Sig,
    rom: tuple[int, ...],
    core: Core,
) -> Logic:
    """The pages of information sets, and the ROM of the generated code's. Reads take one cycle."""
    page_words = core.max_n // WORD_BITS
    write_address, read_address = (word(len(new_page) + log2(page_words)) for _ in range(2))
    from_ram, from_rom = like(mask_word), like(mask_word)
    within_page, in_rom = page_words > 1, flag()

    @always(clk.posedge)
    def read_rom() -> None:
        from_rom.next = rom[index]

    @always_comb
    def choose() -> None:
        mask_word.next = from_rom if in_rom else from_ram

    return (
        join([mask.address, new_page] if within_page else [new_page], write_address),
        join([index, page.number] if within_page else [page.number], read_address),
        ram(
            clk=clk,
            write=mask.write,
            write_address=write_address,
            write_data=mask.data,
            read_address=read_address,
            read_data=from_ram,
            depth=mask_pages(core) * page_words,
        ),
        register(clk, page.in_rom, in_rom),
        read_rom if len(rom) > 1 else wire(constant(rom[0], len(mask_word)), from_rom),
        choose,
    )


def _mask_words(code: Code, core: Core) -> tuple[int, ...]:
    pairs = zip_longest(slot_words(code)[1], sure_words(code, core), fillvalue=0)
    return tuple(sure << WORD_BITS | unfrozen for unfrozen, sure in pairs)


def _packed(layout: StoredCode, code: Code, span: int) -> int:
    """`code` as `join` would pack a stored code."""
    values: dict[str, list[int]] = {
        "log_n": [log2(code.n)],
        "k": [code.k],
        "crc_width": [code.crc.width],
        "crc_poly": [code.crc.poly],
        "crc_offset": [code.crc_offset],
        "summary": [sum({1 << position // span for position in code.info + code.parity})],
        "bit_reversed": [code.bit_reversed],
        "systematic": [code.systematic],
        "shortened": [code.shortened],
        "unsent": [len(code.unsent)],
        "interleaved": [code.interleaved],
        "rnti_rule": [code.rnti_rule],
        "parity": [*code.parity, 0, 0, 0],
    }
    packed = low = 0
    for name, signals in vars(layout).items():
        for signal, value in zip(members(signals), values[name], strict=False):
            packed |= int(value) << low
            low += len(signal)
    return packed
