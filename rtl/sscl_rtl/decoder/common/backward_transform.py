"""The polar transform of a stream. Bit j of a codeword depends only on the bits of u from j up, so
a frame that comes last word first needs no second pass."""

from myhdl import always, always_comb, block

from ...hdl.arithmetic import polar_transform
from ...hdl.convert import module
from ...hdl.primitives import delay, extract, ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, like, word


@module
def backward_transform(clk: Sig, position: Sig, u: Sig, x: Sig, lanes: int = 1) -> Logic:
    """Takes the word of each lane's `u` that `position` numbers, and gives that of `x` as many
    cycles later as `position` has bits.

    A frame's words come on consecutive cycles, last first, and `position` counts down from all
    ones whatever its length. It may end at any word, and the next may follow at once.
    """
    stages = len(position)
    values = [*like([u] * stages), x]
    places = [position, *(word(stages - done) for done in range(1, stages))]
    logic = [repeat(lanes, word_transform, u=Each(u, True), x=Each(values[0], True))]
    # The widest butterflies come first, so that each stage needs one bit of the position less.
    for done, place in enumerate(places):
        following = places[done + 1] if done + 1 < stages else None
        logic.append(_butterflies(clk, place, following, values[done], values[done + 1]))
    return logic


@module
def word_transform(u: Sig, x: Sig) -> Logic:
    """The transform within one word. Combinational."""
    return polar_transform(u, x)


@block
def _butterflies(clk: Sig, place: Sig, following: Sig | None, given: Sig, out: Sig) -> Logic:
    """A word in the lower half of its block takes on the word half a block above it."""
    top, above = len(place) - 1, like(given)
    upper = place(top)

    @always(clk.posedge)
    def add() -> None:
        out.next = given if upper else given ^ above

    if following is None:
        return add, register(clk, given, above)
    address, ahead = like([following] * 2)
    logic = [extract(place, 0, address), register(clk, address, following)]
    if top == 1:
        return add, logic, delay(clk, given, above, 2)

    @always_comb
    def look_ahead() -> None:
        ahead.next = address - 1

    memory = ram(
        clk=clk,
        write=upper,
        write_address=address,
        write_data=given,
        read_address=ahead,
        read_data=above,
    )
    return add, logic, look_ahead, memory
