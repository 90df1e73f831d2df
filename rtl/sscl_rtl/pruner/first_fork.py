"""Two paths from the start, for a code with parity-check bits: see `Core.first_paths`."""

from myhdl import always, always_comb, modbv

from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flag


@module
def first_fork(
    clk: Sig,
    start: Sig,
    forks: Sig,
    commit: Sig,
    info: Sig,
    parity_values: Sig,
    free: Sig,
    values: Sig,
) -> Logic:
    """If `forks`, the first information bit is not `free`, and lane 1's `values` set it."""
    bits, pending = len(info), flag()

    @always(clk.posedge)
    def track() -> None:
        if start:
            pending.next = forks
        elif commit and info != 0:
            pending.next = 0

    @always_comb
    def fix() -> None:
        rest = modbv(0)[bits:]
        rest[:] = info - pending
        free.next = info & rest
        values.next = parity_values | info & ~rest

    return track, fix
