"""The Hadamard transform, which correlates 32 sums with every first-order Reed-Muller word."""

from myhdl import always, always_comb, block, modbv

from ...hdl.convert import module, named_by
from ...hdl.primitives import delay
from ...hdl.signals import Logic, Sig, like, word


@block
def hadamard(clk: Sig, place: Sig, value: Sig, out: Sig) -> Logic:
    """Transforms blocks of 2^n signed values, one a cycle, whose `place` in a block has n bits.

    The values come in falling order, and the results in rising order, 2^n - 1 + n cycles later.
    Each stage adds a bit, up to the width of `out`.
    """
    rest = len(place) - 1
    if not rest:
        return butterfly(clk, place(0), value, out, span=1)
    mixed, later = word(min(len(value) + 1, len(out))), word(rest)

    @always(clk.posedge)
    def follow() -> None:
        later.next = place[rest:]

    stage = butterfly(clk, place(rest), value, mixed, span=1 << rest)
    return stage, follow, hadamard(clk, later, mixed, out)


@named_by(lambda span, **_: f"span{span}")
@module
def butterfly(clk: Sig, second: Sig, value: Sig, out: Sig, span: int) -> Logic:
    """One stage: the sums of a block's halves, and then the `second` half less the first.

    One delay line holds the `span` values of the first half until the second comes, and then the
    differences. They are in two's complement, and no sum may overflow. It never stalls.
    """
    wide, fed, held, narrow, width = like(out), like(out), like(out), len(value), len(out)

    @always_comb
    def extend() -> None:
        whole = modbv(0)[width:]
        whole[width - 1] = value[narrow - 1]
        whole[narrow:] = value
        wide.next = whole

    @always_comb
    def subtract() -> None:
        earlier = modbv(0)[width:]
        earlier[:] = held if second else 0
        fed.next = wide - earlier

    @always(clk.posedge)
    def add() -> None:
        later = modbv(0)[width:]
        later[:] = wide if second else 0
        out.next = held + later

    return extend, subtract, add, delay(clk, fed, held, span)
