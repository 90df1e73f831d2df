"""The single-frame decoder's choice of a path for a systematic frame. A path's message is known
only when the frame has ended, so all of them are checked while the next frame decodes."""

from myhdl import always, always_comb, concat, downrange, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.coding.crc import MAX_CRC_BITS
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import extract, pick, ram, register, transpose, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flags,
    index_bits,
    like,
    word,
    words,
)
from ..adaptive.crc import align
from ..common.bundles import ONE_PATH, Decisions, Frame, Paths, Result, Symbol
from ..common.final_choice import final_choice
from ..single_frame.bundles import FramePhase
from .codeword_trace import Recording, TracedSymbols, codeword_trace


class Selected(Bundle):
    """What a path selection finds: that it has `traced` the message, its verdict and its words."""

    def __init__(self, traced: Sig, crc_ok: Sig, data: Sig) -> None:
        self.traced, self.crc_ok, self.data = traced, crc_ok, data


@module
def systematic_selection(
    clk: Sig,
    rst: Sig,
    phase: FramePhase,
    frame: Frame,
    symbol: Symbol,
    decisions: Decisions,
    paths: Paths,
    result: Result,
    plain: Selected,
    outcome: Selected,
    core: Core,
) -> Logic:
    """The `outcome` is the `plain` one, unless the frame last chosen is systematic."""
    lanes, code, symbols = core.list_size, frame.code, TracedSymbols(core)
    systematic, start, first, crc_ok, concludes = flags(5)
    (bank, other), number, log_n = words(2, 1), like(symbol.number), like(code.log_n)
    final, passes, stages = like(paths), word(lanes), word(3)
    found, best = word(index_bits(lanes)), word(index_bits(lanes))
    data, late, left = word(WORD_BITS), like(symbols.bits), like(code.k)
    columns, (wanted, expected) = word(core.symbol_bits * MAX_CRC_BITS), words(2, MAX_CRC_BITS)
    spare, count, step = like(code.crc_width), word(core.symbol_bits.bit_length()), like(left)
    vars(final).pop("subtracted", None)
    if lanes == 1:
        best = SparseSignal(1, ONE_PATH)

    @always(clk.posedge)
    def control() -> None:
        start.next = not rst and phase.choose and code.systematic and not frame.malformed
        stages.next = 0 if rst else concat(stages[2:], symbols.ends)
        first.next = phase.start or (first and decisions.info == 0)
        number.next = symbol.number
        left.next = left - step
        if rst:
            bank.next = 0
        elif phase.choose:
            bank.next = other
        if phase.choose:
            systematic.next = code.systematic
            log_n.next = code.log_n
            left.next = code.k
        if concludes:
            best.next = found

    @always_comb
    def follow() -> None:
        other.next = ~bank
        concludes.next = stages[2]
        wanted.next = code.crc_offset ^ frame.crc_mask
        spare.next = MAX_CRC_BITS - code.crc_width
        outcome.traced.next = stages[2] if systematic else plain.traced
        outcome.crc_ok.next = crc_ok if systematic else plain.crc_ok
        outcome.data.next = data if systematic else plain.data

    tracing = [
        codeword_trace(
            clk=clk,
            rst=rst,
            recording=Recording(decisions.info, number, bank, first),
            decisions=decisions,
            start=start,
            bank=other,
            log_n=log_n,
            symbols=symbols,
            core=core,
        ),
        count_ones(symbols.info, count),
        wire(count, step),
        symbol_memory(
            clk=clk, left=left, symbols=symbols, best=best, result=result, data=data, lanes=lanes
        ),
    ]
    checking = [
        symbol_columns(
            clk, phase.choose, poly=code.crc_poly, spare=spare, info=symbols.info, columns=columns
        ),
        align(wanted, spare, expected),
        register(clk, symbols.bits, late),
        repeat(
            lanes,
            symbol_syndrome,
            clk=clk,
            start=phase.choose,
            expected=expected,
            bits=Each(late, True),
            columns=columns,
            passes=Each(passes),
        ),
        register(clk, [paths.totals, paths.dead], final, phase.choose, label="keep_final_paths"),
        final_choice(clk, concludes, final, passes, best=found, crc_ok=crc_ok),
    ]
    return control, follow, tracing, checking


@module
def symbol_columns(clk: Sig, start: Sig, poly: Sig, spare: Sig, info: Sig, columns: Sig) -> Logic:
    """One cycle later, what each bit of a symbol adds to the CRC: x^d modulo the generator, for a
    message bit at distance d from the end. Each word has its highest power in bit 0."""
    bits, TOP = len(info), MAX_CRC_BITS
    (aligned, one, generator, power), last = words(4, TOP), constant(1 << TOP - 1, TOP)

    @always(clk.posedge)
    def multiply() -> None:
        column = modbv(0)[TOP:]
        column[:] = power
        for i in downrange(bits):
            columns.next[i * TOP + TOP : i * TOP] = column if info[i] and not start else 0
            if info[i]:
                column[:] = (column >> 1) ^ (generator if column[0] else 0)
        power.next = one if start else column
        if start:
            generator.next = aligned

    @always_comb
    def place_one() -> None:
        one.next = last >> spare

    return multiply, place_one, align(poly, spare, aligned)


@module
def symbol_syndrome(
    clk: Sig, start: Sig, expected: Sig, bits: Sig, columns: Sig, passes: Sig
) -> Logic:
    """A path `passes` if the `columns` of its ones add up to what is `expected`."""
    count, TOP, syndrome = len(bits), MAX_CRC_BITS, like(expected)

    @always(clk.posedge)
    def add() -> None:
        total = modbv(0)[TOP:]
        total[:] = syndrome
        for i in range(count):
            total[:] = total ^ (columns[i * TOP + TOP : i * TOP] if bits[i] else 0)
        syndrome.next = expected if start else total
        passes.next = syndrome == 0

    return add


@module
def symbol_memory(
    clk: Sig, left: Sig, symbols: TracedSymbols, best: Sig, result: Result, data: Sig, lanes: int
) -> Logic:
    """Every path's message, of which `left` bits are still to come. From `result.read`, `data` is
    word `result.address` of the `best`. A symbol's bits go to as many different groups of RAMs."""
    bits, by_position, by_group = len(symbols.info), like(symbols.bits), like(data)
    numbers = constant(sum(i << i * len(left) for i in range(bits)), bits * len(left))
    return (
        transpose(symbols.bits, by_position, lanes, 1),
        repeat(
            bits,
            residue_memory,
            clk=clk,
            residue=Each(numbers),
            left=left,
            info=symbols.info,
            values=by_position,
            best=best if lanes > 1 else None,
            read=result.read,
            address=result.address,
            data=Each(by_group),
        ),
        transpose(by_group, data, bits, 1),
    )


@module
def residue_memory(
    clk: Sig,
    residue: Sig,
    left: Sig,
    info: Sig,
    values: Sig,
    best: Sig | None,
    read: Sig,
    address: Sig,
    data: Sig,
) -> Logic:
    """The message bits whose index has this `residue`, modulo the bits of a symbol."""
    bits, count, width = len(info), len(data), len(left)
    lanes, LOW, SYMBOL_STAGE, WORD_STAGE = (
        len(values) // bits,
        bits - 1,
        log2(bits),
        log2(WORD_BITS),
    )
    marks, index, columns = like(info), SparseSignal(width, "an index is below N"), word(count)
    (value, held), (stored, by_path) = words(2, lanes), words(2, count * lanes)
    row, wanted_row = like(address), like(address)

    @always_comb
    def find() -> None:
        rank = modbv(0)[width:]
        above = modbv(0)[width:]
        last = modbv(0)[width:]
        last[:] = left - 1
        rank[:] = last - residue
        rank[:] = rank & LOW
        index.next = last - rank
        for i in downrange(bits):
            marks.next[i] = info[i] and above == rank
            if info[i]:
                above[:] = above + 1

    @always(clk.posedge)
    def select() -> None:
        columns.next = 1 << (index[WORD_STAGE:] >> SYMBOL_STAGE) if marks != 0 else 0
        row.next = wanted_row
        held.next = value

    memories = repeat(
        count,
        ram,
        clk=clk,
        write=Each(columns),
        write_address=row,
        write_data=held,
        read_address=address,
        read_data=Each(stored, True),
        read=read,
    )
    rows = extract(index, WORD_STAGE, wanted_row)
    choice = transpose(stored, by_path, count, 1), from_lane(best, by_path, data)
    return find, pick(marks, values, value), rows, select, memories, choice
