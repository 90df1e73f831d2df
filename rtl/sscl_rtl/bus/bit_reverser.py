"""Puts a bit-reversed frame into natural order."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..bundles import Beat, Frame
from ..hdl.arithmetic import equals, exclusive_or
from ..hdl.convert import module
from ..hdl.primitives import either, extract, join, mux, pick, ram, register, split
from ..hdl.signals import (
    Logic,
    Sig,
    SparseSignal,
    constant,
    fields,
    flag,
    flags,
    like,
    members,
    word,
    words,
)


@module
def bit_reverser(
    clk: Sig, frame: Frame, full: Sig, received: Beat, beat: Beat, loaded: Sig, core: Core
) -> Logic:
    """Beats of a natural-order frame pass straight through.

    Those of a bit-reversed frame are buffered and, once it is `full`, replayed a beat a cycle,
    which delays `loaded` by one cycle more than the frame has beats.
    """
    width, beat_bits = len(beat.index), log2(core.beat_llrs)
    replayed, count, index = Beat(core), word(width + 1), word(width)
    wanted, done = flag(), flag()

    @always_comb
    def status() -> None:
        beats_log = modbv(0)[4:]
        beats_log[:] = frame.code.log_n - beat_bits
        done.next = count >> beats_log != 0
        wanted.next = frame.code.bit_reversed and not frame.malformed
        index.next = count[width:]

    @always_comb
    def finish() -> None:
        loaded.next = full and (done or not wanted)

    @always(clk.posedge)
    def replay() -> None:
        replayed.index.next = index
        replayed.write.next = 0
        if not full:
            count.next = 0
        elif not loaded and not received.write:
            count.next = count + 1
            replayed.write.next = 1

    paths = zip(members(received), members(replayed), members(beat), strict=True)
    choice = [either(frame.code.bit_reversed, *signals) for signals in paths]
    buffer = _skewed_buffer(clk, frame.code.log_n, received, index, replayed.llrs, core)
    return status, finish, replay, choice, buffer


@block
def _skewed_buffer(clk: Sig, log_n: Sig, received: Beat, index: Sig, out: Sig, core: Core) -> Logic:
    """One RAM for each LLR of a beat.

    An LLR's RAM is its place in the beat XOR the top bits of its position, so that neither a
    received beat nor a reversed one needs any RAM twice.
    """
    count, beat_bits, width = core.beat_llrs, log2(core.beat_llrs), len(index)
    sources, stored = fields(received.llrs, core.llr_bits), words(count, core.llr_bits)
    positions = words(count, width + beat_bits)
    logic = [_reversed_position(log_n, index, place, positions[place]) for place in range(count)]
    if count == 1:
        return logic, ram(clk, received.write, received.index, received.llrs, positions[0], out)

    rows, banks, read_banks = words(count, width), words(count, beat_bits), words(count, beat_bits)
    all_rows, skew, gathered = word(count * width), word(beat_bits), like(stored)
    logic += [_skew(log_n, received.index, skew), join(rows, all_rows), join(gathered, out)]
    for i in range(count):
        place, row_skew, column = word(beat_bits), word(beat_bits), word(beat_bits)
        data, row, hits, one_hot = like(stored[i]), word(width), flags(count), word(count)
        logic += [
            exclusive_or(skew, constant(i, beat_bits), place),
            mux(place, sources, data),
            split(positions[i], [column, rows[i]]),
            _skew(log_n, rows[i], row_skew),
            exclusive_or(column, row_skew, banks[i]),
            [equals(bank, i, hit) for bank, hit in zip(banks, hits, strict=True)],
            join(hits, one_hot),
            pick(one_hot, all_rows, row),
            ram(clk, received.write, received.index, data, row, stored[i]),
            register(clk, banks[i], read_banks[i]),
            mux(read_banks[i], stored, gathered[i]),
        ]
    return logic


@block
def _reversed_position(log_n: Sig, index: Sig, place: int, position: Sig) -> Logic:
    """Where LLR `place` of natural beat `index` stands in the received frame."""
    width = len(position)
    place_bits = width - len(index)
    mirrored = like(position)

    @always_comb
    def align() -> None:
        spare = modbv(0)[4:]
        spare[:] = width - log_n
        position.next = mirrored >> spare

    natural = [constant(place >> b & 1, 1) for b in range(place_bits)]
    natural += [index(b) for b in range(len(index))]
    return join(natural[::-1], mirrored), align


@block
def _skew(log_n: Sig, row: Sig, skew: Sig) -> Logic:
    """The top bits of a beat's number, or all of them in a frame of few beats."""
    width, beat_bits = len(row), len(skew)
    square = 2 * beat_bits
    shifted = SparseSignal(width, "only the top bits of the beat's number remain")

    @always_comb
    def top_bits() -> None:
        excess = modbv(0)[4:]
        excess[:] = log_n - square
        shifted.next = row >> excess if log_n > square else row

    return top_bits, extract(shifted, 0, skew)
