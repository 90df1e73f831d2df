"""The cycles of a search's own blocks, for `nr_timing.ReceiverTimeline`."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..bits import Array
from ..nr.burst_search import BurstSearch
from ..nr.channels import DOWNLINK_MAX_N
from ..nr.coreset import CCE_BITS, CCE_REGS, REG_BITS
from ..nr.coreset_search import REPEATING_LEVEL, CoresetSearch, Reading, unbeaten
from ..nr.scrambling import OFFSET_BITS
from .nr_stages import Searching
from .packets import BEAT_BYTES

# The scrambling's sequence is ready this long after it is started.
SEEDING_CYCLES = OFFSET_BITS + 1


class Trial(NamedTuple):
    """It is on offer `wait` cycles after its source turns to it, and takes `reads` to gather.

    The receiver is asked for `e` bits, which are `soft_bits` unless they are those of several
    bursts. A candidate that is skipped has none.
    """

    wait: int
    reads: int = 0
    e: int = 0
    soft_bits: Array | None = None


def header_cycles(search: CoresetSearch | BurstSearch) -> int:
    """From the cycle in which a search gets the stream to that before its first soft bits."""
    cycles = Searching.CHECKS + 4
    if isinstance(search, BurstSearch):
        return cycles
    coreset, candidates, rntis, _ = search
    rounds, rest = divmod(-coreset.shift_index, coreset.bundles)
    words = 1 + len(rntis) + len(candidates) + bool(candidates)
    return cycles + words + max(coreset.cces, rest - rounds)


def trials(search: CoresetSearch | BurstSearch, soft_bits: Array, seed: int) -> Iterator[Trial]:
    if isinstance(search, BurstSearch):
        e = 2 * DOWNLINK_MAX_N * search.bursts
        for each in search.hypotheses:
            yield Trial(SEEDING_CYCLES, e // BEAT_BYTES, e, search.combined(soft_bits, seed, each))
        return
    coreset, tried = search.coreset, set(search.tried(soft_bits))
    scan = max(coreset.bundles + Searching.LISTING + 2, SEEDING_CYCLES)
    words = -(-coreset.bundle_size // coreset.symbols * REG_BITS // BEAT_BYTES)
    reads = CCE_REGS // coreset.bundle_size * coreset.symbols * words
    for candidate in search.listed:
        level = candidate.level
        if candidate in tried:
            own = search.soft_bits(soft_bits, candidate, seed)
            yield Trial(level + 3 + scan, level * reads, level * CCE_BITS, own)
        else:
            yield Trial(level + 3)


def announcements(found: Sequence[Reading], edge: int) -> list[int]:
    """When the table announces each match and then the end marker, if it begins at `edge`."""
    comparing = len(found) + Searching.RIVALRY + 2
    edge += sum(5 + comparing * (each.level >= REPEATING_LEVEL) for each in found)
    live = unbeaten(dict(enumerate(found)), REPEATING_LEVEL)
    kept, edges = unbeaten(live, 1), []
    for place, each in enumerate(found):
        edge += 4 + comparing * (place in live)
        if place in kept:
            edges.append(edge)
            edge += BEAT_BYTES + -(-len(each.bits) // 8) + 4
        edge += 1
    return [*edges, edge]
