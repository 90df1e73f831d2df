"""Each path's CRC, updated in the cycle after each decision.

A lane gathers its bits into chunks of a fixed size, so that its remainder shifts by only one
amount. Zeros before the first bit change no CRC, and make the payload end with a chunk. Each chunk
of CRC bits then rotates the remainder, and leaves its difference from it at the bottom.
"""

from myhdl import always, always_comb, block, concat, downrange, modbv

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.coding.crc import MAX_CRC_BITS

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import register, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    index_bits,
    level,
    like,
    word,
    words,
)
from ..common.bundles import Decisions, Frame, StoredCode, Symbol
from ..common.interleaver import NR_CRC

_TOP = MAX_CRC_BITS - 1
# As many columns as one six-input LUT adds.
_AT_ONCE = 3


class CrcFeed(Bundle):
    """What every lane does with a decision's bits, which follow the `fill` bits that it holds.

    If they make a `whole` chunk, the remainder shifts. While it is `dividing`, each bit of the
    chunk, XOR the one that it pushes out, adds its field of `columns`. An interleaved code is
    `scattering`: each bit adds its column at once, and nothing shifts.
    """

    def __init__(self, core: Core) -> None:
        self.fill = word(index_bits(core.decision_bits))
        self.whole, self.dividing, self.scattering = flags(3)
        self.columns = word(core.decision_bits * MAX_CRC_BITS)


class RntiCheck(Bundle):
    """From two edges after `choose` takes lane `best`, `rnti` is the mask that the last 16 bits of
    its CRC call for, and `agrees` tells whether that is the frame's."""

    def __init__(self, core: Core) -> None:
        self.choose, self.agrees = flags(2)
        self.best, self.rnti = word(index_bits(core.list_size)), word(RNTI_BITS)


@module
def crc_check(
    clk: Sig,
    start: Sig,
    frame: Frame,
    payload_bits: Sig,
    symbol: Symbol,
    scattered: Sig | None,
    decisions: Decisions,
    fresh: Sig,
    passes: Sig,
    check: RntiCheck | None,
    exact: Sig | None,
    core: Core,
) -> Logic:
    """`passes` tell, one cycle after the last update, which paths have the expected CRC.

    Under the RNTI rule they ignore its last 16 bits, which `check` compares for the chosen path.
    `exact` heeds every bit. An interleaved code takes the columns that are `scattered` beside
    each decision.
    """
    feed, chunk = CrcFeed(core), core.decision_bits
    states, length = word(core.list_size * (MAX_CRC_BITS + chunk)), core.list_size * MAX_CRC_BITS
    syndromes = word(length) if check else SparseSignal(length, "only the RNTI rule needs them")
    expected, heeded = words(2, MAX_CRC_BITS)
    rnti_rule = frame.code.rnti_rule if core.nr else level(False)
    interleaved = frame.code.interleaved if core.nr else level(False)
    # The CRC bits beyond the last whole chunk stay at the top, so a syndrome is rotated by these.
    left_over, LAST = like(feed.fill), chunk - 1
    rotation_bits = len(left_over)

    wanted, unmasked = words(2, MAX_CRC_BITS)
    ALL, BEYOND_RNTI = (1 << MAX_CRC_BITS) - 1, (1 << MAX_CRC_BITS) - (1 << RNTI_BITS)

    @always_comb
    def measure() -> None:
        present = modbv(0)[MAX_CRC_BITS:]
        present[:] = ~(~present << frame.code.crc_width)
        wanted.next = frame.code.crc_offset ^ (frame.crc_mask & present)
        unmasked.next = BEYOND_RNTI if rnti_rule else ALL
        left_over.next = 0 if interleaved else frame.code.crc_width[rotation_bits:] & LAST

    logic = [
        _rotated(clk, wanted, left_over, expected),
        _rotated(clk, unmasked, left_over, heeded),
        crc_feed(
            clk=clk,
            start=start,
            code=frame.code,
            payload_bits=payload_bits,
            count=symbol.count,
            scattered=scattered,
            feed=feed,
        ),
        repeat(
            core.list_size,
            lane_crc,
            clk=clk,
            start=start,
            feed=feed,
            parent=Each(decisions.parents, True),
            bits=Each(fresh, True),
            states=states,
            expected=expected,
            heeded=heeded,
            state=Each(states),
            syndrome=Each(syndromes),
            passes=Each(passes),
        ),
    ]
    if check:
        logic.append(_compare_rnti(clk, frame, left_over, syndromes, check))
    if exact is not None:
        each = {"syndrome": Each(syndromes), "exact": Each(exact)}
        logic.append(repeat(core.list_size, whole_crc_match, clk=clk, expected=expected, **each))
    return measure, logic


@module
def whole_crc_match(clk: Sig, syndrome: Sig, expected: Sig, exact: Sig) -> Logic:
    """Whether a path passes every bit of its CRC, one cycle later."""

    @always(clk.posedge)
    def compare() -> None:
        exact.next = syndrome == expected

    return compare


@block
def _rotated(clk: Sig, value: Sig, rotation: Sig, out: Sig) -> Logic:
    twice = SparseSignal(2 * MAX_CRC_BITS, "the low half is the rotation")

    @always_comb
    def rotate() -> None:
        twice.next = concat(value, value) >> rotation

    @always(clk.posedge)
    def hold() -> None:
        out.next = twice[MAX_CRC_BITS:]

    return rotate, hold


@block
def _compare_rnti(
    clk: Sig, frame: Frame, left_over: Sig, syndromes: Sig, check: RntiCheck
) -> Logic:
    lane, chosen, due = like(check.best), word(MAX_CRC_BITS), flag()
    rotated = SparseSignal(2 * MAX_CRC_BITS, "an RNTI masks only the last bits")

    @always_comb
    def rotate_back() -> None:
        rotated.next = concat(chosen, chosen) << left_over

    @always(clk.posedge)
    def compare() -> None:
        rnti = modbv(0)[RNTI_BITS:]
        present = modbv(0)[RNTI_BITS:]
        rnti[:] = (
            rotated[MAX_CRC_BITS + RNTI_BITS : MAX_CRC_BITS] ^ frame.code.crc_offset[RNTI_BITS:]
        )
        present[:] = ~(~present << frame.code.crc_width)
        due.next = check.choose
        if due:
            check.rnti.next = rnti
            check.agrees.next = ((rnti ^ frame.crc_mask[RNTI_BITS:]) & present) == 0

    following = register(clk, check.best, lane) if len(syndromes) > MAX_CRC_BITS else []
    return following, from_lane(lane, syndromes, chosen), rotate_back, compare


@module
def crc_feed(
    clk: Sig,
    start: Sig,
    code: StoredCode,
    payload_bits: Sig,
    count: Sig,
    scattered: Sig | None,
    feed: CrcFeed,
) -> Logic:
    """How the lanes are to take the next `count` information bits, one cycle later."""
    length, wide, narrow = len(feed.columns), len(payload_bits), len(count)
    chunk, fill_bits = length // MAX_CRC_BITS, len(feed.fill)
    CHUNK, LAST = chunk, chunk - 1
    fill, due, poly, powers = like(feed.fill), word(wide), word(MAX_CRC_BITS), word(length)
    interleaved = level(False) if scattered is None else code.interleaved

    @always(clk.posedge)
    def advance() -> None:
        total = modbv(0)[narrow + 1 :]
        padding = modbv(0)[fill_bits:]
        total[fill_bits:] = fill
        total[:] = total + concat(False, count)
        padding[:] = padding - payload_bits[fill_bits:]
        feed.fill.next = 0 if start else fill
        feed.whole.next = total >= CHUNK and not interleaved and not start
        feed.dividing.next = due != 0
        feed.scattering.next = interleaved
        if start:
            fill.next = 0 if interleaved else padding & LAST
            due.next = payload_bits
        elif not interleaved:
            fill.next = total[fill_bits:] & LAST
            if total >= CHUNK:
                if due > CHUNK:
                    due.next = due - CHUNK
                else:
                    due.next = 0

    @always(clk.posedge)
    def divide() -> None:
        spare = modbv(0)[6:]
        power = modbv(0)[MAX_CRC_BITS:]
        spare[:] = MAX_CRC_BITS - code.crc_width
        poly.next = code.crc_poly << spare
        # What the generator's leading term leaves, after the shifts for the rest of the chunk.
        power[:] = poly
        for j in downrange(chunk):
            powers.next[j * MAX_CRC_BITS + MAX_CRC_BITS : j * MAX_CRC_BITS] = power
            power[:] = (power << 1) ^ (poly if power[_TOP] else 0)

    if scattered is None:
        return advance, divide, wire(powers, feed.columns)
    bits, width = len(scattered) // NR_CRC.width, NR_CRC.width

    @always_comb
    def choose() -> None:
        column = modbv(0)[MAX_CRC_BITS:]
        feed.columns.next = powers
        for j in range(bits):
            column[width:] = scattered[j * width + width : j * width]
            if feed.scattering:
                feed.columns.next[j * MAX_CRC_BITS + MAX_CRC_BITS : j * MAX_CRC_BITS] = column

    return advance, divide, choose


@module
def lane_crc(
    clk: Sig,
    start: Sig,
    feed: CrcFeed,
    parent: Sig,
    bits: Sig,
    states: Sig,
    expected: Sig,
    heeded: Sig,
    state: Sig,
    syndrome: Sig,
    passes: Sig,
) -> Logic:
    """Takes the `state` of the lane's `parent`, a remainder and part of a chunk, through `bits`."""
    chunk, top = len(bits), len(state)
    inherited, weights, differences, held = like(state), like(bits), like(bits), like(bits)
    updated = word(MAX_CRC_BITS)

    @always_comb
    def gather() -> None:
        joined = modbv(0)[2 * chunk :]
        unlike = modbv(0)[chunk:]
        joined[chunk:] = bits
        joined[:] = joined << feed.fill
        joined[chunk:] = joined[chunk:] | inherited[top:MAX_CRC_BITS]
        for j in range(chunk):
            unlike[j] = joined[j] != inherited[_TOP - j]
            differences.next[chunk - 1 - j] = unlike[j] and not feed.dividing
        if feed.scattering:
            weights.next = bits
            held.next = 0
        elif feed.whole:
            weights.next = unlike if feed.dividing else 0
            held.next = joined[2 * chunk : chunk]
        else:
            weights.next = 0
            held.next = joined[chunk:]

    @always(clk.posedge)
    def update() -> None:
        state.next = 0 if start else concat(held, updated)
        passes.next = ((syndrome ^ expected) & heeded) == 0

    @always_comb
    def conclude() -> None:
        syndrome.next = state[MAX_CRC_BITS:]
        for j in range(chunk):
            syndrome.next[_TOP - j] = state[_TOP - j] != state[MAX_CRC_BITS + j]

    step = crc_step(
        whole=feed.whole,
        columns=feed.columns,
        weights=weights,
        differences=differences,
        remainder=inherited(MAX_CRC_BITS, 0),
        updated=updated,
    )
    return from_lane(parent, states, inherited), gather, step, update, conclude


@module
def crc_step(
    whole: Sig, columns: Sig, weights: Sig, differences: Sig, remainder: Sig, updated: Sig
) -> Logic:
    """Shifts in a `whole` chunk's `differences`, and adds the marked columns. Combinational."""
    chunk, groups = len(weights), len(weights) // _AT_ONCE
    grouped, length = groups * _AT_ONCE, max(1, groups) * MAX_CRC_BITS
    added = word(length) if groups else constant(0, length)

    @always_comb
    def combine() -> None:
        kept = modbv(0)[MAX_CRC_BITS:]
        kept[:] = concat(remainder[MAX_CRC_BITS - chunk :], differences) if whole else remainder
        for low in range(0, length, MAX_CRC_BITS):
            kept[:] = kept ^ added[low + MAX_CRC_BITS : low]
        for j in range(grouped, chunk):
            if weights[j]:
                kept[:] = kept ^ columns[j * MAX_CRC_BITS + MAX_CRC_BITS : j * MAX_CRC_BITS]
        updated.next = kept

    if not groups:
        return combine
    marks, first = Each(weights(grouped, 0)), Each(columns(grouped * MAX_CRC_BITS, 0))
    return repeat(groups, column_sum, weights=marks, columns=first, total=Each(added)), combine


@module
def column_sum(weights: Sig, columns: Sig, total: Sig) -> Logic:
    """The XOR of the `columns` that `weights` mark. Combinational."""
    length, width = len(columns), len(total)

    @always_comb
    def add() -> None:
        found = modbv(0)[width:]
        for low in range(0, length, width):
            found[:] = found ^ (columns[low + width : low] if weights[low // width] else 0)
        total.next = found

    return add
