"""The best few of several sorted runs."""

from ...hdl.convert import module
from ...hdl.primitives import join, pick, register, wire
from ...hdl.signals import Logic, Sig, flag, like, members, word, words
from .ranking import Relation, binary_ranking, compare_pairs, plane, ranking

# All pairs cost the square of the count, so more candidates than this go through a tree.
MOST_AT_ONCE = 36


@module
def selector(
    runs: list[list[Sig]],
    best: list[Sig],
    tag_bits: int,
    clk: Sig | None = None,
    hold: bool = False,
    compare_clk: Sig | None = None,
) -> Logic:
    """The smallest candidates, in order. With `clk` that takes a cycle.

    A candidate is a key above `tag_bits` bits that ride along. Each run must be sorted by key.
    Equal keys keep the order in which they are given. Through the cycle, the candidates must stay
    as they are, unless the selector is to `hold` them. With `compare_clk` the comparisons take a
    cycle too, through which it holds them.
    """
    given, logic = runs, []
    if compare_clk is not None:
        runs = like(given)
        logic.append(register(compare_clk, given, runs, label="hold_candidates"))
    if len(runs) == 1:
        kept, out = runs[0][: len(best)], best[: len(runs[0])]
        return logic, register(clk, kept, out) if hold else [
            wire(*one) for one in zip(kept, out, strict=True)
        ]
    if len(runs) > 2 and sum(map(len, runs)) > MOST_AT_ONCE:
        halves = [runs[: len(runs) // 2], runs[len(runs) // 2 :]]
        winners = [like(best[: sum(map(len, half))]) for half in halves]
        groups = [tree_selector(halves[i], winners[i], tag_bits) for i in range(2)]
        finalists = winners if clk is None else like(winners)
        held = [] if clk is None else register(clk, winners, finalists, label="stage_groups")
        return logic, groups, held, tree_selector(finalists, best, tag_bits)

    entries = [(r, rank) for r, run in enumerate(runs) for rank in range(len(run))]
    candidates = [candidate for run in runs for candidate in run]
    count, width = len(entries), len(best[0])
    keys = [candidate(width, tag_bits) for run in given for candidate in run]
    relations: list[list[Relation]] = [[False] * count for _ in entries]
    pairs, first = [], []
    for i, (run_i, rank_i) in enumerate(entries):
        for j, (run_j, rank_j) in enumerate(entries[i + 1 :], i + 1):
            if run_i == run_j:
                relations[i][j] = True
            # Beyond this, the loser of the pair is out on the strength of the other comparisons.
            elif rank_i + rank_j < len(best):
                first.append(flag())
                pairs.append((keys[i], keys[j]))
                relations[i][j], relations[j][i] = (first[-1], False), (first[-1], True)
    logic.append(compare_pairs(pairs, first, compare_clk))

    planes = [words(len(run), count) for run in runs]
    logic += [plane(relations[i], planes[r][rank]) for i, (r, rank) in enumerate(entries)]
    places, everyone = words(len(best), count), word(count * width)
    # With a cycle to themselves, the ranks can take the smaller circuit.
    roomy = clk is not None and len(best) > 2
    logic.append(binary_ranking(members(planes), places) if roomy else ranking(planes, places))
    logic.append(join(candidates, everyone))
    if clk is not None:
        early, places = places, like(places)
        logic.append(register(clk, early, places, label="stage_rank"))
    if hold:
        earlier, everyone = everyone, like(everyone)
        logic.append(register(clk, earlier, everyone, label="hold_ranked"))
    return logic, [pick(place, everyone, out) for place, out in zip(places, best, strict=True)]


@module
def tree_selector(runs: list[list[Sig]], best: list[Sig], tag_bits: int) -> Logic:
    """One selector of a tree. Synthesis maps each kind once, and apart from the others."""
    return selector(runs, best, tag_bits)
