"""Which information bits are so reliable that no path need split on them."""

from functools import cache

import numpy as np

from ..bits import Array, log2
from .construction import KNOWN, UNKNOWN, check_node_mean, polarise, tabulated_check_node
from .puncturing import Pattern

# Bits are sure in aligned groups of this many.
SURE_GROUP = 4

# A list of 8 has a frame error rate near 1e-3 where a decoder that is told all earlier bits errs
# on this many bits a frame. That holds at every rate, so it finds a code's working point.
WORKING_ERRORS = 0.1

# The errors a frame that the sure bits may have between them there.
SURE_ERRORS = 6e-5

_LOG_MEANS = np.linspace(-30, 16, 2048)


def sure_positions(info_mask: Array, pattern: Pattern | None = None) -> Array:
    """The most reliable groups of information bits, by Gaussian approximation.

    A set that freezes a bit which is better than an information bit was made for some other
    channel, unless its `pattern` shortens that bit. Its reliabilities are unknown, and it has no
    sure bits.
    """
    stages = log2(len(info_mask))
    ordered = info_mask | pattern.unsent if pattern and pattern.shortened else info_mask
    pairs = (ordered.reshape(-1, 2, 1 << stage) for stage in range(stages))
    if any((pair[:, 0] > pair[:, 1]).any() for pair in pairs):
        return np.empty(0, int)
    low, high = -12.0, 6.0
    for _ in range(20):
        middle = (low + high) / 2
        noisy = _error_rates(middle, stages, pattern)[info_mask].sum() > WORKING_ERRORS
        low, high = (middle, high) if noisy else (low, middle)
    rates = np.where(info_mask, _error_rates(high, stages, pattern), 1)
    errors = rates.reshape(-1, SURE_GROUP).sum(axis=1)
    best_first = np.argsort(errors, kind="stable")
    groups = np.sort(best_first[errors[best_first].cumsum() <= SURE_ERRORS])
    return (SURE_GROUP * groups[:, None] + np.arange(SURE_GROUP)).ravel()


def _error_rates(log_mean: float, stages: int, pattern: Pattern | None) -> Array:
    """Of every position, for a channel whose LLRs have this logarithm of their mean."""
    # Imported here, since most commands never need it and it is slow to load.
    from scipy.special import erfc

    if pattern:
        channels = log_mean + pattern.unsent * np.log(KNOWN if pattern.shortened else UNKNOWN)
        means = polarise(1 << stages, channels, tabulated_check_node, np.logaddexp)
    else:
        means = polarise(1 << stages, np.array([log_mean]), _equal_check_node, np.logaddexp)
    return erfc(np.exp(means / 2) / 2) / 2


def _equal_check_node(a: Array, _: Array) -> Array:
    return np.interp(a, _LOG_MEANS, _check_node_table())


@cache
def _check_node_table() -> Array:
    means = np.exp(_LOG_MEANS)
    return np.log(check_node_mean(means, means))
