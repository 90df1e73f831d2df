"""The schedules of three frames through the decoding tree. None depends on the LLRs."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.passes import SYMBOL_WAIT
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, either, extract, register
from ...hdl.signals import (
    Logic,
    Sig,
    SparseSignal,
    flag,
    flags,
    level,
    like,
    matching,
    members,
    word,
    words,
)
from ..common.bundles import Page, StoredCode, Symbol
from ..common.occupancy import Nodes, occupancy
from ..common.parity_positions import parity_positions
from .bundles import (
    PART_STAGE,
    Admission,
    Context,
    ContextStatus,
    DecisionControl,
    Instruction,
    NodeFlags,
    stack_depth,
)


@module
def interleaved_scheduler(
    clk: Sig,
    rst: Sig,
    admission: Admission,
    summary_bank: Sig,
    parity_bank: Sig,
    code: StoredCode,
    page: Page,
    mask_index: Sig,
    mask_word: Sig,
    instruction: Instruction,
    symbol: Symbol,
    decision: DecisionControl,
    core: Core,
) -> Logic:
    """Gives one `instruction` a cycle, each for the next of three frame contexts.

    A context goes round the registers of LOOKUP, CLASSIFY and ISSUE. `code` has the summary
    of `summary_bank` and the parity-check positions of `parity_bank`, and `mask_word` word
    `mask_index` of `page`, each one cycle later. A word is a time slot late, which does no harm:
    the pass that enters it is longer than that. `symbol` is that at the position, in ISSUE.
    """
    lookup, classify, issue = (Context(core) for _ in range(3))
    del issue.running
    lookup_status, classify_status, issue_status = (ContextStatus(core) for _ in range(3))
    held_word, found, nodes, node = like(mask_word), Nodes(core), Nodes(core), NodeFlags(core)
    DEPTH, terminating = stack_depth(core), flag() if core.early_termination else level(False)

    # Each context has its own stretch of the stack, and leaves it as it found it.
    @always(clk.posedge)
    def circulate() -> None:
        classify_status.busy.next = lookup_status.busy and not rst
        issue_status.busy.next = classify_status.busy and not rst
        classify_status.top.next = DEPTH if rst else lookup_status.top
        issue_status.top.next = 2 * DEPTH if rst else classify_status.top

    @always_comb
    def report() -> None:
        admission.done.next = classify_status.busy and classify.done
        admission.bank.next = classify.descriptor.bank
        admission.lag.next = classify.descriptor.lag
        admission.entries.next = classify.entries
        summary_bank.next = issue.descriptor.bank
        parity_bank.next = lookup.descriptor.bank
        page.number.next = lookup.descriptor.page.number
        page.in_rom.next = lookup.descriptor.page.in_rom

    logic = [
        register(clk, [lookup, found], [classify, nodes], label="into_classify"),
        register(clk, matching(classify, issue), issue, label="into_issue"),
        delay(clk, mask_word, held_word, 2),
        occupancy(code=code, mask_word=held_word, position=lookup.position, nodes=found, core=core),
        _flag_nodes(
            clk=clk,
            rst=rst,
            busy=classify_status.busy,
            lookup=lookup,
            classify=classify,
            nodes=nodes,
            chosen=admission.chosen,
            terminating=terminating,
            node=node,
        ),
        _instruction(
            clk=clk,
            rst=rst,
            admission=admission,
            status=issue_status,
            now=issue,
            node=node,
            info=symbol.info,
            instruction=instruction,
            decision=decision,
            next_status=lookup_status,
            then=lookup,
            core=core,
        ),
    ]
    if core.systematic:
        number = like(decision.symbol)
        logic += [
            extract(issue.position, log2(core.symbol_bits), number),
            register(clk, number, decision.symbol),
        ]
    if core.early_termination:
        logic.append(_terminate(clk, classify, admission, terminating))
    if core.max_n > WORD_BITS:
        logic.append(extract(lookup.position, log2(WORD_BITS), mask_index))
    if not core.nr:
        return circulate, report, logic, register(clk, nodes.pattern, symbol.info)
    checks = parity_positions(
        clk=clk,
        code=code,
        position=classify.position,
        pattern=nodes.pattern,
        has_check=SparseSignal(None, "a parity-check bit takes no longer here"),
        symbol=symbol,
    )
    return circulate, report, logic, checks, register(clk, symbol.phase, decision.phase)


@block
def _terminate(clk: Sig, classify: Context, admission: Admission, terminating: Sig) -> Logic:
    @always_comb
    def latch() -> None:
        if classify.opening:
            terminating.next = 0
        else:
            terminating.next = admission.terminated or (admission.terminate and not classify.done)

    return latch, delay(clk, terminating, admission.terminated, 3)


@block
def _flag_nodes(
    clk: Sig,
    rst: Sig,
    busy: Sig,
    lookup: Context,
    classify: Context,
    nodes: Nodes,
    chosen: Sig,
    terminating: Sig,
    node: NodeFlags,
) -> Logic:
    """The `node` flags of the context that was in LOOKUP two cycles ago. `terminating` ends it."""
    stages, width = len(lookup.size), len(lookup.index)
    (node_size, following, root), (last_part, last_of_level) = words(3, stages), flags(2)
    top = width + PART_STAGE

    @always(clk.posedge)
    def stage_lookup() -> None:
        size = modbv(0)[stages:]
        length = modbv(0)[stages + 1 :]
        last = modbv(0)[1:]
        size[:] = lookup.returning_size if lookup.returning else lookup.size
        length[:] = 1 << lookup.descriptor.log_n
        length[:] = length >> 1
        # An index is the last if it has every bit below its node's count of parts.
        last[0] = 1
        for i in range(width):
            if not lookup.index[i] and lookup.size[top + 1 : PART_STAGE + 1] >> i != 0:
                last[0] = 0
        node_size.next = size
        following.next = lookup.position + size
        root.next = length[stages:]
        last_part.next = last[0]
        last_of_level.next = lookup.made_all if lookup.returning else last[0]

    @always(clk.posedge)
    def stage_classify() -> None:
        closed = modbv(0)[stages:]
        running = modbv(0)[1:]
        closing = modbv(0)[1:]
        commits = modbv(0)[1:]
        # The schedule goes no further down than a symbol.
        closed[:] = ~nodes.splitting
        closed[PART_STAGE - 1] = 1
        running[0] = busy and classify.running and not rst
        commits[0] = busy and classify.pause[0] and not rst
        closing[0] = running[0] and last_of_level
        node.running.next = running[0]
        node.ends.next = (closed & node_size) != 0
        node.child_ends.next = (closed & (node_size >> 1)) != 0
        node.rate0.next = running[0] and (nodes.occupied & node_size) == 0
        node.reached.next = closing[0] and (closed & node_size) != 0
        node.over.next = commits[0] or (closing[0] and (~nodes.splitting & node_size) != 0)
        node.commits.next = commits[0]
        node.records.next = commits[0] or (
            closing[0] and (nodes.occupied & ~nodes.splitting & node_size) != 0
        )
        node.level.next = node_size
        node.following.next = following
        node.root.next = root
        node.last_part.next = last_part
        node.next_size.next = following & ~classify.position
        node.frame_ends.next = terminating or (
            (classify.position & root) != 0 and (following & root) == 0
        )
        node.retires.next = (
            busy and classify.done and classify.descriptor.bank == chosen and not rst
        )

    return stage_lookup, stage_classify


@block
def _instruction(
    clk: Sig,
    rst: Sig,
    admission: Admission,
    status: ContextStatus,
    now: Context,
    node: NodeFlags,
    info: Sig,
    instruction: Instruction,
    decision: DecisionControl,
    next_status: ContextStatus,
    then: Context,
    core: Core,
) -> Logic:
    """The `instruction` and the `decision` of a context as it is `now`, and what it is `then`."""
    busy, top = status.busy, status.top
    stages, width, marks = len(now.size), len(now.index), len(decision.decided)
    SYMBOL_BITS, FIRST_PAUSE = core.symbol_bits, 1 << SYMBOL_WAIT - 1
    WHOLE_SYMBOL, WHOLE_PART = (1 << SYMBOL_BITS) - 1, (1 << marks) - 1
    running, reached, over, records = node.running, node.reached, node.over, node.records
    (returns, rejoins, makes, joins), joined = flags(4), word(width)

    # The f array takes the second of two parts, a node of one part, and a part that ends the pass.
    @always_comb
    def schedule() -> None:
        again = modbv(0)[1:]
        again[0] = running and now.returning and now.returning_part[0] and not node.ends
        returns.next = running and now.returning and (now.returning_part[0] or node.ends)
        rejoins.next = again[0]
        # The first of two parts must wait if the f array would not be free for the second.
        makes.next = (
            running
            and not now.made_all
            and not (again[0] and (now.returning_part >> 1 & 1 != 0 or node.child_ends))
        )
        admission.enters.next = admission.waiting and (not busy or node.retires)

    @always_comb
    def follow() -> None:
        made = modbv(0)[width + 1 :]
        made[:] = now.size[stages:PART_STAGE] | concat(False, now.index)
        joins.next = rejoins or (
            running and not now.made_all and made[0] and (now.returning or not node.ends)
        )
        joined.next = now.returning_part >> 1 if rejoins else made[width + 1 : 1]

    @always(clk.posedge)
    def admit() -> None:
        next_status.busy.next = not rst and (admission.waiting or (busy and not node.retires))
        then.opening.next = admission.enters
        if rst:
            next_status.top.next = 0
        elif running and now.returning and not returns:
            next_status.top.next = top + 1
        elif rejoins and not node.level[PART_STAGE]:
            next_status.top.next = top - 1
        else:
            next_status.top.next = top

    @always(clk.posedge)
    def advance() -> None:
        then.returning.next = joins
        then.returning_part.next = joined
        then.returning_size.next = (now.returning_size if rejoins else now.size) >> 1
        then.pause.next = FIRST_PAUSE if reached and not over else now.pause >> 1
        then.running.next = running and not reached
        then.done.next = now.done
        then.position.next = now.position
        then.size.next = SYMBOL_BITS if reached else now.size
        then.last_size.next = now.last_size
        then.decided.next = now.decided
        then.index.next = now.index + 1 if makes else now.index
        then.made_all.next = now.made_all or (makes and node.last_part)
        then.entries.next = now.entries + 1 if records else now.entries
        if now.opening or over:
            then.index.next = 0
            then.made_all.next = 0
            then.decided.next = records
        if now.opening:
            then.running.next = not now.descriptor.malformed
            then.done.next = now.descriptor.malformed
            then.size.next = node.root
            then.last_size.next = node.root
        elif over:
            then.running.next = not node.frame_ends
            then.done.next = node.frame_ends
            then.position.next = node.following
            then.size.next = node.next_size
            then.last_size.next = node.level
        if not busy or node.retires:
            then.running.next = 0
            then.done.next = 0
            then.pause.next = 0
            then.position.next = 0
            then.entries.next = 0

    @always(clk.posedge)
    def stage_issue() -> None:
        instruction.bank.next = now.descriptor.bank
        instruction.log_n.next = now.descriptor.log_n
        instruction.opens.next = busy and now.opening
        instruction.retires.next = node.retires
        instruction.makes.next = makes
        instruction.last.next = node.last_part
        instruction.at_root.next = (now.size & node.root) != 0
        instruction.first_pass.next = now.position == 0
        instruction.decided.next = now.decided
        instruction.size.next = now.size
        instruction.last_size.next = now.last_size
        instruction.index.next = now.index
        instruction.returns.next = returns
        instruction.joins.next = joins
        instruction.joined.next = joined
        instruction.pushes.next = running and now.returning and not returns
        if rejoins:
            instruction.stack.next = top - 1
        else:
            instruction.stack.next = top
        instruction.rate0.next = node.rate0
        instruction.narrow.next = node.level[PART_STAGE - 1]

    @always(clk.posedge)
    def announce() -> None:
        decided = modbv(0)[marks:]
        if node.commits:
            decided[SYMBOL_BITS:] = info
        elif records:
            decided[:] = WHOLE_PART if node.level[PART_STAGE] else WHOLE_SYMBOL
        decision.commit.next = node.commits
        decision.rate1.next = records and not node.commits
        decision.decided.next = decided
        decision.entry.next = concat(now.descriptor.bank, now.entries)

    # A frame that enters takes over the context.
    chosen = like(now.descriptor)
    pairs = zip(*map(members, (now.descriptor, admission.descriptor, chosen)), strict=True)
    descriptors = [either(admission.enters, *signals) for signals in pairs]
    descriptors.append(register(clk, chosen, then.descriptor, label="pass_descriptor"))
    return schedule, follow, admit, advance, stage_issue, announce, descriptors
