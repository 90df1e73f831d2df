"""Code construction: the order of a code's positions, least reliable first."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..bits import Array, log2
from ..errors import InputError, check_decibels
from .puncturing import Pattern
from .standard import MAX_NR_LENGTH, table

CONSTRUCTIONS = ("nr", "ga", "bhattacharyya")
DESIGN_EBN0 = 2.0

# The quality of a punctured bit's channel and of a shortened one's, as factors of a sent bit's.
UNKNOWN, KNOWN = 1e-20, 1e20

Node = Callable[[Array, Array], Array]


def default_construction(n: int) -> str:
    return "nr" if n <= MAX_NR_LENGTH else "ga"


def reliability_order(
    construction: str, n: int, rate: float, design_ebn0: float, pattern: Pattern | None = None
) -> Array:
    """The positions from least to most reliable. `rate` turns Eb/N0 into Es/N0.

    All but the nr construction allow for the bits that `pattern` leaves unsent.
    """
    if construction not in CONSTRUCTIONS:
        raise InputError(f"unknown construction {construction!r}: use {', '.join(CONSTRUCTIONS)}")
    if construction == "nr":
        if n > MAX_NR_LENGTH:
            raise InputError(f"the nr construction ends at n = {MAX_NR_LENGTH}: use ga for n = {n}")
        sequence = table("reliability")
        return sequence[sequence < n]
    check_decibels("design-ebn0", design_ebn0, -30, 30)
    es_n0 = np.array([rate * 10 ** (design_ebn0 / 10)])
    if pattern and pattern.unsent.any():
        es_n0 = es_n0 * np.where(pattern.unsent, KNOWN if pattern.shortened else UNKNOWN, 1)
    if construction == "ga":
        quality = polarise(n, 4 * es_n0, check_node_mean)
    else:
        quality = polarise(n, es_n0, _check_node_bhattacharyya)
    return np.argsort(quality, kind="stable")


def polarise(n: int, channels: Array, check_node: Node, variable_node: Node = np.add) -> Array:
    """From one channel for all bits, or one for each.

    The mean LLR and -ln Z both add up at a variable node. A logarithm of either does not.
    """
    nodes = channels[None]
    for _ in range(log2(n)):
        a, b = np.split(nodes, 2, axis=1) if nodes.shape[1] > 1 else (nodes, nodes)
        nodes = np.stack([check_node(a, b), variable_node(a, b)], axis=1).reshape(-1, a.shape[1])
    return nodes.ravel()


def _check_node_bhattacharyya(a: Array, b: Array) -> Array:
    """Z becomes Za + Zb - Za Zb, in terms of -ln Z so that neither end rounds away."""
    worse, better = np.minimum(a, b), np.maximum(a, b)
    miss = -np.expm1(-worse)
    large = worse - np.log1p(np.exp(worse - better) * miss)
    return np.where(worse > 1, large, -np.log1p(np.minimum(miss, 0.7) * np.expm1(-better)))


def check_node_mean(a: Array, b: Array) -> Array:
    """The mean LLR after a check node. phi combines as Z does, so -ln phi takes Z's step."""
    target = _check_node_bhattacharyya(_minus_log_phi(a), _minus_log_phi(b))
    low, high = np.full_like(a, math.log(1e-300)), np.log(np.minimum(a, b))
    for _ in range(60):
        middle = (low + high) / 2
        above = _minus_log_phi(np.exp(middle)) > target
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.exp(high)


def tabulated_check_node(a: Array, b: Array) -> Array:
    """The same for the logarithms of means, from a table: far quicker, and nearly as exact."""
    log_means, log_phis = _phi_table()
    a, b = (np.exp(np.interp(given, log_means, log_phis)) for given in (a, b))
    return np.interp(np.log(_check_node_bhattacharyya(a, b)), log_phis, log_means)


@cache
def _phi_table() -> tuple[Array, Array]:
    log_means = np.linspace(-60, 60, 8192)
    return log_means, np.maximum.accumulate(np.log(_minus_log_phi(np.exp(log_means))))


def _minus_log_phi(mean: Array) -> Array:
    """Chung's approximation of phi, with a quadratic near zero, where his exceeds 1."""
    large = np.maximum(mean, 10)
    return np.select(
        [mean < 0.867861, mean < 10],
        [0.485 * mean - 0.0564 * mean**2, 0.4527 * mean**0.86 - 0.0218],
        large / 4 - 0.5 * np.log(np.pi / large) - np.log1p(-10 / (7 * large)),
    )
