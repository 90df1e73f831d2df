"""Where 5G's parity-check bits fall in a symbol."""

from myhdl import always, always_comb, block, concat, downrange, modbv

from sscl_model.bits import log2
from sscl_model.coding.standard import PARITY_PERIOD

from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.signals import Logic, Sig, like, word
from .bundles import StoredCode, Symbol


@module
def parity_positions(
    clk: Sig, code: StoredCode, position: Sig, pattern: Sig, has_check: Sig, symbol: Symbol
) -> Logic:
    """Splits a symbol's unfrozen `pattern` into information and parity-check bits, registered.

    `symbol.phase` is the position modulo 5. `has_check` is combinational.
    """
    checks = like(pattern)

    @always(clk.posedge)
    def issue() -> None:
        symbol.info.next = pattern & ~checks
        symbol.parity.next = checks

    @always_comb
    def test() -> None:
        has_check.next = checks != 0

    return (
        marked_positions(code.parity, position, checks),
        issue,
        test,
        _phase(clk, position, symbol.phase),
    )


@module
def has_parity(code: StoredCode, out: Sig) -> Logic:
    """Whether any of the code's three fields holds a position. Combinational."""
    positions = word(sum(map(len, code.parity)))

    @always_comb
    def test() -> None:
        out.next = positions != 0

    return join(code.parity, positions), test


@block
def marked_positions(positions: list[Sig], first: Sig, marks: Sig) -> Logic:
    """Mark those of three positions that lie in the aligned group at `first`. 0 stands for none."""
    a, b, c = like([marks] * len(positions))

    @always_comb
    def union() -> None:
        marks.next = a | b | c

    return [_mark(p, first, out) for p, out in zip(positions, (a, b, c), strict=True)], union


@block
def _mark(position: Sig, first: Sig, marks: Sig) -> Logic:
    offsets = len(marks) - 1
    group_bits = log2(len(marks))

    @always_comb
    def decode() -> None:
        if position != 0 and (position ^ first) >> group_bits == 0:
            marks.next = 1 << (position & offsets)
        else:
            marks.next = 0

    return decode


@block
def _phase(clk: Sig, position: Sig, phase: Sig) -> Logic:
    """Long division from the top bit down. Doubling a one-hot remainder is only wiring."""
    length = len(position)

    @always(clk.posedge)
    def divide() -> None:
        r = modbv(1)[PARITY_PERIOD:]
        for i in downrange(length):
            r[:] = concat(r[2], r[4], r[1], r[3], r[0])
            if position[i]:
                r[:] = concat(r[4:], r[4])
        phase.next = concat(r[4], r[3] or r[2], r[3] or r[1])

    return divide
