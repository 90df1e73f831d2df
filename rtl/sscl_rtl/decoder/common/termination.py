"""Early termination, by the CRC bits that 5G's interleaver spreads among the payload."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.decoding.termination import DISTRIBUTED_BITS

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import delay
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, flag, like, word, words
from .bundles import Frame, Result
from .interleaver import NR_CRC

_CRC_BITS = NR_CRC.width
_LATER = _CRC_BITS - DISTRIBUTED_BITS


@block
def expected_bits(frame: Frame, out: Sig) -> Logic:
    """What the offset and the mask make of the distributed bits."""

    @always_comb
    def combine() -> None:
        out.next = frame.code.crc_offset[_CRC_BITS:_LATER] ^ frame.crc_mask[_CRC_BITS:_LATER]

    return combine


@module
def distributed_check(
    clk: Sig,
    start: Sig,
    expected: Sig,
    columns: Sig,
    count: Sig,
    parents: Sig,
    fresh: Sig,
    dead: Sig,
    all_fail: Sig,
    core: Core,
) -> Logic:
    """Each lane takes its parent's sums through `count` `fresh` bits, which have these `columns`.

    One cycle later, `all_fail` says that every path that was not `dead` fails a CRC bit that has
    come. Such a bit's column is one of the distributed bits alone. Where frames are interleaved,
    the sums go round as many registers.
    """
    lanes, length = core.list_size, len(columns)
    sums, seen = word(lanes * DISTRIBUTED_BITS), word(DISTRIBUTED_BITS)
    failing, absent, earlier = *words(2, lanes), [sums, seen]
    logic, EVERY_LANE, width = [], (1 << lanes) - 1, len(count)
    if core.frames > 1:
        earlier = like(earlier)
        logic.append(delay(clk, [sums, seen], earlier, core.frames - 1))
    offered, seen_before = earlier

    @always(clk.posedge)
    def note() -> None:
        found = modbv(0)[DISTRIBUTED_BITS:]
        column = modbv(0)[_CRC_BITS:]
        place = modbv(0)[width:]
        for low in range(0, length, _CRC_BITS):
            column[:] = columns[low + _CRC_BITS : low]
            if place < count and column[_LATER:] == 0:
                found[:] = found | column[_CRC_BITS:_LATER]
            place[:] = place + 1
        seen.next = 0 if start else seen_before | found
        # At a start, `dead` is still that of the frame before, or whatever power-up left.
        absent.next = 0 if start else dead

    @always_comb
    def judge() -> None:
        all_fail.next = (failing | absent) == EVERY_LANE

    each = repeat(
        lanes,
        lane_check,
        clk=clk,
        start=start,
        expected=expected,
        columns=columns,
        parent=Each(parents, True),
        bits=Each(fresh, True),
        offered=offered,
        seen=seen,
        own=Each(sums),
        fails=Each(failing),
    )
    return logic, note, each, judge


@module
def lane_check(
    clk: Sig,
    start: Sig,
    expected: Sig,
    columns: Sig,
    parent: Sig,
    bits: Sig,
    offered: Sig,
    seen: Sig,
    own: Sig,
    fails: Sig,
) -> Logic:
    """One path's sums. It `fails` if any that has been `seen` in full is not zero."""
    inherited, length = like(own), len(columns)

    @always(clk.posedge)
    def add() -> None:
        total = modbv(0)[DISTRIBUTED_BITS:]
        total[:] = inherited
        for low in range(0, length, _CRC_BITS):
            if bits[low // _CRC_BITS]:
                total[:] = total ^ columns[low + _LATER + DISTRIBUTED_BITS : low + _LATER]
        own.next = expected if start else total

    @always_comb
    def judge() -> None:
        fails.next = (own & seen) != 0

    return from_lane(parent, offered, inherited), add, judge


@module
def result_masking(
    clk: Sig, deliver: Sig, interleaved: Sig, terminated: Sig, found: Result, result: Result
) -> Logic:
    """A `terminated` frame fails, whatever was `found` of it. One of an interleaved code with no
    `candidate` has a payload of zeros, so that a result does not tell how far the core went."""
    hidden = flag()

    @always_comb
    def judge() -> None:
        result.candidate.next = found.candidate and not terminated
        result.crc_ok.next = found.crc_ok and not terminated
        result.syndrome.next = 0 if terminated else found.syndrome
        result.data.next = 0 if hidden else found.data

    @always(clk.posedge)
    def hide() -> None:
        if deliver:
            hidden.next = interleaved and not result.candidate

    return judge, hide
