"""The schedule through the decoding tree. It depends on the code and never on the LLRs."""

from myhdl import Signal, always, always_comb, block, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flags, level, words
from ..common.bundles import StoredCode, has_llr_ram
from ..common.occupancy import Nodes
from .bundles import Cursor

State = enum("IDLE", "STEP", "SYMBOL", "TAIL")


@module
def scheduler(
    clk: Sig,
    rst: Sig,
    start: Sig,
    code: StoredCode,
    nodes: Nodes,
    has_check: Sig,
    cursor: Cursor,
    core: Core,
) -> Logic:
    """Depth first, with one cycle for each part of a node. It never stalls.

    A rate-0 or rate-1 node ends at its root. A node of at most CHAIN LLRs runs on, in the same
    cycle, down to its first symbol or to the parent of a node that ends. With split elements the
    schedule passes over a rate-0 left child, whose penalty the right child's step takes along.
    """
    stages, leaf = len(cursor.size), log2(core.symbol_bits)
    CHAIN, SYMBOL_BITS, SYMBOL_WAIT = core.chain_size, core.symbol_bits, core.symbol_cycles - 1
    PENALTY_CYCLES, STAGE1_CYCLES = core.penalty_cycles, core.stage1_cycles
    SPLIT, LOOKS_AHEAD = level(core.split), level(core.looks_ahead)
    state, last_part = Signal(State.IDLE), cursor.last_part if has_llr_ram(core) else level(True)
    following, child = words(2, stages)
    countdown, unsettled, still_unsettled = words(3, 3)
    node_done, frame_done, skips_child, after_symbol, reaches_symbol = flags(5)

    @always_comb
    def geometry() -> None:
        root_stage = modbv(0)[4:]
        root_stage[:] = code.log_n - 1
        cursor.root.next = 1 << root_stage
        following.next = cursor.position + cursor.size
        cursor.rate0.next = (nodes.occupied & cursor.size) == 0
        cursor.rate1.next = (nodes.occupied & ~nodes.splitting & cursor.size) != 0
        cursor.idle.next = state == State.IDLE
        cursor.stepping.next = state == State.STEP
        cursor.committing.next = state == State.SYMBOL and countdown == 0
        cursor.ending.next = state == State.TAIL

    @always_comb
    def progress() -> None:
        node_done.next = cursor.committing or (
            cursor.stepping and last_part and (nodes.splitting & cursor.size) == 0
        )
        cursor.next_size.next = following & ~cursor.position
        frame_done.next = (cursor.position & cursor.root) != 0 and (following & cursor.root) == 0
        # The left descendant that is made next, unless the chain reaches a symbol.
        if cursor.idle:
            child.next = cursor.root
        elif cursor.size > CHAIN:
            child.next = cursor.size >> 1
        else:
            child.next = ~nodes.splitting & (nodes.splitting >> 1)
        # Cycles after this one until the metrics have every rate-0 node's penalty.
        if cursor.stepping and (cursor.rate0 or cursor.merges):
            still_unsettled.next = PENALTY_CYCLES
        else:
            still_unsettled.next = unsettled >> 1

    @always_comb
    def look_down() -> None:
        skips_child.next = SPLIT and (nodes.occupied & child) == 0
        reaches_symbol.next = cursor.size <= CHAIN and nodes.splitting[leaf]

    @always(clk.posedge)
    def advance() -> None:
        unsettled.next = 0 if cursor.idle else still_unsettled
        if rst or cursor.ending:
            cursor.position.next = 0
        elif node_done:
            cursor.position.next = following
            cursor.size.next = cursor.next_size
            cursor.last_size.next = cursor.size
            cursor.after_decision.next = cursor.committing or cursor.rate1
            cursor.merges.next = 0
            after_symbol.next = cursor.committing
        elif state == State.SYMBOL:
            countdown.next = countdown - 1
        elif cursor.stepping and reaches_symbol:
            cursor.size.next = SYMBOL_BITS
            if LOOKS_AHEAD and after_symbol and not has_check:
                # The LLRs were made ahead, so this step is also the symbol's first cycle.
                countdown.next = SYMBOL_WAIT - 1
            elif still_unsettled > STAGE1_CYCLES:
                countdown.next = SYMBOL_WAIT + still_unsettled - STAGE1_CYCLES
            else:
                countdown.next = SYMBOL_WAIT
        elif start or (cursor.stepping and last_part):
            if skips_child:
                cursor.position.next = cursor.position | child
            cursor.size.next = child
            cursor.last_size.next = child
            cursor.after_decision.next = 0
            cursor.merges.next = skips_child
            after_symbol.next = 0

    @always(clk.posedge)
    def control() -> None:
        if state == State.IDLE:
            if start:
                state.next = State.STEP
        elif state == State.STEP:
            if node_done:
                state.next = State.TAIL if frame_done else State.STEP
            elif reaches_symbol:
                state.next = State.SYMBOL
        elif state == State.SYMBOL:
            if node_done:
                state.next = State.TAIL if frame_done else State.STEP
        else:
            state.next = State.IDLE
        if rst:
            state.next = State.IDLE

    counting = _count_parts(clk, cursor, log2(core.step_llrs)) if has_llr_ram(core) else []
    return geometry, progress, look_down, advance, control, counting


@block
def _count_parts(clk: Sig, cursor: Cursor, step_stage: int) -> Logic:
    top, width = len(cursor.size), len(cursor.part_count)

    @always_comb
    def compare() -> None:
        last = modbv(0)[width:]
        last[:] = cursor.size[top - 1 : step_stage] - 1
        cursor.last_part.next = cursor.size[top : step_stage + 1] == 0 or cursor.part_count == last

    @always(clk.posedge)
    def advance() -> None:
        cursor.part_count.next = (
            cursor.part_count + 1 if cursor.stepping and not cursor.last_part else 0
        )

    return compare, advance
