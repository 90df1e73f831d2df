"""The walk through the decoding tree. It depends on the code and never on the LLRs."""

from myhdl import Signal, always, always_comb, block, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ..bundles import StoredCode, has_llr_ram
from ..hdl.arithmetic import both
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Bundle, Logic, Sig, SparseSignal, constant, flags, index_bits, word
from .waits import waits

State = enum("IDLE", "STEP", "SYMBOL", "TAIL")


class Cursor(Bundle):
    """Where the walk stands, one cycle ahead of the datapath.

    While `stepping`, it is at part `part` of the node of `size` bits at `position`, and the node
    before had `floor` bits. `committing` is a symbol's last cycle, and `ending` the walk's.
    """

    def __init__(self, core: Core) -> None:
        stages = log2(core.max_n)
        self.position = SparseSignal(stages, "no node is smaller than a symbol")
        self.size, self.floor = word(stages), word(stages)
        self.part = word(index_bits(core.max_n // (2 * core.pes)))
        self.idle, self.stepping, self.committing, self.ending = flags(4)
        self.at_root, self.last_part, self.frozen, self.after_symbol = flags(4)


@module
def tree_walker(
    clk: Sig,
    rst: Sig,
    start: Sig,
    code: StoredCode,
    occupied: Sig,
    after_frozen: Sig,
    cursor: Cursor,
    core: Core,
) -> Logic:
    """Depth first, with one cycle for every P LLRs of a node.

    An all-frozen node ends at its root. A node of at most `core.chain_size` LLRs runs on, in the
    same cycle, down to its first symbol or to the parent of a frozen node. It never stalls.
    """
    stages, leaf, chain_size = len(cursor.size), log2(core.symbol_bits), core.chain_size
    symbol_bits, part_bits, pe_bits = core.symbol_bits, len(cursor.part), log2(core.pes)
    state = Signal(State.IDLE)
    root, following, frozen_child = word(stages), word(stages), word(stages)
    countdown, symbol_wait, tail_wait = word(3), word(3), word(3)
    node_done, frame_done, after_sibling = flags(3)

    @always_comb
    def geometry() -> None:
        root_stage = modbv(0)[4:]
        root_stage[:] = code.log_n - 1
        root.next = 1 << root_stage
        following.next = cursor.position + cursor.size
        frozen_child.next = ~occupied & (occupied >> 1)
        cursor.frozen.next = (occupied & cursor.size) == 0
        cursor.idle.next = state == State.IDLE
        cursor.stepping.next = state == State.STEP
        cursor.committing.next = state == State.SYMBOL and countdown == 0
        cursor.ending.next = state == State.TAIL and countdown == 0

    @always_comb
    def progress() -> None:
        node_done.next = cursor.committing or (
            cursor.stepping and cursor.last_part and cursor.frozen
        )
        cursor.at_root.next = (cursor.size & root) != 0
        frame_done.next = (cursor.position & root) != 0 and (following & root) == 0

    @always(clk.posedge)
    def walk() -> None:
        if rst:
            state.next = State.IDLE
        elif cursor.idle:
            cursor.position.next = 0
            cursor.size.next = root
            cursor.floor.next = root
            cursor.after_symbol.next = 0
            if start:
                state.next = State.STEP
        elif node_done:
            cursor.position.next = following
            cursor.size.next = following & ~cursor.position
            cursor.floor.next = cursor.size
            cursor.after_symbol.next = cursor.committing
            countdown.next = tail_wait
            state.next = State.TAIL if frame_done else State.STEP
        elif not cursor.stepping:
            countdown.next = countdown - 1
            if cursor.ending:
                state.next = State.IDLE
        elif cursor.last_part:
            if cursor.size > chain_size:
                cursor.size.next = cursor.size >> 1
            elif occupied[leaf]:
                cursor.size.next = symbol_bits
                countdown.next = symbol_wait
                state.next = State.SYMBOL
            else:
                cursor.size.next = frozen_child

    parts = _parts(clk, cursor, pe_bits, part_bits) if has_llr_ram(core) else _one_part(cursor)
    logic = [parts, waits(clk, code, after_frozen, after_sibling, symbol_wait, tail_wait, core)]
    if core.looks_ahead:
        logic.append(both(cursor.after_symbol, cursor.position(leaf), after_sibling))
    return geometry, progress, walk, logic


@block
def _parts(clk: Sig, cursor: Cursor, pe_bits: int, part_bits: int) -> Logic:
    top = len(cursor.size)
    last = word(part_bits)

    @always_comb
    def count() -> None:
        last.next = cursor.size[top - 1 : pe_bits] - 1

    @always_comb
    def compare() -> None:
        cursor.last_part.next = cursor.size[top : pe_bits + 1] == 0 or cursor.part == last

    @always(clk.posedge)
    def advance() -> None:
        cursor.part.next = cursor.part + 1 if cursor.stepping and not cursor.last_part else 0

    return count, compare, advance


@block
def _one_part(cursor: Cursor) -> Logic:
    return wire(constant(0, 1), cursor.part), wire(constant(1, 1), cursor.last_part)
