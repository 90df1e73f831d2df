"""Which figures got worse."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, ndtr

from .figures import (
    CLOCK,
    COVERAGE,
    ERROR_RATE,
    FAILED,
    PASSED,
    TESTS,
    Figure,
    Rate,
    Results,
    Tolerances,
)

# In the order of a report. Only the first two fail a comparison.
VERDICTS = WORSE, GONE, ALLOWED, TOLERATED, NOISE, BETTER, NEW, SAME = (
    "worse",
    "gone",
    "gone, as allowed",
    "within tolerance",
    "within noise",
    "better",
    "new",
    "same",
)


class Rules(NamedTuple):
    """`confidence` is the least chance that noise fails none of a comparison's error rates."""

    tolerances: Tolerances
    confidence: float
    may_vanish: Sequence[re.Pattern[str]]


class Row(NamedTuple):
    """A value is None in a run that lacks the figure. `message` is a test's own."""

    figure: Figure
    before: Any
    after: Any
    verdict: str
    message: str

    @property
    def fails(self) -> bool:
        return self.verdict in (WORSE, GONE)


class Difference(NamedTuple):
    """A setting in which the two runs of one subject differ."""

    subject: str
    setting: str
    before: Any
    after: Any


def judge(before: Results, after: Results, rules: Rules) -> list[Row]:
    rates = sum(figure.kind == ERROR_RATE for figure in before.values.keys() & after.values.keys())
    # Bonferroni's correction: a longer sweep must not fail more often by chance.
    risk = (1 - rules.confidence) / max(rates, 1)
    rows = []
    for figure in after.values | before.values:
        old, new = before.values.get(figure), after.values.get(figure)
        tolerance = rules.tolerances.of(figure)
        if new is None:
            allowed = any(pattern.search(str(figure)) for pattern in rules.may_vanish)
            verdict = ALLOWED if allowed else GONE
        elif old is None:
            verdict = WORSE if new == FAILED else NEW
        elif old == new:
            verdict = SAME
        elif figure.kind == TESTS:
            # Skipping a test that failed mends nothing.
            verdict = BETTER if new == PASSED else WORSE
        elif figure.kind == ERROR_RATE:
            verdict = _of_rate(old, new, tolerance, risk)
        else:
            verdict = _of_number(figure.kind, old, new, tolerance)
        rows.append(Row(figure, old, new, verdict, after.messages.get(figure, "")))
    return rows


def differences(before: Results, after: Results) -> Iterator[Difference]:
    """A setting that only one run states is from a release that the other is not."""
    for subject, old in before.settings.items():
        for name, new in after.settings.get(subject, {}).items():
            if old.get(name, new) != new:
                yield Difference(subject, name, old[name], new)


def chance_of_rise(before: Rate, after: Rate, ratio: float = 1.0) -> float:
    """The p-value of the claim that the later rate is at most `ratio` times the earlier.

    It melds the two Clopper-Pearson intervals, which at a ratio of 1 is Fisher's exact test, and so
    it holds for few errors and for none.
    """
    if not after.errors or before.errors == before.frames:
        return 1.0
    scores = np.linspace(-8, 8, 3201)
    upper = betaincinv(before.errors + 1, before.frames - before.errors, ndtr(scores))
    below = betainc(after.errors, after.frames - after.errors + 1, np.minimum(ratio * upper, 1))
    return float(np.average(below, weights=np.exp(-(scores**2) / 2)))


def _of_rate(old: Rate, new: Rate, tolerance: float, risk: float) -> str:
    if chance_of_rise(old, new) < risk:
        return WORSE if chance_of_rise(old, new, 1 + tolerance / 100) < risk else TOLERATED
    return BETTER if chance_of_rise(new, old) < risk else NOISE


def _of_number(kind: str, old: float, new: float, tolerance: float) -> str:
    # As decimals, so that a change of exactly the tolerance is within it.
    before, after, allowed = (Fraction(str(number)) for number in (old, new, tolerance))
    loss = before - after if kind in (COVERAGE, CLOCK) else after - before
    if loss < 0:
        return BETTER
    return WORSE if loss > (allowed if kind == COVERAGE else before * allowed / 100) else TOLERATED
