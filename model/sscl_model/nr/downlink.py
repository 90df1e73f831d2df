"""What a cell sends, for trying the searches: a CORESET with DCIs in it, and a block's bursts."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from ..bits import Array, Bits, unpack
from .broadcast import Cell
from .burst_search import block_scrambling
from .coreset import Candidate, Coreset
from .coreset_search import fits
from .format import Format

FRAME_NUMBERS = 1024


class Dci(NamedTuple):
    level: int
    cce: int
    rnti: int
    bits: Bits


def random_dcis(
    rng: Generator, candidates: Sequence[Candidate], sizes: Sequence[int], cces: int
) -> list[Dci]:
    """DCIs for as many RNTIs, none on another's CCEs, until `cces` are in use or no more fit.

    Each is at any of the levels that still fit, with the same chance.
    """
    dcis, free = [], list(candidates)
    while free := [c for c in free if c.level <= cces and fits(min(sizes), c.level)]:
        level = int(rng.choice(sorted({c.level for c in free})))
        cce = int(rng.choice([c.cce for c in free if c.level == level]))
        size = rng.choice([size for size in sizes if fits(size, level)])
        bits = rng.integers(0, 2, size, np.uint8)
        dcis.append(Dci(level, cce, int(rng.integers(1, 1 << 16)), bits))
        free, cces = [c for c in free if c.cce ^ cce >= max(c.level, level)], cces - level
    return dcis


def coreset_signs(coreset: Coreset, dcis: Iterable[Dci], seed: int) -> Array:
    """1 where a 0 is sent, -1 where a 1 is, and 0 where nothing is."""
    signs = np.zeros(coreset.e)
    for level, cce, rnti, bits in dcis:
        place = Candidate(level, cce)
        signs[coreset.positions(place)] = 1.0 - 2.0 * coreset.sent(place, bits, rnti, seed)
    return signs


def burst_payloads(
    cell: Cell, mib: ArrayLike, sfn: int, bursts: int, half_frame: int = 0, extra: int = 0
) -> Bits:
    """Those of successive bursts from frame `sfn` on, whose number replaces that of `mib`."""
    numbers = (sfn + 2 * np.arange(bursts)) % FRAME_NUMBERS
    mibs = np.tile(mib, (bursts, 1))
    mibs[:, 1:7] = unpack(numbers >> 4, 6)[:, ::-1]
    return cell.payloads(mibs, numbers % 16, half_frame, extra)


def burst_signs(cell: Cell, payloads: Bits, ssb_index: int) -> Array:
    """A row for each payload, as it is sent."""
    return block_scrambling(cell, ssb_index).turned(1.0 - 2.0 * Format("pbch").encode(payloads))
