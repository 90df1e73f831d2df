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
    # The latency that the loaded frame and the taken one would have, if delivered now. A result is
    # first seen an edge after that, so they count from 2.
    loaded_age, taken_age, older = words(3, 32)

    @always_comb
    def classify() -> None:
        failed.next = phase.deliver and not malformed and not crc_ok
        rejected.next = phase.deliver and malformed
        older.next = loaded_age + 1

    @always(clk.posedge)
    def age() -> None:
        loaded_age.next = 2 if accepted else older
        taken_age.next = older if phase.take else taken_age + 1

    @always(clk.posedge)
    def measure() -> None:
        if rst:
            latency.next = 0
        elif phase.deliver:
            latency.next = taken_age

    events = {"frames": phase.deliver, "crc_failures": failed, "malformed": rejected}
    counts = [counter(clk, rst, clear, event, values[name]) for name, event in events.items()]
    return classify, age, measure, counts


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
