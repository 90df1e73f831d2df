"""Two paths from the start, for a code with parity-check bits: see `Core.first_paths`."""

from myhdl import always, always_comb, block, modbv

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag


@module
def first_split(
    clk: Sig,
    start: Sig,
    two_paths: Sig,
    commit: Sig,
    info: Sig,
    parity_values: Sig,
    free: Sig,
    values: Sig,
) -> Logic:
    """If `two_paths`, the first information bit is not `free`, and lane 1's `values` set it."""
    pending = flag()

    @always(clk.posedge)
    def track() -> None:
        if start:
            pending.next = two_paths
        elif commit and info != 0:
            pending.next = 0

    return track, without_first(pending, info, parity_values, free, values)


@block
def without_first(pending: Sig, info: Sig, parity_values: Sig, free: Sig, values: Sig) -> Logic:
    bits = len(info)

    @always_comb
    def fix() -> None:
        rest = modbv(0)[bits:]
        rest[:] = info - pending
        free.next = info & rest
        values.next = parity_values | info & ~rest

    return fix
