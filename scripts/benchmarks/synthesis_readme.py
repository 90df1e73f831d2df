"""The README's figures of speed and size, from the records of the synthesis page."""

import re
from collections.abc import Callable, Iterator
from statistics import median

from synthesis_runs import ADAPTIVE_SEEDS, KITS, NAMES, PLACED_TOPS, SEEDS, Mark, Runs, asic, xc7

from sscl_tools.synth.record import CURRENT, Record

STALE_LINK = " ([stale](docs/integrate/synthesis.md#stale-figures))"


def fill_readme(text: str, runs: Runs, mark: Mark) -> str:
    for pattern, figures in _places(runs, mark):
        text, count = re.subn(pattern, figures, text, flags=re.MULTILINE)
        if count != 1:
            raise ValueError(f"the README has {count} places that match {pattern!r}")
    return text


def _places(runs: Runs, mark: Mark) -> Iterator[tuple[str, str]]:
    def noted(*names: str) -> str:
        return STALE_LINK * (mark(*names) != CURRENT)

    def row(
        label: str, run: Callable[[str], str], show: Callable[[Record], str]
    ) -> tuple[str, str]:
        cells = "".join(f" {show(runs[name])}{noted(name)} |" for name in map(run, NAMES))
        return rf"^\| {label} \|(?:[^|\n]*\|){{{len(NAMES)}}}", f"| {label} |{cells}"

    yield row("Latency at 180 nm, µs", asic, lambda run: f"{run['latency_ns'] / 1000:.2f}")
    yield row("7-series LUTs", xc7, lambda run: f"{run['luts']:,}")
    for label, seeds in (("`fpga`", SEEDS), ("`adaptive`, at an Eb/N0 of 2.26 dB", ADAPTIVE_SEEDS)):
        mhz, rate = (median(runs[n][k] for n in seeds) for k in ("clock_mhz", "throughput_mbps"))
        sites = median(runs[name]["sites"]["TRELLIS_COMB"] for name in seeds)
        cells = f"{mhz:.0f} | {rate:.0f} | {sites:,}{noted(*seeds)}"
        yield rf"^\| {re.escape(label)} \|.*", f"| {label} | {cells} |"
    kits = {flags: f"ULX3S bitstream with {name}" for flags, name in KITS.items()}
    for flags, name in (PLACED_TOPS | kits).items():
        label, run = f"The {name}", runs[flags]
        cells = f"{run['clock_mhz']:.0f} | {run['sites']['TRELLIS_COMB']:,}{noted(flags)}"
        yield rf"^\| {re.escape(label)} \|.*", f"| {label} | {cells} |"
