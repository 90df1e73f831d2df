"""Stage 1 of list pruning: one path's best candidates."""

from myhdl import block

from sscl_model import Core
from sscl_model.bits import log2

from ..hdl.arithmetic import both, equals, exclusive_or
from ..hdl.convert import module
from ..hdl.primitives import either, gate, join, pick, registers, split, wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, like, word, words
from .combination import combination, hard_decisions, new_table
from .flip_patterns import allowed_flips, flip_order
from .half_tables import best_of_half_tables
from .ranking import ranking


class Candidate(Bundle):
    """A value of a symbol. `invalid` fills a place when fewer than q values are allowed."""

    def __init__(self, core: Core) -> None:
        self.codeword = word(core.symbol_bits)
        self.penalty = word(core.internal_bits - 1 + log2(core.symbol_bits))
        self.invalid = flag()


@module
def stage1(
    clk: Sig, llrs: Sig, fixed: Sig, values: Sig, candidates: list[Candidate], core: Core
) -> Logic:
    """The q best values of a symbol whose `fixed` bits have `values`, best first.

    The order is by penalty and then by flip pattern. The inputs must hold until the result is
    taken, which is `core.stage1_cycles` cycles after they arrive or later.
    """
    bits, width = core.symbol_bits, core.internal_bits
    signs = word(bits)
    magnitudes = [llrs(low + width - 1, low) for low in range(0, len(llrs), width)]
    best = words(len(candidates), bits + len(candidates[0].penalty) + 1)
    logic = [hard_decisions(llrs, signs)]
    if bits == 8:
        logic.append(best_of_half_tables(clk, magnitudes, signs, fixed, values, best, core.deep))
    else:
        penalties, allowed = new_table(bits, len(candidates[0].penalty)), word(1 << bits)
        logic.append(combination(magnitudes, penalties[1:]))
        logic.append(allowed_flips(signs, fixed, values, allowed))
        logic.append(best_of_table(clk, penalties[1:], allowed, best, core.stage1_cycles > 1))
    found = like(candidates) if core.stage1_cycles else candidates
    logic += [_unflip(best[k], signs, found[k]) for k in range(len(best))]
    if core.stage1_cycles:
        logic.append(registers(clk, found, candidates))
    return logic


@block
def _unflip(entry: Sig, signs: Sig, candidate: Candidate) -> Logic:
    flips = like(signs)
    parts = split(entry, [flips, candidate.penalty, candidate.invalid])
    return parts, exclusive_or(flips, signs, candidate.codeword)


@module
def best_of_table(
    clk: Sig, penalties: list[Sig], allowed: Sig, best: list[Sig], registered: bool
) -> Logic:
    """The best allowed entries of a table, each as {invalid, penalty, flips}.

    `penalties[e - 1]` is flip pattern e's. If `registered`, the ranks take a cycle of their own.
    A missing entry is all ones, so that the run stays sorted even when its path is dead.
    """
    count = len(allowed)
    bits, width = log2(count), len(best[0]) - 1
    planes, contenders = words(count, count), words(count, count)
    ranks, places = words(len(best), count), words(len(best), count)
    logic = [flip_order(penalties, planes)]
    logic += [gate(allowed(e), planes[e], contenders[e]) for e in range(count)]
    logic.append(ranking([[contender] for contender in contenders], ranks))
    logic += [both(rank, allowed, place) for rank, place in zip(ranks, places, strict=True)]
    if registered:
        early, places = places, like(places)
        logic.append(registers(clk, early, places))

    entries = word(count * width)
    costs = [constant(0, len(penalties[0])), *penalties]
    logic.append(join([[constant(e, bits), costs[e]] for e in range(count)], entries))
    missing = constant((1 << width + 1) - 1, width + 1)
    for place, out in zip(places, best, strict=True):
        entry, present, vacant = word(width), like(out), flag()
        logic += [pick(place, entries, entry), wire(entry, present), equals(place, 0, vacant)]
        logic.append(either(vacant, present, missing, out))
    return logic
