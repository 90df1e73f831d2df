"""What can be compared, and how much worse the user lets it get."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sscl_model import InputError
from sscl_tb.signoff.measure import KINDS as COVERAGE_KINDS

TESTS, COVERAGE, CYCLES, AREA, CLOCK, ERROR_RATE = (
    "tests",
    "coverage",
    "cycles",
    "area",
    "clock",
    "error-rate",
)
# Each kind's measures, by their keys in the stored files.
MEASURES = {
    TESTS: (),
    COVERAGE: COVERAGE_KINDS,
    CYCLES: ("latency", "interval"),
    AREA: (
        *("total_area", "logic_area", "memory_area", "memory_bits"),
        *("luts", "flip_flops", "lut_rams", "block_rams", "dsps", "sites"),
    ),
    CLOCK: ("clock_mhz",),
    ERROR_RATE: ("lost", "frame_errors", "undetected_errors"),
}
# From the best to the worst.
OUTCOMES = PASSED, SKIPPED, FAILED = "passed", "skipped", "failed"


class Rate(NamedTuple):
    errors: int
    frames: int


class Figure(NamedTuple):
    """One `measure` of a `subject`, such as a block's toggle coverage. A test has no measure."""

    kind: str
    subject: str
    measure: str = ""

    def __str__(self) -> str:
        return f"{self.subject} {self.measure}".rstrip()


@dataclass
class Results:
    """A value is a test's outcome, a `Rate` or a number. `settings` say what was measured."""

    values: dict[Figure, Any] = field(default_factory=dict)
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    messages: dict[Figure, str] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)


class Tolerances(dict[str, float]):
    """By kind or by measure: percentage points of coverage, and percent of anything else."""

    @classmethod
    def parse(cls, given: Iterable[str]) -> "Tolerances":
        kinds = [kind for kind, measures in MEASURES.items() if measures]
        names = [*kinds, *(measure for kind in kinds for measure in MEASURES[kind])]
        tolerances = cls()
        for text in given:
            name, _, amount = text.partition("=")
            if name not in names:
                raise InputError(f"there is no tolerance {name!r}; choose from {', '.join(names)}")
            try:
                tolerances[name] = float(amount.removesuffix("%"))
            except ValueError:
                tolerances[name] = math.nan
            if not 0 <= tolerances[name] < math.inf:
                raise InputError(f"--tolerance {text!r} needs a number of 0 or more, as {name}=3")
        return tolerances

    def of(self, figure: Figure) -> float:
        return self.get(figure.measure, self.get(figure.kind, 0.0))
