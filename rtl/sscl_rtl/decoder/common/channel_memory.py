"""The channel LLRs, which all lanes share."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.primitives import join, ram
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, SparseSignal, flags, word, words
from .bundles import Banks, Beat


@module
def channel_memory(
    clk: Sig,
    rst: Sig,
    swap: Sig,
    banks: Banks | None,
    beat: Beat,
    load_log_n: Sig,
    part: Sig,
    channel: Sig,
    core: Core,
) -> Logic:
    """Two frames: one loads a beat at a time while the other is read, until `swap`.

    A frame-interleaved one has more, and names the `banks` itself.

    One cycle after `part`, `channel` has that part of the frame's first half and, above it, that of
    its second half, widened to the internal format. LLRs beyond a short frame mean nothing.
    """
    columns = max(1, core.step_llrs // core.beat_llrs)
    column_bits, index_width = log2(columns), len(beat.index)
    row_bits = index_width - 1 - column_bits
    piece_bits = log2(max(1, core.beat_llrs // core.step_llrs))
    HALF_SHIFT, COLUMN_MASK = log2(2 * core.beat_llrs), columns - 1
    top = HALF_SHIFT + index_width
    load_bank, decode_bank = flags(2) if banks is None else (banks.loaded, banks.read)
    half_beats, writes = word(index_width), word(2 * columns)
    offset = SparseSignal(index_width, "the top one is the half of the longest frame")

    @always_comb
    def geometry() -> None:
        length = modbv(0)[top:]
        length[:] = 1 << load_log_n
        length[:] = length >> HALF_SHIFT
        half_beats.next = length[index_width:]

    @always_comb
    def locate() -> None:
        column = modbv(0)[2 * columns :]
        column[0] = beat.write
        column[:] = column << (beat.index & ~half_beats & COLUMN_MASK)
        writes.next = column << columns if (beat.index & half_beats) != 0 else column
        offset.next = beat.index & ~half_beats

    write_address, read_address = words(2, row_bits + len(load_bank))
    write_row = [offset(column_bits + row_bits, column_bits)] if row_bits else []
    read_row = [part(piece_bits + row_bits, piece_bits)] if row_bits else []
    row = word(2 * columns * len(beat.llrs))
    narrow = word(2 * core.step_llrs * core.llr_bits) if piece_bits else row
    logic: list[Logic] = [
        join([*write_row, load_bank], write_address),
        join([*read_row, decode_bank], read_address),
        repeat(
            2 * columns,
            ram,
            clk=clk,
            write=Each(writes),
            write_address=write_address,
            write_data=beat.llrs,
            read_address=read_address,
            read_data=Each(row),
        ),
        _piece(clk, part, row, narrow) if piece_bits else [],
        _widen(narrow, channel, core),
    ]
    if banks is None:
        logic.append(_alternate(clk, rst, swap, load_bank, decode_bank))
    return geometry, locate, logic


@block
def _alternate(clk: Sig, rst: Sig, swap: Sig, load_bank: Sig, decode_bank: Sig) -> Logic:
    @always(clk.posedge)
    def alternate() -> None:
        if rst:
            load_bank.next = 0
        elif swap:
            load_bank.next = not load_bank

    @always_comb
    def oppose() -> None:
        decode_bank.next = not load_bank

    return alternate, oppose


@block
def _piece(clk: Sig, part: Sig, row: Sig, narrow: Sig) -> Logic:
    """A beat is wider than a step, so each half of a row holds several parts."""
    width, half = len(narrow) // 2, len(row) // 2
    pieces = half // width
    marks, piece_bits = word(pieces), log2(pieces)

    @always(clk.posedge)
    def follow() -> None:
        marks.next = 1 << part[piece_bits:]

    @always_comb
    def choose() -> None:
        first = modbv(0)[width:]
        second = modbv(0)[width:]
        for low in range(0, half, width):
            if marks[low // width]:
                first[:] = first | row[low + width : low]
                second[:] = second | row[half + low + width : half + low]
        narrow.next = concat(second, first)

    return follow, choose


@block
def _widen(narrow: Sig, wide: Sig, core: Core) -> Logic:
    short, long, length = core.llr_bits, core.internal_bits, len(wide)
    count, top = length // long, short - 1

    @always_comb
    def widen() -> None:
        llr = modbv(0)[long:]
        for i in range(count):
            llr[top:] = narrow[i * short + top : i * short]
            llr[long - 1] = narrow[i * short + top]
            wide.next[i * long + long : i * long] = llr

    return widen
