"""TS 38.211 7.3.2.2 backwards: the CCE of each bundle of REGs, from the lowest frequency up."""

from myhdl import always, always_comb, concat, modbv

from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, flags, word, words
from .bundles import BUNDLE_BITS, CCE_INDEX_BITS, Shape

# Multiplying by this and dropping nine bits divides any number of a bundle by three.
_THIRD = 171


class Walk(Bundle):
    """An edge after each `step`, `owner` is the next bundle's CCE. All `bundles` make a round.

    A bundle has `rbs` resource blocks in each symbol.
    """

    def __init__(self) -> None:
        self.step, self.ready = flags(2)
        self.owner, self.bundles, self.rbs = word(CCE_INDEX_BITS), word(BUNDLE_BITS), word(3)


@module
def bundle_walker(clk: Sig, start: Sig, shape: Shape, walk: Walk) -> Logic:
    """Reads the interleaver by rows. After `start` it undoes the shift, and is then `ready`.

    That takes a cycle for each round of the shift, and one for each bundle left of its last round.
    """
    x, limit = words(2, BUNDLE_BITS)
    (row, rows), rest = words(2, 3), word(len(shape.shift_index) + 1)
    thirds = SparseSignal(BUNDLE_BITS + CCE_INDEX_BITS, "the fraction is dropped")
    top = len(rest) - 1

    @always_comb
    def look() -> None:
        walk.ready.next = rest == 0
        thirds.next = concat(modbv(0)[CCE_INDEX_BITS:], x) * _THIRD

    @always(clk.posedge)
    def measure() -> None:
        rows.next = 1 if shape.interleaver_size == 0 else shape.interleaver_size
        limit.next = walk.bundles - concat(modbv(0)[6:], rows)
        if shape.bundle_size[2]:
            walk.bundles.next = concat(False, shape.cces)
            walk.rbs.next = 6 if shape.symbols == 1 else concat(modbv(1)[2:], not shape.symbols[0])
            walk.owner.next = x[CCE_INDEX_BITS:]
        elif shape.bundle_size[0]:
            walk.bundles.next = concat(shape.cces, False)
            walk.rbs.next = 1
            walk.owner.next = x[BUNDLE_BITS:1]
        else:
            walk.bundles.next = concat(shape.cces, False) + concat(False, shape.cces)
            walk.rbs.next = 2 if shape.symbols[0] else 1
            walk.owner.next = thirds[BUNDLE_BITS + CCE_INDEX_BITS : BUNDLE_BITS]

    @always(clk.posedge)
    def advance() -> None:
        following = modbv(0)[3:]
        following[:] = 0 if row + 1 == rows else row + 1
        if start:
            rest.next = 0 - concat(False, shape.shift_index)
            x.next = 0
            row.next = 0
        elif rest[top]:
            rest.next = rest + concat(modbv(0)[2:], walk.bundles)
        elif walk.step or not walk.ready:
            if not walk.ready:
                rest.next = rest - 1
            if x >= limit:
                row.next = following
                x.next = concat(modbv(0)[6:], following)
            else:
                x.next = x + concat(modbv(0)[6:], rows)

    return look, measure, advance
