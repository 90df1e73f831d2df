"""From positions to a message: the information bits side by side, in groups of 16."""

from myhdl import always, concat, modbv

from sscl_model.decoding.stages import FrontCheck

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, flag, like, word
from ..common.packing import lane_packing

_BITS, _SMALLEST = FrontCheck.BITS, 4
COMPACTION_CYCLES = 3


@module
def compaction(clk: Sig, bits: Sig, info: Sig, dense: Sig, count: Sig) -> Logic:
    """The `bits` that `info` marks, lowest first with zeros above, and their `count`.

    It takes a cycle for four bits, and one more for each doubling.
    """
    if len(bits) == _SMALLEST:
        found = like([dense, count])
        return (
            lane_packing(info, bits, found[0], _SMALLEST),
            count_ones(info, found[1]),
            register(clk, found, [dense, count]),
        )
    width, narrow = len(bits), len(count) - 1
    half, halves, counts = width // 2, like(dense), word(2 * narrow)

    @always(clk.posedge)
    def merge() -> None:
        first = modbv(0)[width:]
        second = modbv(0)[width:]
        first[half:] = halves[half:]
        second[half:] = halves[width:half]
        dense.next = first | second << counts[narrow:]
        count.next = concat(False, counts[narrow:]) + concat(False, counts[2 * narrow : narrow])

    return merge, repeat(
        2,
        compaction,
        clk=clk,
        bits=Each(bits),
        info=Each(info),
        dense=Each(halves),
        count=Each(counts),
    )


@module
def grouping(
    clk: Sig,
    clear: Sig,
    zeros: Sig,
    groups: Sig,
    dense: Sig,
    count: Sig,
    valid: Sig,
    group: Sig,
    in_payload: Sig,
) -> Logic:
    """Joins `count` `dense` bits a cycle behind some leading `zeros`. Two cycles after a `group`
    is full it is `valid`, and `in_payload` if it is among the first `groups` since `clear`."""
    fill, shifted, held, full = like(zeros), word(2 * _BITS), like(group), flag()
    left, fill_bits = like(groups), len(zeros)

    @always(clk.posedge)
    def place() -> None:
        total = modbv(0)[fill_bits + 1 :]
        widened = modbv(0)[2 * _BITS :]
        total[:] = concat(False, fill) + count
        widened[_BITS:] = dense
        fill.next = zeros if clear else total[fill_bits:]
        full.next = total[fill_bits] and not clear
        shifted.next = 0 if clear else widened << fill

    @always(clk.posedge)
    def gather() -> None:
        group.next = held | shifted[_BITS:]
        valid.next = full and not clear
        in_payload.next = left != 0
        if clear:
            held.next = 0
            left.next = groups
        elif full:
            held.next = shifted[2 * _BITS : _BITS]
            if left != 0:
                left.next = left - 1
        else:
            held.next = held | shifted[_BITS:]

    return place, gather
