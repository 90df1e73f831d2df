"""The five error-rate experiments of Xiong, Lin and Yan, and what they say of each."""

from collections.abc import Iterator
from typing import NamedTuple

from sscl_model import Code, Core

from .comparison import TARGET_FER, Study, decibels, loss
from .link import PolarLink
from .plot import plot
from .statistics import crossing

HEADER = ("Experiment", "Curve", "Eb/N0 at FER 1e-3, dB", "Loss, dB", "The paper's loss")
_POINTS = 21


class Variant(NamedTuple):
    symbol_bits: int
    keep: int
    claim: str


class Experiment(NamedTuple):
    """The first variant is the one against which the others lose."""

    list_size: int
    variants: tuple[Variant, ...]
    n: int = 1024
    k: int = 512
    first_ebn0: float = 1.0
    step: float = 0.25


_REFERENCE, _NONE = "reference", "none"
EXPERIMENTS = {
    "symbol-bits": Experiment(
        4, (Variant(1, 4, _REFERENCE), *(Variant(m, 4, _NONE) for m in (2, 4, 8)))
    ),
    "keep-l4": Experiment(4, (Variant(8, 4, _REFERENCE), Variant(8, 2, "about 0.2 dB"))),
    "keep-l16": Experiment(
        16, (Variant(8, 16, _REFERENCE), Variant(8, 8, _NONE), Variant(8, 4, "about 0.08 dB"))
    ),
    "keep-n2048": Experiment(
        8, (Variant(8, 8, _REFERENCE), Variant(8, 4, _NONE)), 2048, 1433, 2.0, 0.2
    ),
    "keep-m4": Experiment(
        8, (Variant(4, 8, _REFERENCE), Variant(4, 4, _NONE), Variant(4, 2, "about 0.3 dB"))
    ),
}

# The paper names no CRC or construction. Only the long code needs a design point: where it works.
_CRC, _DESIGN_EBN0 = "crc32", 3.0


def run_experiment(name: str, study: Study, engine: str) -> Iterator[tuple[str, ...]]:
    """Measure and draw one experiment. Yields its rows of the table that `HEADER` heads."""
    list_size, variants, n, k, first, step = EXPERIMENTS[name]
    code = Code.construct(n, k, _CRC, design_ebn0=_DESIGN_EBN0)
    ebn0s = [round(first + step * i, 2) for i in range(_POINTS)]
    one_size = len({variant.symbol_bits for variant in variants}) == 1
    series = []
    for m, q, _ in variants:
        link = PolarLink(code, Core(m, list_size, q, max_n=n), engine)
        points = study.curve(f"{engine}-n{n}-m{m}-l{list_size}-q{q}", link, ebn0s)
        series.append((f"q={q}" if one_size else f"M={m}", points))

    shared = f"({n},{k}), " + f"M={variants[0].symbol_bits}, " * one_size + f"L={list_size}"
    plot(study.folder / f"{name}.svg", series, f"{shared}, {_CRC}, {engine} engine")
    for (label, points), variant in zip(series, variants, strict=True):
        reference = variant is variants[0]
        lost = "" if reference else decibels(loss(points, series[0][1]), signed=True)
        yield shared, label, decibels(crossing(points, TARGET_FER)), lost, variant.claim
