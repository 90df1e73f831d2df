"""The codewords of all paths, a symbol a cycle, from the last symbol backwards."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import delay, extract, join, ram, register, split, wire
from ...hdl.repeat import Each, repeat
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    constant,
    flag,
    flags,
    index_bits,
    like,
    members,
    word,
    words,
)
from ..common.backward_transform import backward_transform
from ..common.bundles import Decisions, lane_numbers, symbol_number


class Recording(Bundle):
    """A decision of the frame in `bank`, if `decided` marks any information bit. Its node starts at
    `symbol`, and it may be the frame's `first`."""

    def __init__(self, decided: Sig, symbol: Sig, bank: Sig, first: Sig) -> None:
        self.decided, self.symbol, self.bank, self.first = decided, symbol, bank, first


class TracedSymbols(Bundle):
    """Each lane's codeword `bits` in one symbol, of which `info` marks the message's. The last
    symbol that has any `ends` the trace."""

    def __init__(self, core: Core) -> None:
        self.bits, self.info = word(core.list_size * core.symbol_bits), word(core.symbol_bits)
        self.ends = flag()


class _Entry(Bundle):
    """A decision, stored at its node's last symbol. That of the one before is `previous`. A rate-1
    node has `span` more symbols than one."""

    def __init__(self, core: Core) -> None:
        self.previous, self.first, self.info = symbol_number(core), flag(), word(core.symbol_bits)
        self.span = word(index_bits(core.decision_bits // core.symbol_bits))
        self.bits = Decisions(core).bits
        if core.list_size > 1:
            self.parents = Decisions(core).parents


@module
def codeword_trace(
    clk: Sig,
    rst: Sig,
    recording: Recording,
    decisions: Decisions,
    start: Sig,
    bank: Sig,
    log_n: Sig,
    symbols: TracedSymbols,
    core: Core,
) -> Logic:
    """Records each decision. From `start`, it traces all paths of `bank` back and encodes them.

    Every address is read in turn, and the chain of `previous` tells this frame's entries from
    stale ones. `CodewordTrace` gives the cycles.
    """
    new, entry, current = (_Entry(core) for _ in range(3))
    written, stored, held = words(3, sum(map(len, members(new))))
    target, newest, count, at, expected, position = like([recording.symbol] * 6)
    width, offset, bits = len(count), like(new.span), core.symbol_bits
    write_address, read_address = words(2, width + len(bank))
    write, running, found, active, leaves = flags(5)
    u, info, marks = like(symbols.bits), word(bits), word((bits + 1) * (width + 1))
    length, SYMBOL_STAGE, waiting = len(marks), log2(bits), word(2)
    new.first, new.bits = recording.first, decisions.bits
    if core.list_size > 1:
        new.parents = decisions.parents

    @always_comb
    def follow() -> None:
        write.next = recording.decided != 0
        write_address.next = concat(recording.bank, target)
        read_address.next = concat(bank, count)
        found.next = running and at == expected
        leaves.next = active and offset == 0
        info.next = current.info if active else 0
        symbols.info.next = marks[length - 1 : length - 1 - bits]
        symbols.ends.next = marks[length - 1]

    @always(clk.posedge)
    def descend() -> None:
        symbols_log = modbv(0)[4:]
        symbols_log[:] = log_n - SYMBOL_STAGE
        waiting.next = 0 if rst else concat(waiting[0], start)
        running.next = not rst and (waiting[1] or (running and not (found and entry.first)))
        active.next = not rst and (found or (active and not leaves))
        if found:
            offset.next = entry.span
        else:
            offset.next = offset - 1
        marks.next = (
            0 if rst else concat(marks[length - 1 - bits :], leaves and current.first, info)
        )
        if start:
            count.next = (1 << symbols_log) - 1
            expected.next = newest
            # It is all ones when the last symbol enters the transform.
            position.next = 3
        else:
            count.next = count - 1
            position.next = position - 1
            if found:
                expected.next = entry.previous

    lanes = core.list_size
    logic = [
        _place(recording, new, target, bits),
        _newest(clk, write, recording.bank, target, earlier=new.previous, bank=bank, out=newest),
        join(new, written),
        ram(
            clk=clk,
            write=write,
            write_address=write_address,
            write_data=written,
            read_address=read_address,
            read_data=stored,
        ),
        register(clk, stored, held),
        split(held, entry),
        delay(clk, count, at, 2),
        register(clk, _unlinked(entry), _unlinked(current), found, label="take_entry"),
        repeat(
            lanes,
            symbol_tracer,
            clk=clk,
            start=start,
            leaves=leaves,
            number=Each(lane_numbers(core), True) if lanes > 1 else None,
            parents=getattr(current, "parents", None),
            bits=current.bits,
            offset=offset if core.decision_bits > bits else None,
            info=info,
            u=Each(u, True),
        ),
        backward_transform(clk, position, u, symbols.bits, lanes),
    ]
    return follow, descend, logic


def _unlinked(entry: _Entry) -> list[Sig]:
    return [signal for name, signal in vars(entry).items() if name not in ("previous", "span")]


@block
def _place(recording: Recording, entry: _Entry, target: Sig, bits: int) -> Logic:
    """A node of 2^i symbols has decided a bit of symbol 2^(i - 1), and none beyond its last."""
    decided, span = recording.decided, like(target)
    doublings = [decided(bits << i) for i in range(log2(len(decided) // bits))]

    @always_comb
    def locate() -> None:
        target.next = recording.symbol | span

    spanned = join(doublings, entry.span) if doublings else wire(constant(0, 1), entry.span)
    return locate, spanned, wire(entry.span, span), extract(decided, 0, entry.info)


@block
def _newest(
    clk: Sig, write: Sig, written: Sig, target: Sig, earlier: Sig, bank: Sig, out: Sig
) -> Logic:
    """Where the latest entry is: `earlier` for the bank being `written`, and `out` for `bank`."""
    width, banks = len(target), 1 << len(bank)
    length = width * banks
    places = word(length)

    @always(clk.posedge)
    def note() -> None:
        marks = modbv(0)[banks:]
        marks[:] = 1 << written
        for low in range(0, length, width):
            if write and marks[low // width]:
                places.next[low + width : low] = target

    return note, from_lane(written, places, earlier), from_lane(bank, places, out)


@module
def symbol_tracer(
    clk: Sig,
    start: Sig,
    leaves: Sig,
    number: Sig | None,
    parents: Sig | None,
    bits: Sig,
    offset: Sig | None,
    info: Sig,
    u: Sig,
) -> Logic:
    """Follows the path that ended in lane `number`, to its parent as it `leaves` a node. `u` is its
    symbol at `offset` in that node, one cycle later."""
    lane, lanes = (None, 1) if number is None else (like(number), 1 << len(number))
    node, symbol = word(len(bits) // lanes), like(u)

    @always(clk.posedge)
    def give() -> None:
        u.next = symbol & info

    logic = [give, from_lane(lane, bits, node), from_lane(offset, node, symbol)]
    if lane is None:
        return logic
    parent = like(lane)

    @always(clk.posedge)
    def follow() -> None:
        if start:
            lane.next = number
        elif leaves:
            lane.next = parent

    return logic, follow, from_lane(lane, parents, parent)
