"""The path memory, and all paths traced back through it at once."""

from myhdl import always, always_comb, concat, modbv

from sscl_model import Core

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import join, ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    flag,
    flags,
    level,
    like,
    word,
    words,
)
from ..common.bundles import ONE_PATH, Decisions, lane_numbers
from .bundles import DecisionControl


class Trace(Bundle):
    """While it is `fresh`, `bits` has each path's next information bit, from the last backwards.

    `ends` comes with the last bit or after it.
    """

    def __init__(self, core: Core) -> None:
        self.fresh, self.ends, self.bits = flag(), flag(), word(core.list_size)


@module
def trace_back(
    clk: Sig,
    rst: Sig,
    decision: DecisionControl,
    decisions: Decisions,
    start: Sig,
    bank: Sig,
    entries: Sig,
    trace: Trace,
    core: Core,
) -> Logic:
    """Records each decision, and from `start` gives the `entries` of `bank`, a position a cycle.

    A lane's field of an entry has a symbol's bits and its parent. A rate-1 node of two symbols is
    `wide`, and has the second in place of the parent, as no path moves there.
    """
    lanes, bits, index_width = core.list_size, core.symbol_bits, len(entries)
    fields, stored_fields = words(2, lanes * 2 * bits)
    written, stored, entry = words(3, len(fields) + bits + 1)
    is_wide = decision.decided(bits) if core.decision_bits > bits else level(False)
    write, tracing, halfway, takes, upper = flags(5)
    index, address = word(index_width), like(decision.entry)
    beat, marks, closing = word(2), word(bits), word(bits)
    wide, info = entry(len(entry) - 1), entry(len(entry) - 1, len(fields))
    length = len(fields)

    @always_comb
    def follow() -> None:
        write.next = decision.commit or decision.rate1
        address.next = concat(bank, index)
        stored_fields.next = entry[length:]
        upper.next = wide and not halfway
        trace.fresh.next = marks[bits - 1]
        trace.ends.next = closing[0]

    # An entry takes two cycles to arrive, and a symbol four to leave.
    @always(clk.posedge)
    def descend() -> None:
        beat.next = 0 if start else beat + 1
        takes.next = tracing and beat == 1 and not rst
        marks.next = 0 if rst else (info if takes else marks << 1)
        closing.next = closing >> 1
        if start:
            tracing.next = 1
            halfway.next = 0
            index.next = entries - 1
        elif takes:
            halfway.next = upper
            if not upper:
                index.next = index - 1
                if index == 0:
                    tracing.next = 0
                    closing.next[bits - 1] = 1
        if rst:
            tracing.next = 0
            closing.next = 0

    return (
        repeat(
            lanes,
            lane_entry,
            wide=is_wide,
            parent=Each(decisions.parents, True) if lanes > 1 else None,
            bits=Each(decisions.bits, True),
            field=Each(fields),
        ),
        join([fields, decision.decided(bits, 0), is_wide], written),
        ram(
            clk=clk,
            write=write,
            write_address=decision.entry,
            write_data=written,
            read_address=address,
            read_data=stored,
        ),
        register(clk, stored, entry),
        follow,
        descend,
        repeat(
            lanes,
            path_tracer,
            clk=clk,
            start=start,
            takes=takes,
            wide=wide,
            upper=upper,
            number=Each(lane_numbers(core), True),
            fields=stored_fields,
            value=Each(trace.bits),
            symbol_bits=bits,
        ),
    )


@module
def lane_entry(wide: Sig, parent: Sig | None, bits: Sig, field: Sig) -> Logic:
    """A lane's field of an entry. Combinational."""
    half, decided = len(field) // 2, len(bits)
    link = constant(0, 1) if parent is None else parent
    top = half + len(link)

    @always_comb
    def fill() -> None:
        found = modbv(0)[2 * half :]
        found[decided:] = bits
        if not wide:
            found[top:half] = link
        field.next = found

    return fill


@module
def path_tracer(
    clk: Sig,
    start: Sig,
    takes: Sig,
    wide: Sig,
    upper: Sig,
    number: Sig,
    fields: Sig,
    value: Sig,
    symbol_bits: int,
) -> Logic:
    """Follows the path that ended in lane `number`. It `takes` a symbol, and gives its last bit
    first."""
    lane, field, bits = like(number), word(2 * symbol_bits), word(symbol_bits)
    top = symbol_bits + len(lane)
    if len(fields) == len(field):
        lane = SparseSignal(1, ONE_PATH)

    @always(clk.posedge)
    def follow() -> None:
        if start:
            lane.next = number
        elif takes and not wide:
            lane.next = field[top:symbol_bits]
        if takes:
            bits.next = field[2 * symbol_bits : symbol_bits] if upper else field[symbol_bits:]
        else:
            bits.next = bits << 1

    @always_comb
    def give() -> None:
        value.next = bits[symbol_bits - 1]

    return from_lane(lane, fields, field), follow, give
