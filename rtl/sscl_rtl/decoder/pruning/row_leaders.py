"""Stage 1 for the one or two best values of a 4-bit symbol, without the table of 16."""

from myhdl import always_comb, concat, modbv

from ...hdl.arithmetic import add
from ...hdl.convert import module
from ...hdl.primitives import join, register, wire
from ...hdl.signals import Logic, Sig, SparseSignal, constant, flag, level, like, word, words
from .combination import combination, new_table
from .ranking import at_most
from .selector import selector

_SIDE = 4


@module
def best_of_rows(
    clk: Sig, magnitudes: list[Sig], allowed: Sig, best: list[Sig], cycles: int
) -> Logic:
    """The best `allowed` entries, each as {invalid, penalty, flips}, one or two `cycles` later.

    An entry is the sum of a row, from the odd bits' table, and a column, from the even bits'. The
    best leads its row. The next follows it there, or leads another row.
    """
    width, length = len(best[0]) - _SIDE - 1, len(best[0])
    columns, rows, low_first = new_table(2, width), new_table(2, width), flag()
    entries = [words(len(best), length) for _ in rows]
    logic = [
        combination(magnitudes[0::2], columns[1:]),
        combination(magnitudes[1::2], rows[1:]),
        at_most(magnitudes[0], magnitudes[2], low_first),
    ]
    clocks = {"clk": clk, "hold": True}
    if cycles == 2:
        early = [columns[1:], rows[1:], low_first, allowed]
        late = like(early)
        logic.append(register(clk, early, late, label="stage_tables"))
        columns[1:], rows[1:], low_first, allowed = late
        clocks = {"compare_clk": clk}
    # Each row's second entry rides below its first.
    runs, tag_bits = words(_SIDE, len(best) * length), (len(best) - 1) * length
    for row, own in enumerate(entries):
        offered, first = word(_SIDE), (row & 1) << 1 | (row & 2) << 2
        logic += [
            join([allowed(first | column) for column in (0, 1, 4, 5)], offered),
            join(own[::-1], runs[row]),
        ]
        logic += [
            row_entry(
                row=constant(row, 2),
                row_penalty=rows[row],
                offered=offered,
                low_first=low_first,
                columns=columns[1:],
                entry=entry,
                place=place,
            )
            for place, entry in enumerate(own)
        ]
    if len(best) == 1:
        return logic, selector([[run] for run in runs], best, 0, **clocks)
    winner, runner_up = word(2 * length), SparseSignal(2 * length, "its row's second cannot win")
    logic.append(selector([[run] for run in runs], [winner, runner_up], tag_bits, **clocks))
    MISSING = (1 << length) - 1

    @always_comb
    def conclude() -> None:
        second = modbv(0)[length:]
        second[:] = runner_up[2 * length : length]
        if winner[length:] < second:
            second[:] = winner[length:]
        # All ones keep the run sorted even when its path is dead.
        following.next = MISSING if second[length - 1] else second

    following = best[1]
    return logic, wire(winner(2 * length, length), best[0]), conclude


@module
def row_entry(
    row: Sig,
    row_penalty: Sig,
    offered: Sig,
    low_first: Sig,
    columns: list[Sig],
    entry: Sig,
    place: int,
) -> Logic:
    """A row's entry in the column that has `place` among those `offered`. Combinational.

    Flipping neither bit comes first and both last. `low_first` orders the two between.
    """
    low, high, both = columns
    width, SECOND = len(row_penalty), level(place > 0)
    column, vacant, cost, penalty = word(2), flag(), word(width), word(width)

    @always_comb
    def choose() -> None:
        passed = modbv(0)[1:]
        rank = modbv(0)[2:]
        candidate = modbv(0)[2:]
        found = modbv(0)[1:]
        column.next = 0
        for step in range(_SIDE):  # noqa: B007 (Verilog needs a name)
            candidate[:] = rank if low_first else concat(rank[0], rank[1])
            if offered[candidate] and not found[0]:
                found[0] = passed[0] or not SECOND
                passed[0] = 1
                column.next = candidate
            rank[:] = rank + 1
        vacant.next = not found[0]

    @always_comb
    def look_up() -> None:
        cost.next = (both if column[0] else high) if column[1] else (low if column[0] else 0)

    @always_comb
    def describe() -> None:
        entry.next = concat(vacant, penalty, row[1], column[1], row[0], column[0])

    return choose, look_up, add(row_penalty, cost, penalty), describe
