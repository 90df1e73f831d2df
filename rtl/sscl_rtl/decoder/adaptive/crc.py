"""A programmable CRC that takes 16 bits in a cycle."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.stages import FrontCheck

from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, flag, like, word, words

_BITS = FrontCheck.BITS


class Generator(Bundle):
    """A CRC's polynomial, the bits of 32 that it leaves `spare`, and what is `expected` on top of
    the CRC of a payload."""

    def __init__(self) -> None:
        self.poly, self.expected = words(2, MAX_CRC_BITS)
        self.spare = word(MAX_CRC_BITS.bit_length())


@module
def parallel_crc(
    clk: Sig,
    start: Sig,
    generator: Generator,
    clear: Sig,
    valid: Sig,
    group: Sig,
    in_payload: Sig,
    passes: Sig,
) -> Logic:
    """Checks a message whose payload ends with a `group`, and whose CRC begins the next two.

    Every word here has the highest power in bit 0, so that a CRC of any width uses the same bits.
    The columns of the feedback take 15 cycles from `start`. `passes` is final two cycles after the
    CRC's second group, and holds until `clear`.
    """
    length, TOP, SHIFTS = _BITS * MAX_CRC_BITS, MAX_CRC_BITS, _BITS - 1
    poly, expected, state, aligned_poly, aligned_expected = words(5, MAX_CRC_BITS)
    columns, shifts, due, judging = word(length), word(4), word(2), flag()

    # Column i is what bit i of the state adds: the polynomial times x^(15 - i).
    @always(clk.posedge)
    def make_columns() -> None:
        multiplied = modbv(0)[TOP:]
        multiplied[:] = (columns[TOP:] >> 1) ^ (poly if columns[0] else 0)
        if start:
            poly.next = aligned_poly
            columns.next[TOP:] = aligned_poly
            shifts.next = SHIFTS
        elif shifts != 0:
            columns.next = concat(columns[length - TOP :], multiplied)
            shifts.next = shifts - 1

    @always(clk.posedge)
    def divide() -> None:
        total = modbv(0)[TOP:]
        added = modbv(0)[_BITS:]
        added[:] = group if in_payload else group ^ expected[_BITS:]
        total[_BITS:] = state[TOP:_BITS] ^ added
        for i in range(_BITS):
            total[:] = total ^ (columns[i * TOP + TOP : i * TOP] if state[i] else 0)
        if clear:
            state.next = 0
        elif valid:
            state.next = total

    @always(clk.posedge)
    def compare() -> None:
        judging.next = valid and not in_payload and due[0]
        if clear:
            expected.next = aligned_expected
            due.next = 3
            passes.next = 1
        else:
            if valid and not in_payload:
                expected.next = expected >> _BITS
                due.next = due >> 1
            if judging and state[_BITS:] != 0:
                passes.next = 0

    alignment = [
        align(generator.poly, generator.spare, aligned_poly),
        align(generator.expected, generator.spare, aligned_expected),
    ]
    return make_columns, divide, compare, alignment


@block
def align(value: Sig, spare: Sig, out: Sig) -> Logic:
    """`value` without its `spare` top bits, and with the highest of the rest in bit 0."""
    mirrored = like(value)

    @always_comb
    def mirror() -> None:
        for i in range(MAX_CRC_BITS):
            mirrored.next[i] = value[MAX_CRC_BITS - 1 - i]

    @always_comb
    def shift() -> None:
        out.next = mirrored >> spare

    return mirror, shift
