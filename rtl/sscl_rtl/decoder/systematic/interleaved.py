"""The frame-interleaved decoder's trace of a systematic frame. Its path selection then takes the
message's bits from the codeword as it takes any other's from u."""

from myhdl import always, always_comb

from sscl_model import Core

from ...hdl.convert import module
from ...hdl.primitives import extract, join, ram, split
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, flags, like, members, word, words
from ..common.bundles import Decisions, StoredCode, symbol_number
from ..interleaved.bundles import DecisionControl, entry_count
from ..interleaved.trace_back import Trace, trace_back
from .codeword_trace import Recording, TracedSymbols, codeword_trace


@module
def either_trace(
    clk: Sig,
    rst: Sig,
    decision: DecisionControl,
    decisions: Decisions,
    start: Sig,
    bank: Sig,
    entries: Sig,
    code: StoredCode,
    trace: Trace,
    core: Core,
) -> Logic:
    """`trace_back`, or for a systematic `code` the same from each path's codeword."""
    of_u, of_x, symbols, count_bits = (
        Trace(core),
        Trace(core),
        TracedSymbols(core),
        len(entry_count(core)),
    )
    (plain, systematic, first), written = flags(3), like(bank)

    @always_comb
    def choose() -> None:
        plain.next = start and not code.systematic
        systematic.next = start and code.systematic
        first.next = decision.entry[count_bits:] == 0
        trace.fresh.next = of_u.fresh or of_x.fresh
        trace.ends.next = of_u.ends or of_x.ends
        trace.bits.next = of_x.bits if code.systematic else of_u.bits

    return (
        choose,
        extract(decision.entry, count_bits, written),
        trace_back(
            clk=clk,
            rst=rst,
            decision=decision,
            decisions=decisions,
            start=plain,
            bank=bank,
            entries=entries,
            trace=of_u,
            core=core,
        ),
        codeword_trace(
            clk=clk,
            rst=rst,
            recording=Recording(decision.decided, decision.symbol, written, first),
            decisions=decisions,
            start=systematic,
            bank=bank,
            log_n=code.log_n,
            symbols=symbols,
            core=core,
        ),
        symbol_queue(clk=clk, rst=rst, symbols=symbols, trace=of_x, core=core),
    )


@module
def symbol_queue(clk: Sig, rst: Sig, symbols: TracedSymbols, trace: Trace, core: Core) -> Logic:
    """Queues the symbols that have message bits, and gives each a position a cycle, last first.

    A symbol is read in the cycle after it came, or later, and its first bit leaves two cycles on.
    """
    bits, oldest = core.symbol_bits, like(symbols)
    written, stored = words(2, sum(map(len, members(symbols))))
    (head, tail), (write, read) = like([symbol_number(core)] * 2), flags(2)
    recent, (marks, closing) = word(bits - 1), words(2, bits)

    @always_comb
    def follow() -> None:
        write.next = symbols.info != 0
        read.next = head != tail and recent == 0
        trace.fresh.next = marks[bits - 1]
        trace.ends.next = closing[bits - 1]

    @always(clk.posedge)
    def advance() -> None:
        recent.next = 1 if read else recent << 1
        marks.next = oldest.info if recent[0] else marks << 1
        closing.next = 1 if recent[0] and oldest.ends else closing << 1
        if write:
            tail.next = tail + 1
        if read:
            head.next = head + 1
        if rst:
            head.next = 0
            tail.next = 0
            recent.next = 0
            marks.next = 0
            closing.next = 0

    logic = [
        join(symbols, written),
        ram(
            clk=clk,
            write=write,
            write_address=tail,
            write_data=written,
            read_address=head,
            read_data=stored,
        ),
        split(stored, oldest),
        repeat(
            core.list_size,
            symbol_shifter,
            clk=clk,
            load=recent(0),
            symbol=Each(oldest.bits),
            value=Each(trace.bits),
        ),
    ]
    return follow, advance, logic


@module
def symbol_shifter(clk: Sig, load: Sig, symbol: Sig, value: Sig) -> Logic:
    """Gives the bits of a `symbol`, the last first."""
    held, top = like(symbol), len(symbol) - 1

    @always(clk.posedge)
    def shift() -> None:
        held.next = symbol if load else held << 1

    @always_comb
    def give() -> None:
        value.next = held[top]

    return shift, give
