"""Early termination."""

from myhdl import always

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag


@module
def giving_up(
    clk: Sig, rst: Sig, start: Sig, decoded: Sig, interleaved: Sig, hopeless: Sig, give_up: Sig
) -> Logic:
    """`give_up` lasts one cycle, between a frame's `start` and its being `decoded`."""
    watching = flag()

    @always(clk.posedge)
    def watch() -> None:
        give_up.next = watching and hopeless and not (rst or decoded)
        if rst or decoded or (watching and hopeless):
            watching.next = 0
        elif start:
            watching.next = interleaved

    return watch
