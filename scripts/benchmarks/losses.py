"""What some receivers lose against a reference, in dB and on the same frames.

A loss is the ratio of their errors, over the slope of the reference's curve. Its margin, for 95%,
counts the frames on which only one of the two errs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sscl_model.bits import Array
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.nr_link import NrLink
from sscl_tools.sweep.short_link import ShortLink

Link = PolarLink | NrLink | ShortLink

BATCH, SLOPE_DB = 2000, 0.3


class Loss(NamedTuple):
    decibels: float
    margin: float

    def __str__(self) -> str:
        return f"{self.decibels:+.3f} ± {self.margin:.3f}"


def _erred(link: Link, llrs: Array, payloads: Array) -> Array:
    """A 5G frame with a failed verdict is lost too."""
    decoded = link.receive(llrs)
    wrong = (decoded.bits != payloads).any(axis=1)
    return wrong if isinstance(link, PolarLink) else wrong | ~decoded.crc_ok | decoded.erased


def errors(links: Sequence[Link], ebn0: float, least: int, seed: int) -> Array:
    """For each link and frame, whether it erred, until the first link has `least` errors."""
    rng, found, total = np.random.default_rng(seed), [], 0
    while total < least:
        payloads, llrs = links[0].transmit(ebn0, BATCH, rng)
        found.append([_erred(link, llrs, payloads) for link in links])
        total += found[-1][0].sum()
    return np.hstack(found)


def losses(links: Sequence[Link], ebn0: float, least: int, seed: int) -> tuple[float, list[Loss]]:
    """The first link's error rate, and what each other one loses against it."""
    reference, *others = errors(links, ebn0, least, seed)
    (noisier,) = errors(links[:1], ebn0 - SLOPE_DB, least, seed)
    scale, count = SLOPE_DB / math.log(noisier.mean() / reference.mean()), reference.sum()
    return reference.mean(), [
        Loss(
            scale * math.log(wrong.sum() / count),
            scale * 1.96 * (wrong != reference).sum() ** 0.5 / count,
        )
        for wrong in others
    ]
