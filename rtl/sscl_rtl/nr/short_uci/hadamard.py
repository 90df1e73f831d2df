"""The Hadamard transform, which correlates 32 sums with every first-order Reed-Muller word."""

from myhdl import always, always_comb, block, modbv

from ...hdl.convert import module
from ...hdl.primitives import delay
from ...hdl.signals import Logic, Sig, like, word


@block
def hadamard(clk: Sig, place: Sig, value: Sig, out: Sig) -> Logic:
    """Transforms blocks of 2^n signed values, one a cycle, whose `place` in a block has n bits.

    The values come last first, and the results first first, 2^n - 1 + n cycles later.
    """
    if len(place) == 1:
        return butterfly(clk, place, value, out)
    rest = len(place) - 1
    mixed, later = like(value), word(rest)

    @always(clk.posedge)
    def follow() -> None:
        later.next = place[rest:]

    return butterfly(clk, place, value, mixed), follow, hadamard(clk, later, mixed, out)


@module
def butterfly(clk: Sig, place: Sig, value: Sig, out: Sig) -> Logic:
    """One stage: the sums of a block's halves, and then the second half less the first.

    One delay line holds the first half until the second comes, and then the differences. The
    values are in two's complement, and no sum may overflow. It never stalls.
    """
    fed, held, width, top = like(value), like(value), len(value), len(place) - 1

    @always_comb
    def subtract() -> None:
        first = modbv(0)[width:]
        first[:] = held if place[top] else 0
        fed.next = value - first

    @always(clk.posedge)
    def add() -> None:
        second = modbv(0)[width:]
        second[:] = value if place[top] else 0
        out.next = held + second

    return subtract, add, delay(clk, fed, held, 1 << top)
