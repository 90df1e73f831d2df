"""The three arithmetics. A metric is a penalty: never negative, and smaller is better."""

from dataclasses import dataclass

import numpy as np

from ..bits import Array
from .algorithm import Algorithm

# Stands for a known bit: it outweighs any real LLR, and sums of it never give inf - inf.
CERTAIN = 1e30


@dataclass(frozen=True)
class MinSum:
    """Min-sum in floating point, where nothing saturates."""

    llr_limit: float = CERTAIN
    internal_limit: float = np.inf
    metric_limit: float = np.inf
    frozen_metric_limit: float = np.inf

    def load(self, llrs: Array) -> Array:
        return np.clip(llrs.astype(np.float64), -self.llr_limit, self.llr_limit)

    def f(self, a: Array, b: Array) -> Array:
        return np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b))

    def g(self, a: Array, b: Array, partial_sums: Array) -> Array:
        total = np.where(partial_sums, b - a, b + a)
        return np.clip(total, -self.internal_limit, self.internal_limit)

    def agreeing_cost(self, llrs: Array) -> Array:
        """What a bit costs if it follows its LLR's sign. Going against it costs |LLR| more."""
        return np.zeros_like(llrs)

    def divide(self, metrics: Array, divisor: int) -> Array:
        return metrics / divisor


class Exact(MinSum):
    """The paper's equations, as negative logarithms of its probabilities."""

    def f(self, a: Array, b: Array) -> Array:
        # The two forms are equal; each keeps its precision where the other loses it.
        small = 2 * np.arctanh(np.clip(np.tanh(a / 2) * np.tanh(b / 2), -0.9, 0.9))
        large = super().f(a, b) + self.agreeing_cost(a + b) - self.agreeing_cost(a - b)
        return np.where(np.minimum(np.abs(a), np.abs(b)) < 1, small, large)

    def agreeing_cost(self, llrs: Array) -> Array:
        return np.log1p(np.exp(-np.abs(llrs)))


class Fixed(MinSum):
    """Min-sum on saturating integers: the core's arithmetic."""

    def __init__(self, core: Algorithm) -> None:
        super().__init__(
            core.llr_limit, core.internal_limit, core.metric_limit, core.frozen_metric_limit
        )

    def load(self, llrs: Array) -> Array:
        return super().load(llrs).astype(np.int32)

    def divide(self, metrics: Array, divisor: int) -> Array:
        return metrics // divisor
