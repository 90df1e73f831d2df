"""The information bits of each decision, side by side and counted."""

from myhdl import always, always_comb, downrange, modbv

from sscl_model import Core

from ...hdl.convert import module
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig
from .bundles import Decisions, Symbol


@module
def packing(
    clk: Sig, start: Sig, symbol: Symbol, decisions: Decisions, taken: Sig, fresh: Sig, core: Core
) -> Logic:
    """`taken` counts the information bits before the decision that `symbol` announces.

    One cycle later, `fresh` has each lane's new ones, the first lowest, and zeros above them.
    """
    width, narrow = len(taken), len(symbol.count)

    @always(clk.posedge)
    def tally() -> None:
        added = modbv(0)[width:]
        added[narrow:] = symbol.count
        taken.next = 0 if start else taken + added

    return tally, repeat(
        core.list_size,
        lane_packing,
        info=decisions.info,
        bits=Each(decisions.bits, True),
        fresh=Each(fresh, True),
        symbol_bits=core.symbol_bits,
    )


@module
def lane_packing(info: Sig, bits: Sig, fresh: Sig, symbol_bits: int) -> Logic:
    """Closes the gaps that a symbol's frozen bits leave. A rate-1 node has none. Combinational."""
    width = len(bits)

    @always_comb
    def gather() -> None:
        gathered = modbv(0)[width:]
        gathered[:] = bits & info
        gathered[symbol_bits:] = 0
        for j in downrange(symbol_bits):
            if info[j]:
                gathered[symbol_bits:] = gathered[symbol_bits:] << 1
                gathered[0] = bits[j]
        fresh.next = gathered

    return gather
