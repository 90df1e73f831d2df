"""The hypotheses about PBCH bursts, and the signs that turn each burst into the first."""

import numpy as np
from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.packets import BEAT_BYTES
from sscl_model.nr import Cell, Format
from sscl_model.nr.broadcast import PERIOD_PLACES, PHASE_PLACES, PHASES
from sscl_model.nr.channels import PBCH_E, PBCH_PAYLOAD_BITS

from ...hdl.convert import module
from ...hdl.primitives import join, ram, rom, split, wire
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    level,
    like,
    word,
    words,
)
from ..common.gold import STEP_BITS, parities
from ..common.jobs import PLACE_BITS
from ..receive.descrambler import Supply
from .bundles import Loading, Plan, Trials

State = enum("IDLE", "AIM", "OFFER", "READ", "NEXT", "OVER")

CARRY_BITS = len(PERIOD_PLACES)
_WORDS, _PAYLOAD_BITS = PBCH_E // BEAT_BYTES, PBCH_PAYLOAD_BITS
# By then a burst's words are through the sequence, and its padding has time for the next to start.
_TURNING = _WORDS + 8
_LOW_PHASE, _HIGH_PHASE = PHASE_PLACES


def _generator() -> tuple[int, ...]:
    """For each word of the circular buffer, the payload bits of which its four are the sums."""
    form = Format("pbch")
    sent = form.encode(np.eye(_PAYLOAD_BITS, dtype=np.uint8))[:, : form.code.n]
    rows = np.packbits(sent.T.reshape(-1, STEP_BITS * _PAYLOAD_BITS), axis=1, bitorder="little")
    return tuple(int.from_bytes(row.tobytes(), "little") for row in rows)


def _covered(l_max: int) -> Sig:
    return constant(sum(1 << int(i) for i in np.flatnonzero(Cell(0, l_max).covered)), _PAYLOAD_BITS)


class Supposed(Bundle):
    """A `burst_search.Hypothesis`, with a mask of the bits that `carry` changes."""

    def __init__(self) -> None:
        self.index, self.phase, self.carry = word(3), word(2), word(CARRY_BITS)


class Blank(Bundle):
    """What a payload of zeros is in each `phase`, once scrambled. It is there to `write`."""

    def __init__(self) -> None:
        self.write, self.phase, self.payload = (
            flag(),
            word(2),
            SparseSignal(_PAYLOAD_BITS, "only the frame number is checked"),
        )


@module
def burst_source(
    clk: Sig,
    rst: Sig,
    plan: Plan,
    loading: Loading,
    found: Sig,
    taken: Sig,
    out: Trials,
    supply: Supply,
    blank: Blank,
) -> Logic:
    """Offers each hypothesis until one is `found`, and gathers the bursts once it is taken.

    Each burst is padded to twice round the circular buffer, so that rate recovery adds them up
    without loss. That takes 256 cycles a burst.
    """
    state, supposed, column, burst = Signal(State.IDLE), Supposed(), word(8), word(3)
    place, (reading, scrambling), gather = word(PLACE_BITS - 1), flags(2), out.gather

    @always_comb
    def look() -> None:
        reading.next = state == State.READ and column < _WORDS
        scrambling.next = plan.broadcast and loading.active and not supply.busy
        out.valid.next = state == State.OFFER
        out.over.next = state == State.OVER
        out.place.next = concat(False, place)
        out.e.next = concat(modbv(0)[3:], plan.bursts, modbv(0)[10:])
        gather.valid.next = state == State.READ
        gather.blank.next = state == State.READ and column >= _WORDS
        gather.last.next = column == 0xFF and burst == plan.bursts
        out.restart.next = state == State.AIM or (state == State.READ and column == _TURNING)

    @always(clk.posedge)
    def advance() -> None:
        supply.offset.next = concat(modbv(0)[13:], supposed.index) * PBCH_E
        if state == State.IDLE:
            supposed.index.next = 0
            supposed.phase.next = 0
            supposed.carry.next = 1
            if loading.run and plan.broadcast and not plan.failed:
                state.next = State.AIM
        elif state == State.AIM:
            gather.address.next = 0
            column.next = 0
            burst.next = 0
            state.next = State.OVER if found else State.OFFER
        elif state == State.OFFER:
            if taken:
                state.next = State.READ
        elif state == State.READ:
            column.next = column + 1
            if reading:
                gather.address.next = gather.address + 1
            if column == _TURNING:
                burst.next = burst + 1
            if gather.last:
                state.next = State.NEXT
        elif state == State.NEXT:
            ends = False
            supposed.index.next = supposed.index + 1
            if supposed.index == concat(not plan.l_max_4, modbv(3)[2:]):
                supposed.index.next = 0
                supposed.phase.next = supposed.phase + 1
                ends = plan.bursts == 1
                if supposed.phase == PHASES - 1:
                    # The first phase from which the bursts reach the next period.
                    supposed.phase.next = 1 - plan.bursts[2:]
                    supposed.carry.next = concat(supposed.carry[CARRY_BITS - 1 :], True)
                    ends = supposed.carry[CARRY_BITS - 1] == 1
            state.next = State.OVER if ends else State.AIM
        else:
            supposed.index.next = 0
            state.next = State.IDLE if taken else State.OVER
        if rst:
            state.next = State.IDLE
            supposed.index.next = 0

    logic = [
        [wire(level(False), each) for each in (out.preparing, gather.lower, gather.upper)],
        join(supposed, place),
        _blanks(clk, loading.prepare, scrambling, plan.l_max_64, supply=supply, blank=blank),
        _signs(
            clk=clk,
            rst=rst,
            blank=blank,
            supposed=supposed,
            burst=burst,
            column=column(7, 0),
            reading=reading,
            flips=supply.flips,
        ),
    ]
    return look, advance, logic


@block
def _blanks(clk: Sig, start: Sig, going: Sig, indexed: Sig, supply: Supply, blank: Blank) -> Logic:
    """TS 38.212 7.1.2, a bit a cycle while the soft bits come in. Its sequence is also theirs."""
    count, lane, (covered, moving) = word(8), word(2), flags(2)
    usual, fewer = _covered(8), _covered(64)

    @always_comb
    def look() -> None:
        covered.next = fewer[count[5:]] if indexed else usual[count[5:]]
        moving.next = going and not count[7]

    @always_comb
    def pace() -> None:
        supply.step.next = moving and covered and lane == 3

    @always(clk.posedge)
    def scramble() -> None:
        told = (count[5:] == _LOW_PHASE and count[5]) or (count[5:] == _HIGH_PHASE and count[6])
        blank.write.next = moving and count[5:] == _PAYLOAD_BITS - 1
        blank.phase.next = count[7:5]
        if start:
            count.next = 0
            lane.next = 0
        elif moving:
            scrambled = told or (covered and supply.bits[lane])
            blank.payload.next = concat(scrambled, blank.payload[_PAYLOAD_BITS:1])
            count.next = count + 1
            if covered:
                lane.next = lane + 1

    return look, pace, scramble


@block
def _signs(
    clk: Sig,
    rst: Sig,
    blank: Blank,
    supposed: Supposed,
    burst: Sig,
    column: Sig,
    reading: Sig,
    flips: Sig,
) -> Logic:
    """Encodes what a burst's payload has that the first one's has not. `flips` are those of the
    word at `column`, three edges later, and zeros while it is not `reading`."""
    own, first, carried, change = words(4, _PAYLOAD_BITS)
    (fetched, rows), sums = words(2, STEP_BITS * _PAYLOAD_BITS), like(flips)
    phase, crossed, readings, zero = word(2), flag(), word(2), constant(0, 1)
    by_place = {place: supposed.carry(bit) for bit, place in enumerate(PERIOD_PLACES)}

    @always(clk.posedge)
    def encode() -> None:
        reached = modbv(0)[3:]
        reached[:] = concat(False, supposed.phase) + burst
        phase.next = reached[2:]
        crossed.next = reached[2]
        if burst == 0:
            first.next = own
        change.next = own ^ first ^ carried if crossed else own ^ first
        rows.next = fetched
        readings.next = 0 if rst else concat(readings[0], reading)
        flips.next = sums if readings[1] else 0

    logic = [
        join([by_place.get(place, zero) for place in range(_PAYLOAD_BITS)], carried),
        ram(clk, blank.write, blank.phase, blank.payload, read_address=phase, read_data=own),
        rom(clk, column, fetched, _generator(), "pbch_generator"),
        parities(change, rows, sums),
    ]
    return encode, logic


@module
def frame_check(
    clk: Sig, blank: Blank, bursts: Sig, place: Sig, shift: Sig, octet: Sig, agrees: Sig
) -> Logic:
    """Whether a payload has the frame number that the hypothesis at `place` supposes.

    Its bytes `shift` in, and the answer is there two edges after the last.
    """
    supposed, (told, scrambling, mask, period) = Supposed(), words(4, CARRY_BITS)
    supposed.index = SparseSignal(len(supposed.index), "the CRC has checked the index")
    payload = SparseSignal(_PAYLOAD_BITS, "only the frame number is checked")

    @always(clk.posedge)
    def check() -> None:
        if shift:
            payload.next = concat(octet, payload[_PAYLOAD_BITS:8])
        period.next = told ^ mask
        changed = modbv(0)[CARRY_BITS:]
        changed[:] = period ^ period + 1
        stays = concat(False, supposed.phase) + bursts <= PHASES
        in_phase = concat(payload[_HIGH_PHASE], payload[_LOW_PHASE]) == supposed.phase
        agrees.next = bursts == 1 or (in_phase and (stays or changed == supposed.carry))

    logic = [
        split(place, supposed),
        join([payload(bit) for bit in PERIOD_PLACES], told),
        join([blank.payload(bit) for bit in PERIOD_PLACES], scrambling),
        ram(clk, blank.write, blank.phase, scrambling, read_address=supposed.phase, read_data=mask),
    ]
    return check, logic
