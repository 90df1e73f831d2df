"""What is kept of each frame in flight."""

from myhdl import block

from ...hdl.primitives import BLOCK_RAM_DEPTH, join, ram, split
from ...hdl.signals import Logic, Sig, members, words


@block
def record(
    clk: Sig,
    take: Sig,
    loaded: Sig,
    given: object,
    bank: Sig,
    out: object,
    block_depth: int = BLOCK_RAM_DEPTH,
) -> Logic:
    """Keeps what is `given` of the frame `loaded`, and has that of `bank` one cycle later."""
    written, stored = words(2, sum(map(len, members(given))))
    style = {"block_depth": block_depth} if block_depth != BLOCK_RAM_DEPTH else {}
    return (
        join(given, written),
        ram(
            clk=clk,
            write=take,
            write_address=loaded,
            write_data=written,
            read_address=bank,
            read_data=stored,
            **style,
        ),
        split(stored, out),
    )
