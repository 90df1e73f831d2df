"""The payload that is waiting to leave."""

from myhdl import always_comb, block

from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import extract, ram, register, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, constant, index_bits, like, word
from ..common.bundles import WordWrite


class _RowWrite(Bundle):
    """A write of some `columns` of a `row`."""

    def __init__(self, rows: int, columns: int, length: int) -> None:
        self.row, self.columns, self.data = word(index_bits(rows)), word(columns), word(length)


@module
def result_memory(
    clk: Sig,
    traced: WordWrite,
    reordered: WordWrite | None,
    read: Sig,
    address: Sig,
    data: Sig,
    capacity: int,
) -> Logic:
    """Takes `traced` words, then any `reordered` ones. From `read`, `data` is word `address`.

    A traced word may be wider or narrower than the others. A row is as wide as the wider kind, and
    has a RAM for each column of the narrower.
    """
    narrow, length = sorted((len(traced.data), WORD_BITS))
    first = chosen = _RowWrite(capacity // length, length // narrow, length)
    wanted_row, stored, part_bits = like(first.row), word(length), log2(length // WORD_BITS)
    logic = [_place(traced, first), _row(address, part_bits, wanted_row)]
    if reordered is not None:
        second, chosen = like(first), like(first)

        @always_comb
        def share() -> None:
            chosen.columns.next = first.columns | second.columns
            chosen.row.next = second.row if reordered.write else first.row
            chosen.data.next = second.data if reordered.write else first.data

        logic += [_place(reordered, second), share]
    part = word(part_bits) if part_bits else None
    if part_bits:
        logic.append(register(clk, address(part_bits, 0), part, read))
    memories = repeat(
        length // narrow,
        ram,
        clk=clk,
        write=Each(chosen.columns),
        write_address=chosen.row,
        write_data=Each(chosen.data),
        read_address=wanted_row,
        read_data=Each(stored),
        read=read,
    )
    return logic, memories, from_lane(part, stored, data)


@block
def _place(source: WordWrite, out: _RowWrite) -> Logic:
    width, length, count = len(source.data), len(out.data), len(out.columns)
    parts = length // width
    EVERY_COLUMN, LAST_PART = (1 << count) - 1, parts - 1

    @always_comb
    def spread() -> None:
        for low in range(0, length, width):
            out.data.next[low + width : low] = source.data

    @always_comb
    def mark_all() -> None:
        out.columns.next = EVERY_COLUMN if source.write else 0

    @always_comb
    def mark_one() -> None:
        out.columns.next = 1 << (source.address & LAST_PART) if source.write else 0

    return spread, mark_one if parts > 1 else mark_all, _row(source.address, log2(parts), out.row)


@block
def _row(address: Sig, part_bits: int, row: Sig) -> Logic:
    if len(address) > part_bits:
        return extract(address, part_bits, row)
    return wire(constant(0, 1), row)
