"""Frames that hit the algorithm's bins on one core, from a fixed search in the model.

Whether a core can tie at a cut, or saturate a metric, depends on all of its parameters at once.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Core
from sscl_model.bits import polar_transform

from ...sim.traffic import Frame
from ..stimulus import SHAPES, random_code, random_frames
from .model import Bin, covered_decode, recorded

SEARCHED = ("list.", "prune.", "arithmetic.saturation", "tree.sure")

_KINDS = ("noisy", "ties", "bytes", "saturated")
_FRAMES, _SHORT = 4, 128


class Found(NamedTuple):
    cases: list[tuple[Code, list[Frame]]]
    bins: set[Bin]


@cache
def searched(core: Core) -> Found:
    """Each case hits a bin that none before it does."""
    found = Found([], set())
    for code, frames in _cases(core):
        llrs, masks = np.array([f.llrs for f in frames]), np.array([f.crc_mask for f in frames])
        with recorded() as hit:
            covered_decode(core, code, llrs.astype(np.int8), masks)
        if new := {one for one in hit if one[0].startswith(SEARCHED)} - found.bins:
            found.cases.append((code, frames))
            found.bins.update(new)
    return found


def _cases(core: Core) -> Iterator[tuple[Code, list[Frame]]]:
    rng, n = np.random.default_rng(0), core.max_n
    for shape in SHAPES:
        for kind in _KINDS:
            code = random_code(core, rng, min(n, _SHORT), shape)
            yield code, random_frames(core, code, rng, _FRAMES, kind=kind)
    # Lists that fill in each way: one, two or all bits of the last symbols are information.
    for info in ([31], [30, 31], [23, 31], [15, 23, 31], [7, 15, 23, 31], [23, *range(24, 32)]):
        code = Code(32, tuple(info))
        yield code, random_frames(core, code, rng, _FRAMES, kind="ties")
    for size in (size for size in (4, 8, 16) if size <= core.sure_llrs):
        code = Code(32, tuple(range(32 - size, 32)), sure=tuple(range(32 - size, 32)))
        yield code, random_frames(core, code, rng, 1, kind="noisy")
    # The largest sums, of each sign, and the largest penalties, of a rate-0 node and of a symbol.
    for info in ([n - 1], [0], [n - 2, n - 1], [0, n // 2 - 1]):
        flips = [polar_transform(np.arange(n) == at) for at in (n, n - 1, n // 2 - 1, n // 2)]
        signs = [1 - 2 * flip.astype(int) for flip in flips]
        yield Code(n, tuple(info)), [Frame((127 * sign).astype(np.int8)) for sign in signs]
