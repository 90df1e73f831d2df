"""The shadow registers' part in systematic codes, and in shortened and punctured ones."""

from myhdl import always, always_comb, block, modbv

from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.registers import CODE_FORMAT

from ..decoder.common.bundles import StoredCode
from ..hdl.arithmetic import any_of, count_ones
from ..hdl.convert import module
from ..hdl.primitives import extract, wire
from ..hdl.signals import Logic, Sig, flag, flags, level, like, word
from .layouts import view
from .register_file import Registers

_NR_FEATURES = CODE_FORMAT["interleaved"].mask | CODE_FORMAT["rnti_rule"].mask
_SYSTEMATIC, _REVERSED = (CODE_FORMAT[name].low for name in ("systematic", "bit_reversed"))


@block
def check_link(
    clk: Sig,
    restart: Sig,
    registers: Registers,
    appends: Sig,
    code: StoredCode,
    unsent: Sig | None,
    found: list[Sig],
    reported: list[Sig],
) -> Logic:
    """Adds its own faults to the `bad_length` and `unsupported` that are `found` elsewhere."""
    value, clashes, logic = registers.value, flag(), []
    too_many, used = flags(2) if unsent is not None else (level(False), level(False))
    for name in filter(vars(code).__contains__, ("systematic", "shortened")):
        logic.append(wire(view(CODE_FORMAT, name, value.code_format), getattr(code, name)))

    @always_comb
    def judge() -> None:
        clashes.next = (used and value.code_format[_REVERSED]) or (
            value.code_format[_SYSTEMATIC]
            and (value.code_format & _NR_FEATURES != 0 or value.code_parity != 0)
        )

    if unsent is not None:
        logic.append(
            unsent_register(
                clk=clk,
                restart=restart,
                registers=registers,
                appends=appends,
                code=code,
                unsent=unsent,
                used=used,
                too_many=too_many,
            )
        )
    faults = zip(found, [too_many, clashes], reported, strict=True)
    return judge, logic, [any_of(*trio) for trio in faults]


@module
def unsent_register(
    clk: Sig,
    restart: Sig,
    registers: Registers,
    appends: Sig,
    code: StoredCode,
    unsent: Sig,
    used: Sig,
    too_many: Sig,
) -> Logic:
    """Holds CODE_UNSENT until a word is appended, and counts the `unsent` bits of all words.

    Writes are never adjacent, so a word's bits have been counted by the time that it is appended.
    """
    write, width = registers.write, len(code.k)
    found, added, total = word(WORD_BITS.bit_length()), word(width), like(code.k)
    widened = like(added)

    @always(clk.posedge)
    def hold() -> None:
        if restart or write.code_info:
            unsent.next = 0
        elif write.code_unsent:
            unsent.next = registers.data
        added.next = widened
        if restart:
            total.next = 0
        elif appends:
            total.next = total + added

    @always_comb
    def judge() -> None:
        beyond = modbv(0)[width + 1 :]
        beyond[width + 1 : 1] = total
        used.next = total != 0
        too_many.next = beyond >> code.log_n != 0

    return (
        hold,
        judge,
        count_ones(unsent, found),
        wire(found, widened),
        extract(total, 0, code.unsent),
    )
