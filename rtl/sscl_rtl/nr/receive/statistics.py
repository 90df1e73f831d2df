"""Sums and a small division, for the gain and the quality."""

from myhdl import always, concat, modbv

from sscl_model.device.nr_stages import QUOTIENT_BITS

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, flags, like, word


class Division(Bundle):
    """`done` pulses nine cycles after `start`, and `quotient` then holds until the next."""

    def __init__(self) -> None:
        self.start, self.done = flags(2)
        self.quotient = word(QUOTIENT_BITS)


@module
def divider(clk: Sig, rst: Sig, numerator: Sig, denominator: Sig, division: Division) -> Logic:
    """Rounds down, a bit a cycle. A quotient that is too large comes out as all ones."""
    rest, part, due = like(numerator), like(numerator), word(QUOTIENT_BITS)
    width, low = len(numerator), QUOTIENT_BITS - 1
    high = low + len(denominator)

    @always(clk.posedge)
    def divide() -> None:
        shifted = modbv(0)[width:]
        difference = modbv(0)[width + 1 :]
        shifted[high:low] = denominator
        difference[:] = concat(False, rest) - concat(False, part)
        if division.start:
            rest.next = numerator
            part.next = shifted
        elif due != 0:
            if not difference[width]:
                rest.next = difference[width:]
            part.next = part >> 1
            division.quotient.next = concat(division.quotient[low:], not difference[width])
        due.next = 0 if rst else concat(due[low:], division.start)
        division.done.next = due[low] and not rst

    return divide


@module
def running_sum(
    clk: Sig, clear: Sig, add: Sig, terms: list[Sig], total: Sig, count: Sig | None = None
) -> Logic:
    """Sums four `terms` a cycle, and can `count` the nonzero ones. `add` comes a cycle later."""
    a, b, c, d = terms
    width, wide = len(a), len(total)
    partial = word(width + 2)

    @always(clk.posedge)
    def accumulate() -> None:
        left = modbv(0)[width + 1 :]
        right = modbv(0)[width + 1 :]
        step = modbv(0)[wide:]
        left[:] = concat(False, a) + concat(False, b)
        right[:] = concat(False, c) + concat(False, d)
        partial.next = concat(False, left) + concat(False, right)
        step[width + 2 :] = partial
        if clear:
            total.next = 0
        elif add:
            total.next = total + step

    if count is None:
        return accumulate
    marks, marked = word(4), like(count)

    @always(clk.posedge)
    def tally() -> None:
        marks.next = concat(a != 0, b != 0, c != 0, d != 0)
        if clear:
            count.next = 0
        elif add:
            count.next = count + marked

    return accumulate, tally, count_ones(marks, marked)
