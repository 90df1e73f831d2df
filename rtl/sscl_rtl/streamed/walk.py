"""Three walks through the decoding tree, which share one circuit. None depends on the LLRs."""

from myhdl import always, always_comb, block

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.timing import WORD_BITS

from ..bundles import Page, StoredCode, Symbol
from ..control.occupancy import Nodes, occupancy
from ..control.parity_positions import parity_positions
from ..hdl.convert import module
from ..hdl.primitives import delay, extract, register, registers
from ..hdl.signals import Logic, Sig, SparseSignal, flag, level, like
from .acting import act_turn
from .judging import judge_turn
from .orders import Turn, Verdict, stack_depth
from .place import Door, Outlook, Place, Seat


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
        registers(clk, looking, judging),
        registers(clk, judging, acting),
        delay(clk, mask_word, held_word, 2),
        occupancy(
            code=code, mask_word=held_word, position=looking.position, nodes=found, core=core
        ),
        registers(clk, found, nodes),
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
