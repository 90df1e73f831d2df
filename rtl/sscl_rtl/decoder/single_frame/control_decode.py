"""From the scheduler's cursor to the datapath's control signals."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import extract, register, wire
from ...hdl.signals import Logic, Sig, constant, flag, flags, level, like, word
from ..common.bundles import StoredCode, Symbol, has_llr_ram, part_bits, reads_mask_late
from ..common.occupancy import Nodes, occupancy
from ..common.parity_positions import parity_positions
from .bundles import Cursor, Fetch, Step
from .scheduler import scheduler


@module
def control_decode(
    clk: Sig,
    rst: Sig,
    start: Sig,
    code: StoredCode,
    mask_index: Sig,
    mask_word: Sig,
    fetch: Fetch,
    step: Step,
    symbol: Symbol,
    finished: Sig,
    core: Core,
) -> Logic:
    """Issues one step a cycle, from `start` until `finished`, the paths' last change.

    `mask_word` must be word `mask_index` of the information set, one cycle later. `fetch` is
    combinational, and `step` and `symbol` are its registered successors.

    The elements are idle while a symbol commits. A core that looks ahead then runs the next g on
    trial, for a codeword of zeros and for one of ones, and stores only the next symbol's LLRs.

    `start` may come only while the scheduler is idle. A node's size is a power of two, so its one
    bit also marks its stage of the tree. These signals of `step` are sets of stages:

    - `store`: the registers that take new LLRs, and `store_sums` the one that keeps partial sums;
    - `enter`: that of the node just decided, whose codeword enters the partial sums;
    - `combine`: those whose stored left codewords are added to it, for a g;
    - `reclaim`: those that each lane has now made itself. It reaches any other `by_pointer`, in
      the lane that its path came from.

    `merges` is apart from these: the node's left sibling has rate 0, and this step takes its
    penalty. A node larger than a step is made in parts, last first: `part_count` counts them, and
    `part` names them. A `rate1` node is decided by its signs, with no path split, and `has_check`
    marks a symbol that holds a 5G parity-check bit.
    """
    cursor, nodes, stages = Cursor(core), Nodes(core), len(step.size)
    CHAIN, SYMBOL_BITS, STEP_LLRS = core.chain_size, core.symbol_bits, core.step_llrs
    LOOKS_AHEAD, EVERY_STAGE = level(core.looks_ahead), (1 << stages) - 1
    last_part = cursor.last_part if has_llr_ram(core) else level(True)
    has_check = flag() if core.nr else level(False)
    on_trial, is_g, at_root = flags(3)
    ancestors, made = word(stages), word(stages)

    @always_comb
    def choose_step() -> None:
        trying = modbv(0)[1:]
        smaller = modbv(0)[stages:]
        trying[0] = LOOKS_AHEAD and cursor.committing
        on_trial.next = trying[0]
        fetch.size.next = cursor.next_size if trying[0] else cursor.size
        is_g.next = trying[0] or (cursor.position & cursor.size) != 0
        smaller[:] = cursor.size - 1
        made.next = cursor.size | smaller

    @always_comb
    def place_step() -> None:
        at_root.next = (fetch.size & cursor.root) != 0
        fetch.by_pointer.next = (step.reclaim & (fetch.size << 1)) == 0
        # The stages between the node that ended last and this one.
        ancestors.next = fetch.size - (SYMBOL_BITS if on_trial else cursor.last_size)

    @always(clk.posedge)
    def issue() -> None:
        step.size.next = fetch.size
        step.is_g.next = is_g
        step.rate0.next = cursor.stepping and cursor.rate0
        step.from_channel.next = at_root
        step.from_register.next = fetch.size << 1
        step.enter.next = cursor.last_size if cursor.stepping and cursor.after_decision else 0
        step.combine.next = ancestors
        step.store_sums.next = cursor.size if cursor.stepping and is_g else 0
        if not cursor.stepping:
            step.store.next = SYMBOL_BITS if on_trial else 0
        elif cursor.size <= CHAIN:
            step.store.next = made
        else:
            # The widest register also takes each part of a larger node, for the bypass.
            step.store.next = cursor.size | (made & STEP_LLRS)
        if cursor.idle:
            step.reclaim.next = EVERY_STAGE
        else:
            step.reclaim.next = made if cursor.stepping and last_part else 0
        symbol.commit.next = cursor.committing
        finished.next = cursor.ending

    held_word = like(mask_word) if reads_mask_late(core) else mask_word
    logic = [
        scheduler(
            clk, rst, start, code=code, nodes=nodes, has_check=has_check, cursor=cursor, core=core
        ),
        occupancy(code=code, mask_word=held_word, position=cursor.position, nodes=nodes, core=core),
        _decisions(clk, cursor, symbol, core),
    ]
    if reads_mask_late(core):
        logic.append(register(clk, mask_word, held_word))
    if core.max_n > WORD_BITS:
        logic.append(extract(cursor.position, log2(WORD_BITS), mask_index))
    if core.systematic:
        number = like(symbol.number)
        logic += [
            extract(cursor.position, log2(core.symbol_bits), number),
            register(clk, number, symbol.number),
        ]
    if core.split:
        logic.append(_merging(clk, cursor, step))
    if has_llr_ram(core):
        logic.append(
            _ram_control(
                clk, cursor, is_g=is_g, ancestors=ancestors, fetch=fetch, step=step, core=core
            )
        )
    else:
        logic.append(wire(constant(0, 1), fetch.part))
    if core.nr:
        logic.append(
            parity_positions(
                clk=clk,
                code=code,
                position=cursor.position,
                pattern=nodes.pattern,
                has_check=has_check,
                symbol=symbol,
            )
        )
    else:
        logic.append(register(clk, nodes.pattern, symbol.info))
    return choose_step, place_step, issue, logic


@block
def _merging(clk: Sig, cursor: Cursor, step: Step) -> Logic:
    @always(clk.posedge)
    def issue() -> None:
        step.merges.next = cursor.stepping and cursor.merges

    return issue


@block
def _decisions(clk: Sig, cursor: Cursor, symbol: Symbol, core: Core) -> Logic:
    bits, width, count_bits = core.symbol_bits, core.decision_bits, len(symbol.count)
    rate1 = flag()

    @always_comb
    def recognise() -> None:
        rate1.next = cursor.stepping and cursor.rate1

    @always(clk.posedge)
    def issue() -> None:
        marks = modbv(0)[width:]
        count = modbv(0)[count_bits:]
        if cursor.committing:
            marks[bits:] = symbol.info
            for j in range(bits):
                if symbol.info[j]:
                    count[:] = count + 1
        symbol.decided.next = ~(~marks << cursor.size[count_bits:]) if rate1 else marks
        symbol.count.next = cursor.size[count_bits:] if rate1 else count

    return recognise, issue, register(clk, rate1, symbol.rate1) if core.sure_llrs else []


@block
def _ram_control(
    clk: Sig, cursor: Cursor, is_g: Sig, ancestors: Sig, fetch: Fetch, step: Step, core: Core
) -> Logic:
    """A node whose halves have H parts each lies at addresses H to 2H - 1 of both LLR RAMs.

    The partial sums of part t are those of part t - h, plus word t of the left codewords, where h
    is the leading bit of t. A node of H parts keeps its own at words H to 2H - 1.
    """
    top, stage, width = len(cursor.size), log2(core.step_llrs), part_bits(core)
    parts, half_parts = word(width), word(width)
    part_count = cursor.part_count

    @always_comb
    def sizes() -> None:
        leading = modbv(0)[width:]
        for i in range(width):
            if part_count[i]:
                leading[:] = 1 << i
        fetch.leading_count.next = leading
        fetch.part_count.next = part_count
        parts.next = fetch.size[top - 1 : stage]
        half_parts.next = fetch.size[top : stage + 1]

    @always_comb
    def locate() -> None:
        part = modbv(0)[width:]
        if half_parts != 0:
            part[:] = parts - 1
            part[:] = part & ~part_count
        fetch.part.next = part
        fetch.address.next = parts | part

    @always(clk.posedge)
    def issue() -> None:
        # The RAM would be read before it has the first half of a node of two parts.
        step.from_bypass.next = fetch.size[stage] and not fetch.by_pointer
        step.write_low.next = cursor.stepping and half_parts != 0 and (part_count & half_parts) != 0
        step.write_high.next = (
            cursor.stepping and half_parts != 0 and (part_count & half_parts) == 0
        )
        step.address.next = half_parts | fetch.part
        step.write_sums.next = cursor.stepping and is_g and parts != 0
        step.sums_address.next = parts | part_count
        step.add_left.next = (ancestors[top - 1 : stage] & fetch.leading_count) != 0

    if width == 1:
        return sizes, locate, issue

    @always(clk.posedge)
    def issue_recent() -> None:
        step.part_count.next = part_count
        step.from_recent.next = part_count != fetch.leading_count

    return sizes, locate, issue, issue_recent
