"""Stage 1 for 8-bit symbols, without the table of 256."""

from myhdl import always_comb, block

from ...hdl.arithmetic import add, both, equals, exclusive_or
from ...hdl.convert import module
from ...hdl.primitives import join, mux, pick, register, wire
from ...hdl.signals import Logic, Sig, constant, flag, like, word, words
from .combination import combination, new_table
from .flip_patterns import allowed_flips, flip_order, shuffle
from .ranking import ranking
from .selector import selector

_HALF = 4
_ENTRIES = 1 << _HALF


@module
def best_of_half_tables(
    clk: Sig,
    magnitudes: list[Sig],
    signs: Sig,
    fixed: Sig,
    values: Sig,
    best: list[Sig],
    deep: bool,
) -> Logic:
    """The best allowed entries of Proposition 1's table, each as {invalid, penalty, flips}.

    An entry is the sum of a row, from the odd bits' table, and a column, from the even bits'.
    Whatever is frozen, the columns that a row allows form a coset, so the columns are ranked
    within their cosets. The q best entries lie in the q rows whose best entries are best, and the
    row in place r contributes at most q - r of them. That is exact for any frozen pattern.

    It takes one cycle, or two if `deep`, during which the inputs must hold.
    """
    keep, width = len(best), len(best[0]) - 2 * _HALF - 1
    columns, rows = new_table(_HALF, width), new_table(_HALF, width)
    row_allowed, partners = word(_ENTRIES), words(_ENTRIES, _ENTRIES)
    column_places, all_columns = words(keep, _ENTRIES), word(_ENTRIES * (_HALF + width))
    cosets = words(_ENTRIES, _ENTRIES)
    logic = [
        combination(magnitudes[0::2], columns[1:]),
        combination(magnitudes[1::2], rows[1:]),
        _constraints(
            signs, fixed, values=values, row_allowed=row_allowed, partners=partners, cosets=cosets
        ),
        _rank_columns(columns[1:], cosets, column_places),
        join([[constant(e, _HALF), columns[e]] for e in range(_ENTRIES)], all_columns),
    ]

    leaders = words(_ENTRIES, len(best[0]))
    for e in range(_ENTRIES):
        row = constant(e, _HALF), rows[e], row_allowed(e), partners[e]
        logic.append(table_entry(*row, column_places[0], all_columns, leaders[e]))
    held_leaders, later_places = like(leaders), like(column_places[1:])
    logic.append(
        register(
            clk, [leaders, column_places[1:]], [held_leaders, later_places], label="stage_leaders"
        )
    )

    runs = [words(keep - r, len(best[0])) for r in range(keep)]
    logic.append(selector([[leader] for leader in held_leaders], [run[0] for run in runs], 0))
    for run in runs[:-1]:
        logic.append(_rest_of_row(run, rows, partners, later_places, all_columns))
    if deep:
        early, runs = runs, like(runs)
        logic.append(register(clk, early, runs, label="stage_rows"))
    return logic, selector(runs, best, 0)


@block
def _constraints(
    signs: Sig, fixed: Sig, values: Sig, row_allowed: Sig, partners: list[Sig], cosets: list[Sig]
) -> Logic:
    """The rows that are allowed, the columns that each row allows, and each column's coset.

    The symbol's odd bits depend on the row alone, and its even bits on row XOR column.
    """
    even, odd = words(3, _HALF), words(3, _HALF)
    logic = []
    for i, vector in enumerate((signs, fixed, values)):
        logic.append(join([vector(j) for j in range(0, 2 * _HALF, 2)], even[i]))
        logic.append(join([vector(j) for j in range(1, 2 * _HALF, 2)], odd[i]))
    mixed_signs, fitting, harmless = word(_HALF), like(row_allowed), like(row_allowed)
    zero = constant(0, _HALF)
    logic += [
        allowed_flips(*odd, row_allowed),
        exclusive_or(even[0], odd[0], mixed_signs),
        allowed_flips(mixed_signs, even[1], even[2], fitting),
        allowed_flips(zero, even[1], zero, harmless),
    ]
    logic += [shuffle(fitting, e, partners[e]) for e in range(_ENTRIES)]
    return logic, [shuffle(harmless, e, cosets[e]) for e in range(_ENTRIES)]


@block
def _rank_columns(penalties: list[Sig], cosets: list[Sig], places: list[Sig]) -> Logic:
    planes, rivals = like(cosets), like(cosets)
    masks = [both(planes[e], cosets[e], rivals[e]) for e in range(_ENTRIES)]
    return (
        flip_order(None, penalties, planes),
        masks,
        ranking([[rival] for rival in rivals], places),
    )


@block
def _rest_of_row(
    run: list[Sig], rows: list[Sig], partners: list[Sig], places: list[Sig], all_columns: Sig
) -> Logic:
    """Fill a run from its first entry, which names the row."""
    leader = run[0]
    top = len(leader) - 1
    row, penalty, allowed, columns = word(_HALF), like(rows[0]), flag(), word(_ENTRIES)

    @always_comb
    def validity() -> None:
        allowed.next = not leader[top]

    logic = [
        join([leader(j) for j in range(1, 2 * _HALF, 2)], row),
        mux(row, rows, penalty),
        mux(row, partners, columns),
    ]
    for place, out in zip(places, run[1:], strict=False):
        logic.append(
            table_entry(
                row=row,
                row_penalty=penalty,
                allowed=allowed,
                partners=columns,
                place=place,
                columns=all_columns,
                entry=out,
            )
        )
    return validity, logic


@module
def table_entry(
    row: Sig, row_penalty: Sig, allowed: Sig, partners: Sig, place: Sig, columns: Sig, entry: Sig
) -> Logic:
    """A row's entry in the column that has `place` among its `partners`. Combinational.

    A missing entry is all ones, so that a row's entries stay sorted.
    """
    width = len(row_penalty)
    chosen, column = like(place), word(_HALF + width)
    penalty, summed, vacant = word(width), word(len(entry) - 1), flag()
    flips = [bits(j) for j in range(_HALF) for bits in (column, row)]
    missing, present = constant((1 << len(entry)) - 1, len(entry)), like(entry)

    @always_comb
    def validity() -> None:
        entry.next = present if allowed and not vacant else missing

    return (
        both(place, partners, chosen),
        equals(chosen, 0, vacant),
        pick(chosen, columns, column),
        add(column(_HALF + width, _HALF), row_penalty, penalty),
        join([flips, penalty], summed),
        wire(summed, present),
        validity,
    )
