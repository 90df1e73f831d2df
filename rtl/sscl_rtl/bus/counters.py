"""The frame counters and the latency register."""

from myhdl import always, always_comb, block

from ..decoder.common.bundles import Banks, Phase
from ..hdl.arithmetic import both
from ..hdl.convert import module
from ..hdl.primitives import BLOCK_RAM_DEPTH, ram, register
from ..hdl.signals import Logic, Sig, flag, word, words
from .register_file import Registers


@module
def counters(
    clk: Sig,
    rst: Sig,
    accepted: Sig,
    phase: Phase,
    banks: Banks | None,
    malformed: Sig,
    crc_ok: Sig,
    fallback: Sig | None,
    registers: Registers,
) -> Logic:
    """Counts results by kind, and times each from its frame's last beat.

    A result counts on the edge that makes it valid. One that meets a clear counts after it.
    """
    values, clear = registers.value, registers.write.clear
    latency, age, failed, rejected = values.latency, word(32), flag(), flag()

    @always_comb
    def classify() -> None:
        failed.next = phase.deliver and not malformed and not crc_ok
        rejected.next = phase.deliver and malformed

    @always(clk.posedge)
    def measure() -> None:
        if rst:
            latency.next = 0
        elif phase.deliver:
            latency.next = age

    counts = [
        counter(clk=clk, rst=rst, clear=clear, occurred=phase.deliver, count=values.frames),
        counter(clk=clk, rst=rst, clear=clear, occurred=failed, count=values.crc_failures),
        counter(clk=clk, rst=rst, clear=clear, occurred=rejected, count=values.malformed),
    ]
    if fallback is not None:
        listed = flag()
        counts += [
            both(phase.deliver, fallback, listed),
            counter(clk=clk, rst=rst, clear=clear, occurred=listed, count=values.fallbacks),
        ]
    if banks is None:
        return classify, _ages(clk, accepted, phase, age), measure, counts
    return (
        classify,
        _stamps(clk=clk, rst=rst, accepted=accepted, take=phase.take, banks=banks, age=age),
        measure,
        counts,
    )


@block
def _ages(clk: Sig, accepted: Sig, phase: Phase, chosen_age: Sig) -> Logic:
    loaded_age, taken_age, older, taken_older = words(4, 32)

    @always_comb
    def grow() -> None:
        older.next = loaded_age + 1
        taken_older.next = taken_age + 1

    # The latency that the loaded, the taken and the chosen frame would have, if delivered now. A
    # result is first seen an edge after that, so they count from 2.
    @always(clk.posedge)
    def advance() -> None:
        loaded_age.next = 2 if accepted else older
        taken_age.next = older if phase.take else taken_older
        chosen_age.next = taken_older if phase.choose else chosen_age + 1

    return grow, advance


@block
def _stamps(clk: Sig, rst: Sig, accepted: Sig, take: Sig, banks: Banks, age: Sig) -> Logic:
    now, arrived, stamp = words(3, 32)
    # A block RAM is slow to read. Where there are that many frames, one is chosen sooner.
    stored = word(32) if 1 << len(banks.chosen) >= BLOCK_RAM_DEPTH else stamp

    @always_comb
    def compare() -> None:
        age.next = now - stamp

    # A result is first seen an edge after it is delivered, so a stamp is an edge early.
    @always(clk.posedge)
    def advance() -> None:
        now.next = 0 if rst else now + 1
        if accepted:
            arrived.next = now - 1

    return (
        compare,
        advance,
        ram(
            clk=clk,
            write=take,
            write_address=banks.loaded,
            write_data=arrived,
            read_address=banks.chosen,
            read_data=stored,
        ),
        [] if stored is stamp else register(clk, stored, stamp),
    )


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
