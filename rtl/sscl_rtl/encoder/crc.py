"""The CRC of a payload, 16 bits in a cycle."""

from myhdl import always, concat, modbv

from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.device.plain_encoder import GROUP_BITS

from ..decoder.adaptive.crc import align
from ..decoder.common.bundles import StoredCode
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flags, like, word, words


@module
def crc_generator(
    clk: Sig,
    preparing: Sig,
    code: StoredCode,
    mask: Sig,
    added: Sig,
    valid: Sig,
    addend: Sig,
    crc: Sig,
) -> Logic:
    """Divides by the `code`'s polynomial. Every word but `mask` has its highest power in bit 0.

    It needs 17 cycles of `preparing`. From then on, `added` is what goes on top of the CRC. Give
    each group of the payload as a `valid` `addend`, and last `added`: a cycle later, `crc` is the
    one to send.
    """
    length, TOP = GROUP_BITS * MAX_CRC_BITS, MAX_CRC_BITS
    (operand, poly), columns, spare = words(2, TOP), word(length), like(code.crc_width)
    begun, aligned = flags(2)

    # One shifter serves the polynomial, and then the offset and the mask.
    @always(clk.posedge)
    def measure() -> None:
        begun.next = preparing
        aligned.next = begun
        spare.next = TOP - code.crc_width
        operand.next = code.crc_poly if preparing and not begun else code.crc_offset ^ mask

    # Column i is what bit i of the remainder adds: the polynomial times x^(15 - i).
    @always(clk.posedge)
    def make_columns() -> None:
        newest = modbv(0)[TOP:]
        if aligned:
            newest[:] = (columns[TOP:] >> 1) ^ (poly if columns[0] else 0)
        else:
            newest[:] = added
            poly.next = added
        if preparing:
            columns.next = concat(columns[length - TOP :], newest)

    @always(clk.posedge)
    def divide() -> None:
        total = modbv(0)[TOP:]
        total[:] = (crc >> GROUP_BITS) ^ addend
        for i in range(GROUP_BITS):
            total[:] = total ^ (columns[i * TOP + TOP : i * TOP] if crc[i] else 0)
        if preparing:
            crc.next = 0
        elif valid:
            crc.next = total

    return measure, make_columns, divide, align(operand, spare, added)
