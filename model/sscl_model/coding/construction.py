"""Code construction: the order of a code's positions, least reliable first."""

import math
from collections.abc import Callable

import numpy as np

from ..bits import Array, log2
from ..errors import InputError, check_decibels
from .standard import MAX_NR_LENGTH, table

CONSTRUCTIONS = ("nr", "ga", "bhattacharyya")
DESIGN_EBN0 = 2.0


def default_construction(n: int) -> str:
    return "nr" if n <= MAX_NR_LENGTH else "ga"


def reliability_order(construction: str, n: int, rate: float, design_ebn0: float) -> Array:
    """The positions from least to most reliable. `rate` turns Eb/N0 into Es/N0."""
    if construction not in CONSTRUCTIONS:
        raise InputError(f"unknown construction {construction!r}: use {', '.join(CONSTRUCTIONS)}")
    if construction == "nr":
        if n > MAX_NR_LENGTH:
            raise InputError(f"the nr construction ends at n = {MAX_NR_LENGTH}: use ga for n = {n}")
        sequence = table("reliability")
        return sequence[sequence < n]
    check_decibels("design-ebn0", design_ebn0, -30, 30)
    es_n0 = rate * 10 ** (design_ebn0 / 10)
    if construction == "ga":
        quality = _polarise(n, 4 * es_n0, check_node_mean)
    else:
        quality = _polarise(n, es_n0, _check_node_bhattacharyya)
    return np.argsort(quality, kind="stable")


def _polarise(n: int, channel: float, check_node: Callable[[Array], Array]) -> Array:
    """Both measures, the mean LLR and -ln Z, double at a variable node."""
    quality = np.array([channel])
    for _ in range(log2(n)):
        quality = np.stack([check_node(quality), 2 * quality], axis=1).ravel()
    return quality


def _check_node_bhattacharyya(quality: Array) -> Array:
    """Z becomes 2Z - Z^2, in terms of -ln Z so that neither end rounds away."""
    miss = -np.expm1(-quality)
    return np.where(quality > 1, quality - np.log1p(miss), -np.log1p(-(np.minimum(miss, 0.7) ** 2)))


def check_node_mean(mean: Array) -> Array:
    """The mean LLR after a check node. phi becomes 2 phi - phi^2 too, so -ln phi takes Z's step."""
    target = _check_node_bhattacharyya(_minus_log_phi(mean))
    low, high = np.full_like(mean, math.log(1e-300)), np.log(mean)
    for _ in range(60):
        middle = (low + high) / 2
        above = _minus_log_phi(np.exp(middle)) > target
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.exp(high)


def _minus_log_phi(mean: Array) -> Array:
    """Chung's approximation of phi, with a quadratic near zero, where his exceeds 1."""
    large = np.maximum(mean, 10)
    return np.select(
        [mean < 0.867861, mean < 10],
        [0.485 * mean - 0.0564 * mean**2, 0.4527 * mean**0.86 - 0.0218],
        large / 4 - 0.5 * np.log(np.pi / large) - np.log1p(-10 / (7 * large)),
    )
