"""Stage 1 of list pruning: one path's best candidates."""

from myhdl import block

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.arithmetic import both, equals, exclusive_or, invert
from ...hdl.convert import module
from ...hdl.primitives import delay, either, gate, join, pick, register, split, wire
from ...hdl.signals import Bundle, Logic, Sig, constant, flag, like, word, words
from .bitonic import sorting_tree
from .combination import combination, hard_decisions
from .flip_patterns import allowed_flips, flip_order
from .half_tables import best_of_half_tables
from .ranking import binary_ranking, ranking
from .row_leaders import best_of_rows


class Candidate(Bundle):
    """A value of a symbol. `invalid` fills a place when fewer than q values are allowed.

    The bitonic networks leave candidates unsorted, and so need their `flips` to break ties.
    """

    def __init__(self, core: Core) -> None:
        self.codeword = word(core.symbol_bits)
        self.penalty = word(core.internal_bits - 1 + log2(core.symbol_bits))
        self.invalid = flag()
        self.flips = None if core.sorter == "rank" else word(core.symbol_bits)


def new_candidates(core: Core, lane: int = 0) -> list[Candidate]:
    """What one path offers to stage 2. The conventional network has no first stage."""
    count = 1 << core.symbol_bits if core.sorter == "ctsn" else core.offers[lane]
    return [Candidate(core) for _ in range(count)]


def inner_registers(core: Core) -> int:
    """How many of stage 1's registers are not at its end. A deep pipeline adds the metric there."""
    if core.streamed:
        return core.stage1_cycles - 1
    if core.symbol_bits == 8:
        return 1 + (core.deep and core.sorter == "rank")
    return core.stage1_cycles * core.deep


@module
def stage1(
    clk: Sig, llrs: Sig, fixed: Sig, values: Sig, candidates: list[Candidate], core: Core
) -> Logic:
    """The q best values of a symbol whose `fixed` bits have `values`.

    The order is by penalty and then by flip pattern, and the default sorter puts the best first.
    The inputs must hold until the result is taken, `core.stage1_cycles` cycles on or later. An
    interleaved decoder takes new ones in every cycle.
    """
    bits, width = core.symbol_bits, core.internal_bits
    signs = word(bits)
    magnitudes = [llrs(low + width - 1, low) for low in range(0, len(llrs), width)]
    inner = inner_registers(core)
    found = like(candidates) if core.stage1_cycles > inner else candidates
    logic, late_signs = [hard_decisions(llrs, signs)], like(signs) if core.streamed else signs
    if core.streamed:
        logic.append(delay(clk, signs, late_signs, inner))
    if bits == 8 and core.sorter == "rank":
        best = words(len(found), bits + len(found[0].penalty) + 1)
        logic.append(
            best_of_half_tables(
                clk, magnitudes, signs=signs, fixed=fixed, values=values, best=best, deep=core.deep
            )
        )
        logic += [_unflip(best[k], signs, found[k]) for k in range(len(best))]
    elif bits == 4 and core.sorter == "rank" and core.deep and len(found) <= 2:
        best, allowed = words(len(found), bits + len(found[0].penalty) + 1), word(1 << bits)
        logic += [
            allowed_flips(signs, fixed, values, allowed),
            best_of_rows(clk, magnitudes, allowed, best, inner),
            [_unflip(best[k], late_signs, found[k]) for k in range(len(best))],
        ]
    else:
        penalties, allowed = words((1 << bits) - 1, len(found[0].penalty)), word(1 << bits)
        logic += [
            combination(magnitudes, penalties),
            allowed_flips(signs, fixed, values, allowed),
            table_candidates(
                clk, penalties, allowed, signs=late_signs, found=found, core=core, cycles=inner
            ),
        ]
    if found is not candidates:
        logic.append(register(clk, found, candidates, label="stage_candidates"))
    return logic


@block
def table_candidates(
    clk: Sig,
    penalties: list[Sig],
    allowed: Sig,
    signs: Sig,
    found: list[Candidate],
    core: Core,
    cycles: int,
) -> Logic:
    """The candidates of a whole table, `cycles` later."""
    best = words(len(found), len(signs) + len(penalties[0]) + 1)
    logic = [_unflip(best[k], signs, found[k]) for k in range(len(best))]
    if core.sorter == "rank":
        return best_of_table(clk, penalties, allowed, best, cycles), logic
    entries, refused = like(best[:1] * len(allowed)), like(allowed)
    costs = [constant(0, len(penalties[0])), *penalties]
    logic.append(invert(allowed, refused))
    for e, entry in enumerate(entries):
        logic.append(join([constant(e, len(signs)), costs[e], refused(e)], entry))
    if cycles:
        early, entries = entries, like(entries)
        logic.append(register(clk, early, entries, label="stage_table"))
    return logic, sorting_tree(entries, best, 0)


@block
def _unflip(entry: Sig, signs: Sig, candidate: Candidate) -> Logic:
    flips = like(signs) if candidate.flips is None else candidate.flips
    parts = split(entry, [flips, candidate.penalty, candidate.invalid])
    return parts, exclusive_or(flips, signs, candidate.codeword)


@module
def best_of_table(
    clk: Sig, penalties: list[Sig], allowed: Sig, best: list[Sig], cycles: int
) -> Logic:
    """The best allowed entries of a table, each as {invalid, penalty, flips}.

    `penalties[e - 1]` is flip pattern e's. Of up to two `cycles`, the comparisons take the first.
    A missing entry is all ones, so that the run stays sorted even when its path is dead.
    """
    count = len(allowed)
    bits, width = log2(count), len(best[0]) - 1
    planes, contenders = words(count, count), words(count, count)
    ranks, places = words(len(best), count), words(len(best), count)
    logic = [flip_order(clk if cycles else None, penalties, planes)]
    if cycles:
        early, (penalties, allowed) = [penalties, allowed], like([penalties, allowed])
        logic.append(register(clk, early, [penalties, allowed], label="stage_compare"))
    logic += [gate(allowed(e), planes[e], contenders[e]) for e in range(count)]
    if cycles and len(best) > 2:
        logic.append(binary_ranking(contenders, ranks))
    else:
        logic.append(ranking([[contender] for contender in contenders], ranks))
    logic += [both(rank, allowed, place) for rank, place in zip(ranks, places, strict=True)]
    if cycles == 2:
        early, (penalties, places) = [penalties, places], like([penalties, places])
        logic.append(register(clk, early, [penalties, places], label="stage_rank"))

    entries = word(count * width)
    costs = [constant(0, len(penalties[0])), *penalties]
    logic.append(join([[constant(e, bits), costs[e]] for e in range(count)], entries))
    missing = constant((1 << width + 1) - 1, width + 1)
    for place, out in zip(places, best, strict=True):
        entry, present, vacant = word(width), like(out), flag()
        logic += [pick(place, entries, entry), wire(entry, present), equals(place, 0, vacant)]
        logic.append(either(vacant, present, missing, out))
    return logic
