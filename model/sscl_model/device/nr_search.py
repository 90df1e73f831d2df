"""The words of a request that describe a search, as the receiver reads and checks them."""

from collections.abc import Callable, Sequence

from ..decoding.core import Core
from ..errors import InputError
from ..nr.broadcast import Cell
from ..nr.burst_search import MAX_BURSTS, BurstSearch
from ..nr.channels import MAX_DCI_PAYLOAD, PBCH_E, PBCH_PAYLOAD_BITS
from ..nr.coreset import GROUP_RBS, Candidate, Coreset
from ..nr.coreset_search import CoresetSearch
from .packets import BURSTS, CANDIDATE, CORESET, RNTI, SEARCH
from .registers import Layout

# Takes the header's next word.
Reader = Callable[[Layout], dict[str, int]]


def read_coreset_search(
    core: Core, read: Reader, sizes: Sequence[int], e: int, any_rnti: bool
) -> CoresetSearch | None:
    """None if the receiver refuses it."""
    shape, counts = read(CORESET), read(SEARCH)
    rntis = [read(RNTI)["rnti"] for _ in range(counts["more_rntis"])]
    candidates = [Candidate(**read(CANDIDATE)) for _ in range(counts["candidates"])]
    try:
        coreset = Coreset(GROUP_RBS * shape.pop("groups"), **shape)
        for candidate in candidates:
            coreset.check(candidate)
    except InputError:
        return None
    sized = e == coreset.e and all(1 <= size <= MAX_DCI_PAYLOAD for size in sizes)
    if not sized or coreset.cces > core.coreset_cces or (any_rnti and rntis):
        return None
    return CoresetSearch(coreset, candidates, rntis, counts["floor"])


def read_burst_search(
    read: Reader, sizes: Sequence[int], e: int, cell_id: int
) -> BurstSearch | None:
    """None if the receiver refuses it."""
    search = BurstSearch(**read(BURSTS))
    try:
        Cell(cell_id, search.l_max)
    except InputError:
        return None
    sized = list(sizes) == [PBCH_PAYLOAD_BITS] and e == PBCH_E * search.bursts
    return search if sized and 1 <= search.bursts <= MAX_BURSTS else None
