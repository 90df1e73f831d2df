"""Every path's message, until one has been chosen and has left."""

from myhdl import always, always_comb, modbv

from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import extract, ram, transpose
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, constant, like, word, words


@module
def message_memory(
    clk: Sig,
    k: Sig,
    distance: Sig,
    fresh: Sig,
    bits: Sig,
    best: Sig,
    read: Sig,
    address: Sig,
    data: Sig,
) -> Logic:
    """Takes each path's bit at `distance` from the end of `k`. From `read`, `data` is word
    `address` of the `best` path. Each bit of a word has its own RAM, as bits come in any order."""
    width, word_stage = len(distance), log2(WORD_BITS)
    row, columns = like(address), word(WORD_BITS)
    held, stored, by_path = like(bits), *words(2, WORD_BITS * len(bits))
    position, wanted_row = word(width), like(row) if width > word_stage else constant(0, 1)

    @always_comb
    def place() -> None:
        last = modbv(0)[width:]
        last[:] = k - 1
        position.next = last - distance

    @always(clk.posedge)
    def select() -> None:
        columns.next = 1 << position[word_stage:] if fresh else 0
        row.next = wanted_row
        held.next = bits

    rows = extract(position, word_stage, wanted_row) if width > word_stage else []
    memories = repeat(
        WORD_BITS,
        ram,
        clk=clk,
        write=Each(columns),
        write_address=row,
        write_data=held,
        read_address=address,
        read_data=Each(stored, True),
        read=read,
    )
    choice = transpose(stored, by_path, WORD_BITS, 1), from_lane(best, by_path, data)
    return place, rows, select, memories, choice
