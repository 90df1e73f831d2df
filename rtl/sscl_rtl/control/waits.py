"""How long the walk stands at a symbol, and at its end."""

from myhdl import block

from sscl_model import Core

from ..bundles import StoredCode
from ..hdl.primitives import either, register, wire
from ..hdl.signals import Logic, Sig, constant, flag, like
from .parity_positions import has_parity


@block
def waits(
    clk: Sig,
    code: StoredCode,
    after_frozen: Sig,
    after_sibling: Sig,
    symbol: Sig,
    tail: Sig,
    core: Core,
) -> Logic:
    """The cycles, less one, of a symbol and of the tail in which the ledger catches up."""
    usual = core.symbol_cycles - 1
    # The interleaved CRC takes a symbol's bits one a cycle.
    serial_tail, serial_symbol = core.symbol_bits - 1, max(usual, core.symbol_bits - 2)
    logic, cases = [], []
    if core.nr and (core.looks_ahead or serial_symbol > usual):
        cases.append((code.interleaved, serial_symbol))
    if core.nr and core.looks_ahead:
        checked = flag()
        logic.append(has_parity(code, checked))
        cases.append((checked, usual))
    if core.looks_ahead:
        cases.append((after_sibling, usual - 1))
    # Stage 2 waits for a frozen node's penalty, of whose cycles the next step takes the first.
    shortfall = core.penalty_cycles - 1 - core.stage1_cycles
    if shortfall > 0:
        cases.append((after_frozen, usual + shortfall))
    if shortfall > 1:
        step_later = flag()
        logic.append(register(clk, after_frozen, step_later))
        cases.append((step_later, usual + shortfall - 1))
    tails = [(code.interleaved, serial_tail)] if core.nr and serial_tail else []
    return logic, _first_case(cases, usual, symbol), _first_case(tails, 0, tail)


@block
def _first_case(cases: list[tuple[Sig, int]], default: int, out: Sig) -> Logic:
    """The value of the first case whose condition holds."""
    if not cases:
        return wire(constant(default, len(out)), out)
    (condition, value), *others = cases
    rest = like(out)
    chosen = either(condition, rest, constant(value, len(out)), out)
    return chosen, _first_case(others, default, rest)
