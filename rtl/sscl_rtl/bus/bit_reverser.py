"""Puts a bit-reversed frame into natural order."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..decoder.common.bundles import Beat, StoredCode
from ..hdl.convert import module
from ..hdl.primitives import mux, ram
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Logic, Sig, constant, fields, flag, like, word, words

State = enum("FILLING", "REPLAYING", "DONE")

_SHIFT_BITS = 4


@module
def bit_reverser(
    clk: Sig,
    code: StoredCode,
    malformed: Sig,
    full: Sig,
    received: Beat,
    beat: Beat,
    loaded: Sig,
    core: Core,
) -> Logic:
    """Beats of a natural-order frame pass straight through.

    Those of a bit-reversed frame are buffered and, once it is `full`, replayed a beat a cycle,
    which delays `loaded` by one cycle more than the frame has beats. A beat's addresses are worked
    out in the cycle before it is read, so the first's while the last beat is being buffered.
    """
    max_log_n, beat_stage = log2(core.max_n), log2(core.beat_llrs)
    state, replayed, wanted = Signal(State.FILLING), Beat(core), flag()
    addressed, being_read, last = words(3, len(beat.index))
    spare = word(_SHIFT_BITS)

    @always(clk.posedge)
    def measure() -> None:
        beats_log = modbv(0)[_SHIFT_BITS:]
        beats_log[:] = code.log_n - beat_stage
        last.next = (1 << beats_log) - 1
        spare.next = max_log_n - code.log_n

    @always(clk.posedge)
    def replay() -> None:
        addressed.next = addressed + 1 if full else 0
        being_read.next = addressed
        replayed.index.next = being_read
        replayed.write.next = full and state == State.REPLAYING
        if state == State.FILLING:
            if wanted:
                state.next = State.REPLAYING
        elif state == State.REPLAYING:
            if being_read == last:
                state.next = State.DONE
        else:
            state.next = State.DONE
        if not full:
            state.next = State.FILLING

    @always_comb
    def pass_on() -> None:
        wanted.next = code.bit_reversed and not malformed
        beat.write.next = replayed.write if code.bit_reversed else received.write
        beat.index.next = replayed.index if code.bit_reversed else received.index
        beat.llrs.next = replayed.llrs if code.bit_reversed else received.llrs

    @always_comb
    def finish() -> None:
        loaded.next = full and (state == State.DONE or not wanted)

    if core.beat_llrs == 1:
        buffer = _plain_buffer(clk, received, index=addressed, spare=spare, llr=replayed.llrs)
    else:
        buffer = skewed_buffer(
            clk,
            received,
            index=addressed,
            log_n=code.log_n,
            spare=spare,
            llrs=replayed.llrs,
            count=core.beat_llrs,
        )
    return measure, replay, pass_on, finish, buffer


@block
def _plain_buffer(clk: Sig, received: Beat, index: Sig, spare: Sig, llr: Sig) -> Logic:
    position, row = like(index), like(index)

    @always(clk.posedge)
    def address() -> None:
        row.next = position

    memory = ram(
        clk=clk,
        write=received.write,
        write_address=received.index,
        write_data=received.llrs,
        read_address=row,
        read_data=llr,
    )
    return _mirror(natural=index, spare=spare, position=position), address, memory


@block
def skewed_buffer(
    clk: Sig, received: Beat, index: Sig, log_n: Sig, spare: Sig, llrs: Sig, count: int
) -> Logic:
    """One bank for each of the `count` LLRs of a beat.

    An LLR's bank is its place in the beat XOR the top bits of its position, so that neither a
    received beat nor a reversed one needs any bank twice.
    """
    place_bits = log2(count)
    square = 2 * place_bits
    numbers = constant(sum(i << i * place_bits for i in range(count)), count * place_bits)
    excess, skew = word(_SHIFT_BITS), word(place_bits)
    sources, stored = word(count * (place_bits + len(index))), like(llrs)

    # The bits of a beat's number that lie below those of its skew.
    @always(clk.posedge)
    def measure() -> None:
        if log_n > square:
            excess.next = log_n - square
        else:
            excess.next = 0

    return (
        measure,
        _skew(row=received.index, excess=excess, skew=skew),
        repeat(
            count,
            reversal_bank,
            clk=clk,
            number=Each(numbers, vector=True),
            received=received,
            skew=skew,
            sources=sources,
            llr=Each(stored),
        ),
        repeat(
            count,
            reversed_llr,
            clk=clk,
            place=Each(numbers, vector=True),
            index=index,
            spare=spare,
            excess=excess,
            source=Each(sources),
            stored=stored,
            llr=Each(llrs),
        ),
    )


@module
def reversal_bank(
    clk: Sig, number: Sig, received: Beat, skew: Sig, sources: Sig, llr: Sig
) -> Logic:
    """Stores one LLR of each received beat, and reads the row that one of `sources` asks of it.

    A source is a bank's number above a row. `llr` follows one cycle later.
    """
    row_bits, length = len(received.index), len(sources)
    width = row_bits + len(number)
    place, own_llr, row = like(number), like(llr), word(row_bits)

    @always_comb
    def unskew() -> None:
        place.next = number ^ skew

    @always_comb
    def find_row() -> None:
        source = modbv(0)[width:]
        asked = modbv(0)[row_bits:]
        for low in range(0, length, width):
            source[:] = sources[low + width : low]
            asked[:] = asked | (source[row_bits:] if source[width:row_bits] == number else 0)
        row.next = asked

    memory = ram(
        clk=clk,
        write=received.write,
        write_address=received.index,
        write_data=own_llr,
        read_address=row,
        read_data=llr,
    )
    return (
        unskew,
        mux(index=place, choices=fields(received.llrs, len(llr)), out=own_llr),
        find_row,
        memory,
    )


@module
def reversed_llr(
    clk: Sig, place: Sig, index: Sig, spare: Sig, excess: Sig, source: Sig, stored: Sig, llr: Sig
) -> Logic:
    """LLR `place` of natural beat `index`, two cycles later.

    In between, `source` has its bank above its row. `stored` has what each bank has read.
    """
    place_bits, row_bits, width = len(place), len(index), len(source)
    natural, position, row = word(width), word(width), like(index)
    skew, bank = like(place), like(place)

    @always_comb
    def locate() -> None:
        natural.next = concat(index, place)

    @always_comb
    def take_row() -> None:
        row.next = position[width:place_bits]

    @always(clk.posedge)
    def address() -> None:
        source.next = concat(position[place_bits:] ^ skew, row)
        bank.next = source[width:row_bits]

    return (
        locate,
        _mirror(natural=natural, spare=spare, position=position),
        take_row,
        _skew(row=row, excess=excess, skew=skew),
        address,
        mux(index=bank, choices=fields(stored, len(llr)), out=llr),
    )


@block
def _mirror(natural: Sig, spare: Sig, position: Sig) -> Logic:
    """Reverse the bits of a position, of which the top `spare` are beyond the frame."""
    width = len(natural)
    top = width - 1

    @always_comb
    def reverse() -> None:
        mirrored = modbv(0)[width:]
        for i in range(width):
            mirrored[i] = natural[top - i]
        position.next = mirrored >> spare

    return reverse


@block
def _skew(row: Sig, excess: Sig, skew: Sig) -> Logic:
    """The top bits of a beat's number, or all of them in a frame of few beats."""
    row_bits, width = len(row), len(skew)

    @always_comb
    def top_bits() -> None:
        padded = modbv(0)[1 << _SHIFT_BITS :]
        padded[row_bits:] = row
        skew.next = padded[excess + width : excess]

    return top_bits
