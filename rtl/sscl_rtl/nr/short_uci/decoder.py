"""The receiver's part for UCI of 1 to 11 bits: maximum likelihood, by Hadamard transforms.

A codeword is a first-order Reed-Muller word, which payload bits 1 to 5 choose, plus one of 32 masks
by bits 6 to 10, and all inverted by bit 0. So one transform for each mask tries every codeword.
"""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.nr_stages import Short
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.short_uci import ENERGIES, ENERGY_FRACTION_BITS, MAX_SHORT_PAYLOAD

from ...hdl.convert import module
from ...hdl.primitives import extract, mux, ram, rom
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    fields,
    flag,
    flags,
    like,
    word,
    words,
)
from ..common.intake import Stored
from ..common.jobs import E_BITS, Link
from ..common.short_request import (
    BASIS,
    PAYLOAD_BITS,
    POSITION_BITS,
    SPACED_BASIS,
    Position,
    short_positions,
)
from ..receive.soft_store import SoftRead
from ..receive.statistics import Division, divider
from .hadamard import hadamard
from .result import ShortResult

State = enum(
    "IDLE",
    "CLEAR",
    "AWAIT",
    "SUM",
    "DRAIN",
    "FILL",
    "COMPARE",
    "SQUARE",
    "DIVIDE",
    "JUDGE",
    "OFFER",
    "HOLD",
)

_MAGNITUDE_BITS = Short.SQUARING
_SUM_BITS = _MAGNITUDE_BITS + 1
assert (128 * MAX_BLOCK_E).bit_length() == _MAGNITUDE_BITS
# A spaced code has the fewest sums, and so the largest.
_VALUE_BITS = (128 * -(-MAX_BLOCK_E // len(SPACED_BASIS))).bit_length() + 1
_ALL_ONES = (1 << _VALUE_BITS) - 1
_TERM_BITS, _ENERGY_BITS = ((max(ENERGIES) * n).bit_length() for n in (1, MAX_BLOCK_E))
_CANDIDATE_BITS, _LAST_BIN = MAX_SHORT_PAYLOAD - 1, len(BASIS) - 1
# By the payload's size. The code of two bits has no inverted codewords, so all four are tried.
_LAST_CANDIDATES = (0, 0, 3, *((1 << a) - 1 for a in range(2, MAX_SHORT_PAYLOAD)))
_LAST_FILL, _LAST_SQUARE = Short.FILLING - 1, Short.SQUARING - 1

# The input of the transform that each codeword bit goes to, and the masks' bits at each input. A
# spaced code is a Hadamard code by itself, and its second round differs in a bit that is not tried.
_BINS = tuple(row >> 1 & _LAST_BIN for row in BASIS)
_MASKS = tuple(BASIS[_BINS.index(place)] >> 1 + POSITION_BITS for place in range(len(BASIS)))
_BINS += tuple(row | 4 * (2 * i >= len(SPACED_BASIS)) for i, row in enumerate(SPACED_BASIS))
# Input 0 is cleared last, and too late to be the first that is added to.
assert _BINS[0] and _BINS[len(BASIS)]


class Control(Bundle):
    """What the decoder is doing, and for how many cycles it has."""

    def __init__(self) -> None:
        self.clearing, self.summing, self.comparing, self.squaring = flags(4)
        self.count = SparseSignal(E_BITS, "only the soft store needs the high bits")
        self.size = word(PAYLOAD_BITS)


@module
def short_decoder(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    stored: Stored,
    others: SoftRead,
    soft: SoftRead,
    result: ShortResult,
) -> Logic:
    """Passes a job on in the same cycle, but decodes a short UCI first. Its sums are exact.

    When `out` is idle the job's packet is the oldest, and the soft store is read in place of the
    `others`, a soft bit a cycle. Then one pair of opposite codewords is tried in each cycle. The
    next short UCI waits until the result is `done`.
    """
    state, request, control = Signal(State.IDLE), source.job.request, Control()
    count, position, division = control.count, Position(), Division()
    value, correlation, best = word(_VALUE_BITS), word(_SUM_BITS), word(_MAGNITUDE_BITS)
    energy, final, place = word(_ENERGY_BITS), word(E_BITS), word(POSITION_BITS)
    (tried, passes, tied), lag = flags(3), constant(Short.VALUE - 1, POSITION_BITS)

    @always_comb
    def look() -> None:
        passes.next = state == State.OFFER or not request.short_uci
        control.clearing.next = state == State.CLEAR
        control.summing.next = state == State.SUM
        control.comparing.next = state == State.COMPARE
        control.squaring.next = state == State.SQUARE
        position.start.next = state == State.AWAIT
        position.step.next = state == State.SUM

    @always_comb
    def route() -> None:
        out.valid.next = source.valid and passes
        source.ready.next = out.ready and passes
        soft.address.next = others.address
        if control.summing:
            soft.address.next = concat(stored.bank, count[E_BITS - 1 : 2])

    @always(clk.posedge)
    def advance() -> None:
        count.next = count + 1
        final.next = source.job.block.e - 1
        place.next = count[POSITION_BITS:] - lag
        division.start.next = 0
        if state == State.IDLE:
            count.next = 0
            if source.valid and request.short_uci:
                state.next = State.CLEAR
        elif state == State.CLEAR:
            if count[POSITION_BITS:] == _LAST_BIN:
                state.next = State.AWAIT
        elif state == State.AWAIT:
            count.next = 0
            if out.ready and stored.filled:
                state.next = State.SUM
        elif state == State.SUM:
            if count == final:
                count.next = 0
                state.next = State.DRAIN
        elif state == State.DRAIN:
            if count[2:] == Short.VALUE - 1:
                count.next = 0
                state.next = State.FILL
        elif state == State.FILL:
            if count[POSITION_BITS + 1 :] == _LAST_FILL:
                state.next = State.COMPARE
        elif state == State.COMPARE:
            if tried:
                count.next = 0
                state.next = State.SQUARE
        elif state == State.SQUARE:
            if count[POSITION_BITS:] == _LAST_SQUARE:
                division.start.next = 1
                state.next = State.DIVIDE
        elif state == State.DIVIDE:
            if division.done:
                state.next = State.JUDGE
        elif state == State.JUDGE:
            state.next = State.OFFER
        elif state == State.OFFER:
            state.next = State.HOLD
        else:
            state.next = State.IDLE if result.done else State.HOLD
        if rst:
            state.next = State.IDLE
            division.start.next = 0

    @always(clk.posedge)
    def judge() -> None:
        evidence = modbv(0)[9:]
        evidence[:] = concat(False, division.quotient) + 1 - concat(modbv(0)[5:], control.size)
        if state == State.JUDGE:
            result.quality.next = 0 if result.erased or evidence[8] else evidence[8:]
        if state == State.OFFER:
            ok = not result.erased and result.quality >= request.min_quality
            result.ok.next = ok
            result.ambiguous.next = ok and tied

    logic = [
        extract(request.payload_bits, 0, control.size),
        short_positions(clk, control.size, request.modulation, position),
        short_sums(
            clk=clk,
            control=control,
            position=position,
            data=soft.data,
            value=value,
            energy=energy,
            erased=result.erased,
        ),
        hadamard(clk, place, value, correlation),
        best_codeword(clk, control, correlation, result, best=best, tried=tried, tied=tied),
        _evidence(clk, rst, control, best, energy=energy, division=division),
    ]
    return look, route, advance, judge, logic


@module
def short_sums(
    clk: Sig, control: Control, position: Position, data: Sig, value: Sig, energy: Sig, erased: Sig
) -> Logic:
    """Adds each soft bit of `data` to its codeword bit's sum, and to the `energy`.

    Otherwise `value` is, three edges after a count, the sum that its low bits name from the last
    down, under the mask that its high bits name. A frame is `erased` if too few bits were not zero.
    """
    count, (place, mask, masks, read, summed, written) = control.count, words(6, POSITION_BITS)
    adds, clears, flips = word(Short.VALUE), word(Short.VALUE), flag()
    lane, chosen, octet, total = word(2), word(8), word(8), like(value)
    term, lacking, writes = word(_TERM_BITS), like(control.size), flag()
    address = word(POSITION_BITS + 1)

    @always_comb
    def look() -> None:
        address.next = concat(position.spaced, position.index)
        writes.next = adds[Short.VALUE - 1] or clears[Short.VALUE - 1]
        erased.next = lacking != 0

    @always_comb
    def look_up() -> None:
        place.next = _BINS[int(address)]
        mask.next = _MASKS[int(read)]

    @always(clk.posedge)
    def fetch() -> None:
        read.next = place if control.summing else ~count[POSITION_BITS:]
        masks.next = 0 if control.summing else count[2 * POSITION_BITS : POSITION_BITS]
        lane.next = count[2:]
        adds.next = concat(adds[Short.VALUE - 1 :], control.summing and not position.placeholder)
        clears.next = concat(clears[Short.VALUE - 1 :], control.clearing)

        flip = modbv(0)[8:]
        for i in range(POSITION_BITS):
            flip[0] = flip[0] ^ (mask[i] & masks[i])
        flips.next = flip[0]
        octet.next = chosen if adds[0] else flip
        summed.next = read

    @always(clk.posedge)
    def accumulate() -> None:
        operand = modbv(0)[_VALUE_BITS:]
        wide = modbv(0)[_VALUE_BITS:]
        operand[:] = ~total if flips else total
        wide[:] = _ALL_ONES if octet[7] else 0
        wide[8:] = octet
        value.next = 0 if clears[1] else operand + wide
        written.next = summed

    @always(clk.posedge)
    def measure() -> None:
        if control.clearing:
            energy.next = 0
            lacking.next = control.size
        else:
            if adds[2]:
                energy.next = energy + concat(modbv(0)[_ENERGY_BITS - _TERM_BITS :], term)
            if adds[1] and octet != 0 and erased:
                lacking.next = lacking - 1

    logic = [
        mux(lane, fields(data, 8), chosen),
        rom(clk, octet, term, ENERGIES, "energies"),
        ram(
            clk, writes, write_address=written, write_data=value, read_address=read, read_data=total
        ),
    ]
    return look, look_up, fetch, accumulate, measure, logic


@module
def best_codeword(
    clk: Sig,
    control: Control,
    correlation: Sig,
    result: ShortResult,
    best: Sig,
    tried: Sig,
    tied: Sig,
) -> Logic:
    """Keeps the first of the largest correlations, and gives its payload as the result's bits.

    Each is compared an edge after it comes, and `tried` marks the last. A negative one stands for
    the inverted codeword, except in the code of two bits, which has none.
    """
    magnitude, negative, paired = like(best), flag(), flag()
    candidate, last, most = words(3, _CANDIDATE_BITS)
    payload = word(MAX_SHORT_PAYLOAD)

    @always_comb
    def look() -> None:
        tried.next = candidate == last
        result.bit.next = payload[0]

    @always_comb
    def look_up() -> None:
        most.next = _LAST_CANDIDATES[int(control.size)]

    @always(clk.posedge)
    def rectify() -> None:
        below = correlation[_MAGNITUDE_BITS]
        inverse = modbv(0)[_MAGNITUDE_BITS:]
        one = modbv(0)[_MAGNITUDE_BITS:]
        inverse[:] = ~correlation[_MAGNITUDE_BITS:] if below else correlation[_MAGNITUDE_BITS:]
        one[0] = below
        magnitude.next = inverse + one
        negative.next = below

    @always(clk.posedge)
    def compare() -> None:
        if control.clearing:
            paired.next = control.size != 2
            last.next = most
            candidate.next = 0
            best.next = 0
            payload.next = 0
            tied.next = 1
        elif control.comparing:
            candidate.next = candidate + 1
            if paired or not negative:
                if magnitude > best:
                    best.next = magnitude
                    payload.next = (
                        concat(candidate, negative) if paired else concat(False, candidate)
                    )
                    tied.next = 0
                elif magnitude == best:
                    tied.next = 1
        elif result.step:
            payload.next = payload >> 1

    return look, look_up, rectify, compare


@block
def _evidence(
    clk: Sig, rst: Sig, control: Control, best: Sig, energy: Sig, division: Division
) -> Logic:
    """The square of `best`, made a bit a cycle, over the `energy`."""
    square, scaled = word(2 * _MAGNITUDE_BITS), word(2 * _MAGNITUDE_BITS + ENERGY_FRACTION_BITS)

    @always(clk.posedge)
    def multiply() -> None:
        upper = modbv(0)[_SUM_BITS:]
        term = modbv(0)[_MAGNITUDE_BITS:]
        term[:] = best if best[control.count[POSITION_BITS:]] else 0
        upper[:] = concat(False, square[2 * _MAGNITUDE_BITS : _MAGNITUDE_BITS]) + concat(
            False, term
        )
        square.next = concat(upper, square[_MAGNITUDE_BITS:1]) if control.squaring else 0

    @always_comb
    def scale() -> None:
        scaled.next = concat(square, modbv(0)[ENERGY_FRACTION_BITS:])

    return multiply, scale, divider(clk, rst, scaled, energy, division)
