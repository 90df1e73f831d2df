"""Code construction, as the receiver and the encoder share it."""

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig
from .construction import code_cache
from .jobs import Link, MemoryWrite
from .sizes import sizes


@module
def code_builder(
    clk: Sig, rst: Sig, requests: Link, jobs: Link, masks: MemoryWrite, max_n: int, in_flight: int
) -> Logic:
    """Turns each request into one job for each code block, with its sizes and its code.

    The stages after it may hold `in_flight` jobs that still have to read their masks.
    """
    sized = Link()
    return (
        sizes(clk, rst, source=requests, out=sized, max_n=max_n),
        code_cache(clk, rst, source=sized, out=jobs, masks=masks, in_flight=in_flight),
    )
