"""Early termination."""

from myhdl import always

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag


@module
def termination_control(
    clk: Sig, rst: Sig, start: Sig, decoded: Sig, interleaved: Sig, all_fail: Sig, terminate: Sig
) -> Logic:
    """`terminate` lasts one cycle, between a frame's `start` and its being `decoded`."""
    watching = flag()

    @always(clk.posedge)
    def watch() -> None:
        terminate.next = watching and all_fail and not (rst or decoded)
        if rst or decoded or (watching and all_fail):
            watching.next = 0
        elif start:
            watching.next = interleaved

    return watch
