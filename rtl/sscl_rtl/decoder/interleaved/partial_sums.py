"""One lane's partial sums in the streamed pipeline."""

from myhdl import always, concat, modbv

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import ram, register
from ...hdl.signals import Logic, Sig, like
from .bundles import Orders


@module
def streamed_sums(
    clk: Sig,
    orders: Orders,
    parent: Sig,
    codeword: Sig,
    pointer: Sig,
    codewords: Sig,
    symbols: Sig,
    symbol: Sig,
    sums: Sig,
) -> Logic:
    """The `sums` of the part that g makes in stage 3: that part of its left sibling's codeword.

    They come from the `codeword` just decided, and from the left `codewords` of the lane that
    `pointer` names. A left `symbol` is needed too soon for a RAM, so a clone inherits it.
    """
    cross, make, bits, decided = orders.cross, orders.make, len(symbol), len(codeword)
    inherited, left_symbol, kept = like(symbol), like(symbol), like(symbol)
    left, earlier, length = like(sums), like(sums), len(sums)

    @always(clk.posedge)
    def fold() -> None:
        last = modbv(0)[length:]
        if cross.after_part:
            last[decided:] = codeword
        if cross.after_symbol:
            last[:] = concat(codeword[bits:], codeword[bits:])
        if cross.folds:
            last[bits:] = last[bits:] ^ left_symbol
        sums.next = last if cross.first else earlier ^ (left if cross.adds_left else 0)
        symbol.next = sums[bits:] if make.keeps_symbol else kept

    return (
        from_lane(parent, symbols, inherited),
        register(clk, inherited, left_symbol),
        register(clk, left_symbol, kept),
        from_lane(pointer, codewords, left),
        fold,
        ram(clk, make.keeps_sums, make.sums, sums, orders.inherit.earlier, earlier),
    )
