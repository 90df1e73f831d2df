"""The tables of the synthesis page. Each is a list of rows, the first of which is its head.

The head leaves out the last column, in which each row has the mark of all the runs behind it.
"""

import re
from collections.abc import Callable, Iterable, Iterator

from synthesis_runs import (
    ADAPTIVE_SEEDS,
    AROUND,
    BIT_BASED,
    BY_M,
    CORES,
    NAMES,
    PLACED,
    PLACED_TOPS,
    POINTS,
    SORTERS,
    SYMBOLS,
    XILINX,
    Mark,
    Runs,
    adaptive_rate,
    asic,
    network,
    table_of,
    xc7,
)

from sscl_tools.synth.record import Record

Rows = Iterator[list[str]]

_SHAPE = {"M": "symbol_bits", "L": "list_size", "q": "keep", "P": "pes", "Pipeline": "pipeline"}
# A column's key in a record, its unit and its decimal places.
_FIGURES = {
    "Cycles": ("cycles", 1, 0),
    "Interval": ("interval", 1, 0),
    "Clock, MHz": ("clock_mhz", 1, 0),
    "Latency, µs": ("latency_ns", 1e3, 2),
    "Mbit/s": ("throughput_mbps", 1, 0),
    "Logic, mm²": ("logic_area", 1e6, 1),
    "Memory, mm²": ("memory_area", 1e6, 1),
    "RAM, kbit": ("memory_bits", 1024, 0),
}
_RESOURCES = {
    "LUTs": "luts",
    "Flip-flops": "flip_flops",
    "LUT RAMs": "lut_rams",
    "Block RAMs, 18 kbit": "block_rams",
    "Multipliers": "dsps",
}
SITES = {"LUT sites": "TRELLIS_COMB", "Flip-flops": "TRELLIS_FF", "Block RAMs": "DP16KD"}


def sites_used(run: Record) -> list[str]:
    return [f"{run['sites'].get(site, 0):,}" for site in SITES.values()]


def _shape(run: Record) -> list[str]:
    return [str(run["core"][name]) for name in _SHAPE.values()]


def cores(runs: Runs, mark: Mark) -> Rows:
    yield ["Core", *_SHAPE, *_FIGURES]
    for flags in CORES:
        run = runs[asic(flags)]
        figures = (f"{run[key] / unit:,.{digits}f}" for key, unit, digits in _FIGURES.values())
        yield [NAMES.get(flags, ""), *_shape(run), *figures, mark(asic(flags))]


def _forms(runs: Runs, size: int, bits: int) -> list[str]:
    """The runs of each form of the core with this L and M."""
    shape = [str(bits), str(size), "4", "64"]
    return [name for name in map(asic, BY_M + BIT_BASED) if _shape(runs[name])[:4] == shape]


def gains(runs: Runs, size: int, bits: int) -> list[float]:
    """The quickest core's latency, and its throughput for total and for logic area.

    Each is a ratio to whichever bit-based core is best by that measure.
    """
    plain, symbols = ([runs[name] for name in _forms(runs, size, m)] for m in (1, bits))
    quickest = min(symbols, key=lambda run: run["latency_ns"])
    ratios = [quickest["latency_ns"] / min(run["latency_ns"] for run in plain)]
    for area in ("area", "logic_area"):
        best = max(run["throughput_mbps"] / run[area] for run in plain)
        ratios.append(quickest["throughput_mbps"] / quickest[area] / best)
    return ratios


def gain(runs: Runs, mark: Mark) -> Rows:
    yield ["L", "M", "Latency", "Throughput for total area", "Throughput for logic area"]
    for size, symbols in SYMBOLS.items():
        for bits in symbols:
            ratios = (f"{ratio:.2f}" for ratio in gains(runs, size, bits))
            behind = *_forms(runs, size, 1), *_forms(runs, size, bits)
            yield [str(size), str(bits), *ratios, mark(*behind)]


def networks(runs: Runs, mark: Mark) -> Rows:
    ratios = "Area / CTSN", "Delay / CTSN", "Area × delay / TSTSN"  # noqa: RUF001
    yield ["Block", "Sorter", "Area, mm²", "Stages", "Delay, ns", *ratios]
    for block in ("pruner", "sorter"):
        ctsn, tstsn = (runs[network(block, sorter)] for sorter in SORTERS[:2])
        for sorter in SORTERS:
            run = runs[network(block, sorter)]
            area, delay = run["area"], run["latency_ns"]
            yield [
                *(f"`{block}`", f"`{sorter}`"),
                *(f"{area / 1e6:.2f}", str(run["cycles"]), f"{delay:.1f}"),
                *(f"{area / ctsn['area']:.3f}", f"{delay / ctsn['latency_ns']:.3f}"),
                f"{area * delay / (tstsn['area'] * tstsn['latency_ns']):.2f}",
                mark(*(network(block, one) for one in (sorter, *SORTERS[:2]))),
            ]


def combination(runs: Runs, mark: Mark) -> Rows:
    yield ["M", "Recursive, µm²", "Direct, µm²", "Recursive, ns", "Direct, ns"]
    for bits in (4, 8):
        names = [table_of(block, bits) for block in ("combination", "direct-ml")]
        both = [runs[name] for name in names]
        areas = (f"{run['area']:,.0f}" for run in both)
        yield [str(bits), *areas, *(f"{run['latency_ns']:.2f}" for run in both), mark(*names)]


def placed(runs: Runs, mark: Mark) -> Rows:
    yield ["Design", "Seed", "Clock, MHz", "Latency, µs", "Mbit/s", *SITES]
    for flags, name in (PLACED | PLACED_TOPS).items():
        run, speed = runs[flags], ["", ""]
        if flags in PLACED:
            speed = [f"{run['latency_ns'] / 1000:.1f}", f"{run['throughput_mbps']:.1f}"]
        used = sites_used(run)
        yield [name, str(run["seed"]), f"{run['clock_mhz']:.1f}", *speed, *used, mark(flags)]


def adaptive(runs: Runs, mark: Mark) -> Rows:
    yield ["Eb/N0, dB", "Fall back", "Cycles a frame", "Mbit/s"]
    for flags in POINTS:
        run = runs[xc7(flags)]
        yield [
            *(f"{run['ebn0']:g}", f"{run['fallback_share']:.1%}", f"{run['interval']:.0f}"),
            *(f"{adaptive_rate(runs, flags):.0f}", mark(xc7(flags), *ADAPTIVE_SEEDS)),
        ]


def xilinx(runs: Runs, mark: Mark) -> Rows:
    yield ["Core", *_RESOURCES]
    for name, flags in (XILINX | AROUND).items():
        used = (f"{runs[xc7(flags)][key]:,}" for key in _RESOURCES.values())
        yield [name, *used, mark(xc7(flags))]


TABLES = cores, gain, networks, combination, placed, adaptive, xilinx


def fill_tables(
    makers: Iterable[Callable[[Runs, Mark], Rows]], page: str, runs: Runs, mark: Mark
) -> str:
    """Each table follows a comment that has its maker's name."""
    tables = {make.__name__: make for make in makers}

    def fill(match: re.Match[str]) -> str:
        head, *rows = tables.pop(match[2])(runs, mark)
        head.append("Verilog")
        lines = (f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))
        return match[1] + "".join(lines)

    page = re.sub(r"(<!-- table: (\w+) -->\n\n)(?:\|.*\n)*", fill, page)
    if tables:
        raise ValueError(f"the page has no place for the table {min(tables)!r}")
    return page
