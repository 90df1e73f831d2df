"""Bits in uneven pieces to whole bytes, and bytes to and from words."""

from myhdl import always, always_comb, concat, downrange, modbv

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import join, mux, ram
from ...hdl.signals import Bundle, Logic, Sig, fields, flag, flags, like, word
from .jobs import MemoryWrite


class Marked(Bundle):
    """Up to eight bits a cycle, the first lowest, wherever `marks` has a one. It never stalls."""

    def __init__(self) -> None:
        self.valid, self.last = flags(2)
        self.bits, self.marks = word(8), word(8)


class Pieces(Bundle):
    """The low `count` bits of `bits`, whose others are zero. The `last` piece is not empty."""

    def __init__(self) -> None:
        self.valid, self.ready, self.last = flags(3)
        self.bits, self.count = word(8), word(4)


class Bytes(Bundle):
    def __init__(self) -> None:
        self.valid, self.ready, self.last = flags(3)
        self.data = word(8)


@module
def compressor(clk: Sig, rst: Sig, source: Marked, out: Pieces) -> Logic:
    """Moves the marked bits together, in one cycle."""
    count = like(out.count)

    @always(clk.posedge)
    def compress() -> None:
        bits = modbv(0)[8:]
        for lane in downrange(8):
            if source.marks[lane]:
                bits[:] = bits << 1
                bits[0] = source.bits[lane]
        out.bits.next = bits
        out.count.next = count
        out.valid.next = source.valid and not rst
        out.last.next = source.last

    return compress, count_ones(source.marks, count)


@module
def packer(clk: Sig, rst: Sig, source: Pieces, out: Bytes) -> Logic:
    """Joins pieces, and fills the last byte with zeros. That byte can take a cycle of its own."""
    rest, fill, flushing, moving = word(7), word(3), flag(), flag()

    @always_comb
    def accept() -> None:
        moving.next = out.ready or not out.valid
        source.ready.next = (out.ready or not out.valid) and not flushing

    @always(clk.posedge)
    def pack() -> None:
        merged = modbv(0)[15:]
        total = modbv(0)[4:]
        merged[:] = concat(modbv(0)[7:], source.bits) << fill | concat(modbv(0)[8:], rest)
        total[:] = concat(False, fill) + source.count
        if moving and flushing:
            out.data.next = concat(False, rest)
            out.valid.next = 1
            out.last.next = 1
            rest.next = 0
            flushing.next = 0
        elif moving and source.valid:
            out.data.next = merged[8:]
            out.valid.next = total[3] or source.last
            out.last.next = source.last and total <= 8
            rest.next = merged[15:8] if total[3] or source.last else merged[7:]
            fill.next = 0 if source.last else total[3:]
            flushing.next = source.last and total > 8
        elif moving:
            out.valid.next = 0
        if rst:
            out.valid.next = 0
            rest.next = 0
            fill.next = 0
            flushing.next = 0

    return accept, pack


@module
def byte_memory(clk: Sig, words: MemoryWrite, read: Sig, address: Sig, octet: Sig) -> Logic:
    """Written by words. `octet` is the one at `address` after two edges on which `read` is high."""
    top, lane, fetched = len(address), word(2), word(32)
    row, chosen = address(top, 2), word(8)

    @always(clk.posedge)
    def select() -> None:
        if read:
            lane.next = address[2:]
            octet.next = chosen

    memory = ram(
        clk=clk,
        write=words.write,
        write_address=words.address,
        write_data=words.data,
        read_address=row,
        read_data=fetched,
        read=read,
    )
    return memory, mux(lane, fields(fetched, 8), chosen), select


@module
def banked_memory(
    clk: Sig, start: Sig, write: Sig, bank: Sig, values: list[Sig], address: Sig, data: Sig
) -> Logic:
    """Fills a `bank` with rows of `values` from `start`. An edge makes `data` that at `address`."""
    row, written, joined = word(len(address) - len(bank)), like(address), like(data)

    @always(clk.posedge)
    def count() -> None:
        if start:
            row.next = 0
        elif write:
            row.next = row + 1

    memory = ram(
        clk, write, write_address=written, write_data=joined, read_address=address, read_data=data
    )
    return count, join([row, bank], written), join(values, joined), memory
