"""The channel LLRs, which all lanes share."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..bundles import Beat
from ..hdl.convert import module
from ..hdl.primitives import extract, gate, join, mux, ram, register
from ..hdl.signals import Logic, Sig, SparseSignal, constant, fields, flag, like, word, words


@module
def channel_memory(
    clk: Sig,
    rst: Sig,
    swap: Sig,
    beat: Beat,
    load_log_n: Sig,
    part: Sig,
    decode_log_n: Sig,
    channel: Sig,
    core: Core,
) -> Logic:
    """Two frames: one loads a beat at a time while the other is read, until `swap`.

    One cycle after `part`, `channel` has P LLRs of the frame's first half and, above them, P of
    its second half, widened to the internal format. LLRs beyond a short frame read as zero.
    """
    columns = max(1, core.pes // core.beat_llrs)
    column_bits, index_width = log2(columns), len(beat.index)
    row_bits = index_width - 1 - column_bits
    part_bits = log2(max(1, core.beat_llrs // core.pes))
    half_shift = log2(2 * core.beat_llrs)
    load_bank, decode_bank, in_second_half = flag(), flag(), flag()
    half_beats = word(index_width)
    offset = SparseSignal(index_width, "the top one is the half of the longest frame")
    column = word(index_width)
    column_mask = columns - 1

    @always(clk.posedge)
    def alternate() -> None:
        if rst:
            load_bank.next = 0
        elif swap:
            load_bank.next = not load_bank

    @always_comb
    def geometry() -> None:
        shift = modbv(0)[4:]
        shift[:] = load_log_n - half_shift
        half_beats.next = 1 << shift
        decode_bank.next = not load_bank

    @always_comb
    def locate() -> None:
        in_second_half.next = (beat.index & half_beats) != 0
        offset.next = beat.index & ~half_beats
        column.next = beat.index & ~half_beats & column_mask

    write_address, read_address = word(row_bits + 1), word(row_bits + 1)
    write_row = [offset(column_bits + row_bits, column_bits)] if row_bits else []
    read_row = [part(part_bits + row_bits, part_bits)] if row_bits else []
    logic = [
        join([*write_row, load_bank], write_address),
        join([*read_row, decode_bank], read_address),
    ]

    stored = words(2 * columns, len(beat.llrs))
    for i, out in enumerate(stored):
        half, number = divmod(i, columns)
        write, data = flag(), like(out)
        logic.append(_selected(beat.write, in_second_half, bool(half), column, number, write))
        logic.append(ram(clk, write, write_address, beat.llrs, read_address, data))
        logic.append(_within_frame(clk, decode_log_n, number * core.beat_llrs, data, out))

    narrow = word(2 * core.pes * core.llr_bits)
    if part_bits:
        piece, next_piece = words(2, part_bits)
        halves = words(2, core.pes * core.llr_bits)
        logic += [extract(part, 0, next_piece), register(clk, next_piece, piece)]
        logic += [mux(piece, fields(stored[i], len(halves[i])), halves[i]) for i in range(2)]
        logic.append(join(halves, narrow))
    else:
        logic.append(join(stored, narrow))
    return alternate, geometry, locate, logic, _widen(narrow, channel, core)


@block
def _selected(write: Sig, half: Sig, own_half: bool, column: Sig, own: int, out: Sig) -> Logic:
    @always_comb
    def decode() -> None:
        out.next = write and half == own_half and column == own

    return decode


@block
def _within_frame(clk: Sig, log_n: Sig, first: int, data: Sig, out: Sig) -> Logic:
    """Pass `data` if half of the frame reaches past its `first` LLR."""
    if first < 16:
        return extract(data, 0, out)
    needed, present = first.bit_length(), flag()

    @always(clk.posedge)
    def compare() -> None:
        present.next = log_n > needed

    return compare, gate(present, data, out)


@block
def _widen(narrow: Sig, wide: Sig, core: Core) -> Logic:
    top, extra = core.llr_bits - 1, core.internal_bits - core.llr_bits
    zeros = [constant(0, extra)] if extra else []
    lows = range(0, len(narrow), core.llr_bits)
    return join([[narrow(low + top, low), zeros, narrow(low + top)] for low in lows], wide)
