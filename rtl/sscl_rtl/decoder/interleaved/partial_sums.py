"""One lane's partial sums."""

from myhdl import always, concat, modbv

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import ram, register
from ...hdl.signals import Logic, Sig, like
from .bundles import ControlWord


@module
def interleaved_partial_sums(
    clk: Sig,
    control: ControlWord,
    parent: Sig,
    codeword: Sig,
    pointer: Sig,
    codewords: Sig,
    symbols: Sig,
    symbol: Sig,
    sums: Sig,
) -> Logic:
    """The `sums` of the part that g makes in stage G: that part of its left sibling's codeword.

    They come from the `codeword` just decided, and from the left `codewords` of the lane that
    `pointer` names. A left `symbol` is needed too soon for a RAM, so a clone inherits it.
    """
    crossbar, g, bits, decided = control.crossbar, control.g, len(symbol), len(codeword)
    inherited, left_symbol, kept = like(symbol), like(symbol), like(symbol)
    left, earlier, length = like(sums), like(sums), len(sums)

    @always(clk.posedge)
    def combine() -> None:
        last = modbv(0)[length:]
        if crossbar.after_part:
            last[decided:] = codeword
        if crossbar.after_symbol:
            last[:] = concat(codeword[bits:], codeword[bits:])
        if crossbar.combines:
            last[bits:] = last[bits:] ^ left_symbol
        sums.next = last if crossbar.first else earlier ^ (left if crossbar.adds_left else 0)
        symbol.next = sums[bits:] if g.keeps_symbol else kept

    return (
        from_lane(parent, symbols, inherited),
        register(clk, inherited, left_symbol),
        register(clk, left_symbol, kept),
        from_lane(pointer, codewords, left),
        combine,
        ram(
            clk=clk,
            write=g.keeps_sums,
            write_address=g.sums,
            write_data=sums,
            read_address=control.clone.earlier,
            read_data=earlier,
        ),
    )
