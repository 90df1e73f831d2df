"""Each path's values for 5G's parity-check bits."""

from myhdl import always, always_comb, modbv

from sscl_model import Core
from sscl_model.coding.standard import PARITY_PERIOD

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, like, word
from .bundles import Decisions, Symbol


@module
def parity_checks(
    clk: Sig, start: Sig, symbol: Symbol, decisions: Decisions, values: Sig, core: Core
) -> Logic:
    """`values` hold what each path's earlier symbols require of this symbol's parity-check bits.

    The pruner treats those bits as frozen to these values. Other bits of `values` are zero.
    """
    sums, decided_phase = word(core.list_size * PARITY_PERIOD), like(symbol.phase)
    return register(clk, symbol.phase, decided_phase), repeat(
        core.list_size,
        lane_parity,
        clk=clk,
        start=start,
        symbol=symbol,
        decided_phase=decided_phase,
        info=decisions.info,
        bits=Each(decisions.bits, True),
        parent=Each(decisions.parents, True),
        offered=sums,
        sums=Each(sums),
        values=Each(values, True),
    )


@module
def lane_parity(
    clk: Sig,
    start: Sig,
    symbol: Symbol,
    decided_phase: Sig,
    info: Sig,
    bits: Sig,
    parent: Sig,
    offered: Sig,
    sums: Sig,
    values: Sig,
) -> Logic:
    """Bit r of `sums` is the XOR of the information bits at positions that are r modulo 5."""
    symbol_bits, decided, inherited = len(values), len(bits), like(sums)

    @always(clk.posedge)
    def update() -> None:
        combined = modbv(0)[PARITY_PERIOD:]
        back = modbv(0)[3:]
        for j in range(decided):
            combined[j % PARITY_PERIOD] = combined[j % PARITY_PERIOD] ^ (info[j] & bits[j])
        back[:] = PARITY_PERIOD - decided_phase
        sums.next = 0 if start else inherited ^ (combined << decided_phase | combined >> back)

    @always_comb
    def look_up() -> None:
        rotated = modbv(0)[PARITY_PERIOD:]
        back = modbv(0)[3:]
        back[:] = PARITY_PERIOD - symbol.phase
        rotated[:] = sums >> symbol.phase | sums << back
        for j in range(symbol_bits):
            values.next[j] = symbol.parity[j] and rotated[j % PARITY_PERIOD]

    return from_lane(parent, offered, inherited), update, look_up
