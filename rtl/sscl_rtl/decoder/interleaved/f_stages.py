"""The f elements that follow a lane's g elements."""

from myhdl import always, always_comb

from sscl_model.decoding.core import STREAMED_PART

from ...hdl.convert import module
from ...hdl.primitives import delay, join, ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, words
from ..common.processing_element import carry_f_element
from .bundles import ControlWord


@module
def f_array(clk: Sig, control: ControlWord, made: Sig, part: Sig, pair: Sig) -> Logic:
    """Joins two parts of a node into a part of its left child, which returns a time slot later.

    The f array takes a `part` that g `made` or one that returns. Its partner came a time slot
    earlier from g, or has waited on the stack. `pair` is the two, to be kept for the right child.
    """
    length, half, crossbar = len(part), len(part) // 2, control.crossbar
    delayed, stacked, coming, earlier, partner = words(5, length)
    joined, fresh, returning = words(3, length)
    returns, across = control.g.returns, control.f.across

    @always(clk.posedge)
    def feed() -> None:
        coming.next = stacked if crossbar.pops else delayed
        earlier.next = coming
        part.next = returning if returns else made

    @always_comb
    def match() -> None:
        partner.next = earlier
        if across:
            partner.next[half:] = part[length:half]

    return (
        delay(clk, made, delayed, 2),
        feed,
        match,
        join([part, partner], pair),
        repeat(STREAMED_PART, carry_f_element, a=Each(part), b=Each(partner), y=Each(joined)),
        register(clk, joined, fresh),
        register(clk, fresh, returning),
        ram(
            clk=clk,
            write=crossbar.pushes,
            write_address=crossbar.stack,
            write_data=fresh,
            read_address=control.stack_read,
            read_data=stacked,
        ),
    )
