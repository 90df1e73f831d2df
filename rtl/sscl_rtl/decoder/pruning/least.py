"""The smallest of a few numbers."""

from myhdl import always_comb, modbv

from ...hdl.convert import module, named_by
from ...hdl.signals import Logic, Sig


def _shape(keys: Sig, marks: Sig) -> str:
    return f"{len(marks)}x{len(keys) // len(marks)}"


@named_by(_shape)
@module
def least(keys: Sig, marks: Sig) -> Logic:
    """Marks the smallest of `keys`, the first of equals, by comparing all pairs. Combinational."""
    count, length = len(marks), len(keys)
    width, EVERYONE = length // count, (1 << count) - 1

    @always_comb
    def compare() -> None:
        unbeaten = modbv(0)[count:]
        ahead = modbv(0)[1:]
        unbeaten[:] = EVERYONE
        for late in range(width, length, width):
            for early in range(0, late, width):
                ahead[0] = keys[early + width : early] <= keys[late + width : late]
                unbeaten[early // width] = unbeaten[early // width] and ahead[0]
                unbeaten[late // width] = unbeaten[late // width] and not ahead[0]
        marks.next = unbeaten

    return compare
