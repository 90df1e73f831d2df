"""The schedules of three frames through the decoding tree. None depends on the LLRs."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.passes import SYMBOL_WAIT
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract, register
from ...hdl.signals import Logic, Sig, SparseSignal, flag, flags, level, like, members, word, words
from ..common.bundles import Page, StoredCode, Symbol
from ..common.occupancy import Nodes, occupancy
from ..common.parity_positions import parity_positions
from .bundles import PART_STAGE, Door, Outlook, Place, Seat, Turn, Verdict, stack_depth


@module
def walk(
    clk: Sig,
    rst: Sig,
    door: Door,
    summary_bank: Sig,
    parity_bank: Sig,
    code: StoredCode,
    page: Page,
    mask_index: Sig,
    mask_word: Sig,
    turn: Turn,
    symbol: Symbol,
    verdict: Verdict,
    core: Core,
) -> Logic:
    """Gives one `turn` a cycle, each for the next of three places.

    A place goes round three registers: its nodes are looked up in one cycle, judged in the next and
    acted on in the third. `code` has the summary of `summary_bank` and the parity-check positions
    of `parity_bank`, and `mask_word` word `mask_index` of `page`, each one cycle later. A word
    is a turn late, which does no harm: the pass that enters it is longer than that.
    `symbol` is that at the walk's position, one cycle before the turn.
    """
    looking, judging, acting = (Place(core) for _ in range(3))
    acting.running = SparseSignal(None, "the outlook has it too")
    looked, judged, acted = (Seat(core) for _ in range(3))
    held_word, found, nodes, outlook = like(mask_word), Nodes(core), Nodes(core), Outlook(core)
    DEPTH, losing = stack_depth(core), flag() if core.early_termination else level(False)

    # Each place has its own stretch of the stack, and leaves it as it found it.
    @always(clk.posedge)
    def circulate() -> None:
        judged.busy.next = looked.busy and not rst
        acted.busy.next = judged.busy and not rst
        judged.top.next = DEPTH if rst else looked.top
        acted.top.next = 2 * DEPTH if rst else judged.top

    @always_comb
    def report() -> None:
        door.done.next = judged.busy and judging.done
        door.bank.next = judging.ticket.bank
        door.lag.next = judging.ticket.lag
        door.entries.next = judging.entries
        summary_bank.next = acting.ticket.bank
        parity_bank.next = looking.ticket.bank
        page.number.next = looking.ticket.page.number
        page.in_rom.next = looking.ticket.page.in_rom

    logic = [
        register(clk, looking, judging),
        register(clk, judging, acting),
        delay(clk, mask_word, held_word, 2),
        occupancy(
            code=code, mask_word=held_word, position=looking.position, nodes=found, core=core
        ),
        register(clk, found, nodes),
        judge_turn(clk, rst, judged.busy, looking, judging, nodes, door.chosen, losing, outlook),
        act_turn(
            clk,
            rst,
            door,
            acted,
            acting,
            outlook,
            symbol.info,
            turn,
            verdict,
            looked,
            looking,
            core,
        ),
    ]
    if core.early_termination:
        logic.append(_lose(clk, judging, door, losing))
    if core.max_n > WORD_BITS:
        logic.append(extract(looking.position, log2(WORD_BITS), mask_index))
    if not core.nr:
        return circulate, report, logic, register(clk, nodes.pattern, symbol.info)
    checks = parity_positions(
        clk=clk,
        code=code,
        position=judging.position,
        pattern=nodes.pattern,
        has_check=SparseSignal(None, "a parity-check bit takes no longer here"),
        symbol=symbol,
    )
    return circulate, report, logic, checks, register(clk, symbol.phase, verdict.phase)


@block
def _lose(clk: Sig, judging: Place, door: Door, losing: Sig) -> Logic:
    @always_comb
    def heed() -> None:
        if judging.opening:
            losing.next = 0
        else:
            losing.next = door.lost or (door.give_up and not judging.done)

    return heed, delay(clk, losing, door.lost, 3)


@block
def judge_turn(
    clk: Sig,
    rst: Sig,
    busy: Sig,
    looking: Place,
    judging: Place,
    nodes: Nodes,
    chosen: Sig,
    losing: Sig,
    outlook: Outlook,
) -> Logic:
    """The `outlook` of the place that was `looking` two cycles ago. One that is `losing` ends."""
    stages, width = len(looking.size), len(looking.index)
    (level, following, root), (last_part, last_of_level) = words(3, stages), flags(2)
    top = width + PART_STAGE

    @always(clk.posedge)
    def look() -> None:
        size = modbv(0)[stages:]
        length = modbv(0)[stages + 1 :]
        last = modbv(0)[1:]
        size[:] = looking.token_size if looking.returning else looking.size
        length[:] = 1 << looking.ticket.log_n
        length[:] = length >> 1
        # An index is the last if it has every bit below its node's count of parts.
        last[0] = 1
        for i in range(width):
            if not looking.index[i] and looking.size[top + 1 : PART_STAGE + 1] >> i != 0:
                last[0] = 0
        level.next = size
        following.next = looking.position + size
        root.next = length[stages:]
        last_part.next = last[0]
        last_of_level.next = looking.made_all if looking.returning else last[0]

    @always(clk.posedge)
    def judge() -> None:
        closed = modbv(0)[stages:]
        running = modbv(0)[1:]
        closing = modbv(0)[1:]
        commits = modbv(0)[1:]
        # The walk goes no further down than a symbol.
        closed[:] = ~nodes.forking
        closed[PART_STAGE - 1] = 1
        running[0] = busy and judging.running and not rst
        commits[0] = busy and judging.pause[0] and not rst
        closing[0] = running[0] and last_of_level
        outlook.running.next = running[0]
        outlook.ends.next = (closed & level) != 0
        outlook.child_ends.next = (closed & (level >> 1)) != 0
        outlook.frozen.next = running[0] and (nodes.occupied & level) == 0
        outlook.reached.next = closing[0] and (closed & level) != 0
        outlook.over.next = commits[0] or (closing[0] and (~nodes.forking & level) != 0)
        outlook.commits.next = commits[0]
        outlook.records.next = commits[0] or (
            closing[0] and (nodes.occupied & ~nodes.forking & level) != 0
        )

    @always(clk.posedge)
    def look_ahead() -> None:
        outlook.level.next = level
        outlook.following.next = following
        outlook.root.next = root
        outlook.last_part.next = last_part
        outlook.next_size.next = following & ~judging.position
        outlook.frame_ends.next = losing or (
            (judging.position & root) != 0 and (following & root) == 0
        )
        outlook.retires.next = busy and judging.done and judging.ticket.bank == chosen and not rst

    return look, judge, look_ahead


@block
def act_turn(
    clk: Sig,
    rst: Sig,
    door: Door,
    seat: Seat,
    now: Place,
    outlook: Outlook,
    info: Sig,
    turn: Turn,
    verdict: Verdict,
    next_seat: Seat,
    then: Place,
    core: Core,
) -> Logic:
    """Gives the `turn` and the `verdict` of the place as it is `now`, and what it is `then`."""
    busy, top = seat.busy, seat.top
    stages, width, marks = len(now.size), len(now.index), len(verdict.decided)
    SYMBOL_BITS, FIRST_PAUSE = core.symbol_bits, 1 << SYMBOL_WAIT - 1
    WHOLE_SYMBOL, WHOLE_PART = (1 << SYMBOL_BITS) - 1, (1 << marks) - 1
    running, reached, over, records = (
        outlook.running,
        outlook.reached,
        outlook.over,
        outlook.records,
    )
    (returns, rejoins, makes, joins), joined = flags(4), word(width)

    # The bank takes the second of two parts, a node of one part, and any part that ends the pass.
    @always_comb
    def schedule() -> None:
        again = modbv(0)[1:]
        again[0] = running and now.returning and now.token[0] and not outlook.ends
        returns.next = running and now.returning and (now.token[0] or outlook.ends)
        rejoins.next = again[0]
        # The first of two parts must wait if the bank would not be free for the second.
        makes.next = (
            running
            and not now.made_all
            and not (again[0] and (now.token >> 1 & 1 != 0 or outlook.child_ends))
        )
        door.enters.next = door.waiting and (not busy or outlook.retires)

    @always_comb
    def follow() -> None:
        made = modbv(0)[width + 1 :]
        made[:] = now.size[stages:PART_STAGE] | concat(False, now.index)
        joins.next = rejoins or (
            running and not now.made_all and made[0] and (now.returning or not outlook.ends)
        )
        joined.next = now.token >> 1 if rejoins else made[width + 1 : 1]

    @always(clk.posedge)
    def admit() -> None:
        next_seat.busy.next = not rst and (door.waiting or (busy and not outlook.retires))
        then.opening.next = door.enters
        if rst:
            next_seat.top.next = 0
        elif running and now.returning and not returns:
            next_seat.top.next = top + 1
        elif rejoins and not outlook.level[PART_STAGE]:
            next_seat.top.next = top - 1
        else:
            next_seat.top.next = top

    @always(clk.posedge)
    def advance() -> None:
        then.returning.next = joins
        then.token.next = joined
        then.token_size.next = (now.token_size if rejoins else now.size) >> 1
        then.pause.next = FIRST_PAUSE if reached and not over else now.pause >> 1
        then.running.next = running and not reached
        then.done.next = now.done
        then.position.next = now.position
        then.size.next = SYMBOL_BITS if reached else now.size
        then.floor.next = now.floor
        then.decided.next = now.decided
        then.index.next = now.index + 1 if makes else now.index
        then.made_all.next = now.made_all or (makes and outlook.last_part)
        then.entries.next = now.entries + 1 if records else now.entries
        if now.opening or over:
            then.index.next = 0
            then.made_all.next = 0
            then.decided.next = records
        if now.opening:
            then.running.next = not now.ticket.malformed
            then.done.next = now.ticket.malformed
            then.size.next = outlook.root
            then.floor.next = outlook.root
        elif over:
            then.running.next = not outlook.frame_ends
            then.done.next = outlook.frame_ends
            then.position.next = outlook.following
            then.size.next = outlook.next_size
            then.floor.next = outlook.level
        if not busy or outlook.retires:
            then.running.next = 0
            then.done.next = 0
            then.pause.next = 0
            then.position.next = 0
            then.entries.next = 0

    @always(clk.posedge)
    def issue() -> None:
        turn.bank.next = now.ticket.bank
        turn.log_n.next = now.ticket.log_n
        turn.opens.next = busy and now.opening
        turn.retires.next = outlook.retires
        turn.makes.next = makes
        turn.last.next = outlook.last_part
        turn.at_root.next = (now.size & outlook.root) != 0
        turn.first_pass.next = now.position == 0
        turn.decided.next = now.decided
        turn.size.next = now.size
        turn.floor.next = now.floor
        turn.index.next = now.index
        turn.returns.next = returns
        turn.joins.next = joins
        turn.joined.next = joined
        turn.pushes.next = running and now.returning and not returns
        if rejoins:
            turn.stack.next = top - 1
        else:
            turn.stack.next = top
        turn.frozen.next = outlook.frozen
        turn.narrow.next = outlook.level[PART_STAGE - 1]

    @always(clk.posedge)
    def announce() -> None:
        decided = modbv(0)[marks:]
        if outlook.commits:
            decided[SYMBOL_BITS:] = info
        elif records:
            decided[:] = WHOLE_PART if outlook.level[PART_STAGE] else WHOLE_SYMBOL
        verdict.commit.next = outlook.commits
        verdict.sure.next = records and not outlook.commits
        verdict.decided.next = decided
        verdict.entry.next = concat(now.ticket.bank, now.entries)

    pairs = zip(members(now.ticket), members(door.ticket), members(then.ticket), strict=True)
    tickets = [_swap(clk, door.enters, *signals) for signals in pairs]
    return schedule, follow, admit, advance, issue, announce, tickets


@block
def _swap(clk: Sig, enters: Sig, old: Sig, new: Sig, out: Sig) -> Logic:
    @always(clk.posedge)
    def choose() -> None:
        out.next = new if enters else old

    return choose
