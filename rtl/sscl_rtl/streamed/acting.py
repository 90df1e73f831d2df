"""The last cycle of a turn: what is to be done, and where the walk stands afterwards."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.decoding.passes import SYMBOL_WAIT

from ..hdl.signals import (
    Logic,
    Sig,
    flags,
    members,
    word,
)
from .orders import (
    PART_STAGE,
    Turn,
    Verdict,
)
from .place import Door, Outlook, Place, Seat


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
