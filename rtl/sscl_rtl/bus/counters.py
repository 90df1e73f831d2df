"""The frame counters and the latency register."""

from myhdl import always, always_comb

from ..bundles import Phase
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flag, words
from .register_file import Registers


@module
def counters(
    clk: Sig,
    rst: Sig,
    accepted: Sig,
    phase: Phase,
    malformed: Sig,
    crc_ok: Sig,
    registers: Registers,
) -> Logic:
    """A result counts on the edge that makes it valid. One that meets a clear counts after it."""
    values, clear = registers.value, registers.write["clear"]
    latency, failed, rejected = values["latency"], flag(), flag()
    now, soon, loaded_at, taken_loaded_at = words(4, 32)

    @always_comb
    def classify() -> None:
        failed.next = phase.deliver and not malformed and not crc_ok
        rejected.next = phase.deliver and malformed
        soon.next = now + 1

    @always(clk.posedge)
    def stamp() -> None:
        if accepted:
            loaded_at.next = now
        if phase.take:
            taken_loaded_at.next = loaded_at

    @always(clk.posedge)
    def measure() -> None:
        if rst:
            now.next = 0
            latency.next = 0
        else:
            now.next = soon
            if phase.deliver:
                # The result is first seen on the edge after this one.
                latency.next = soon - taken_loaded_at

    events = {"frames": phase.deliver, "crc_failures": failed, "malformed": rejected}
    counts = [counter(clk, rst, clear, event, values[name]) for name, event in events.items()]
    return classify, stamp, measure, counts


@module
def counter(clk: Sig, rst: Sig, clear: Sig, occurred: Sig, count: Sig) -> Logic:
    """Counts events, and wraps."""

    @always(clk.posedge)
    def step() -> None:
        if rst:
            count.next = 0
        elif clear:
            count.next = 1 if occurred else 0
        elif occurred:
            count.next = count + 1

    return step
