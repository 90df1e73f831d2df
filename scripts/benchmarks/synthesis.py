"""Run `sscl synth` for every figure of docs/synthesis.md, then write its tables and its plot.

Each result is stored in docs/synthesis.json as it arrives, so the runs may be spread over time.
"""

import argparse
import io
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sscl_model import latency
from sscl_tools.files.atomic import write_atomically
from sscl_tools.options import add_code_options, add_core_options, code_and_core

FORMAT = 1
DOCS = Path(__file__).parents[2] / "docs"
RESULTS, PAGE, PLOT = (DOCS / f"synthesis.{suffix}" for suffix in ("json", "md", "svg"))

SORTERS = ("ctsn", "tstsn", "rank")
CHOICES = [
    "--list-size 4 --symbol-bits 1",
    "--list-size 4 --symbol-bits 1 --pipeline deep",
    "--list-size 4 --symbol-bits 2",
    "--list-size 4",
    "--list-size 4 --pipeline deep",
    "--list-size 4 --pes 16",
    "--list-size 4 --symbol-bits 8",
    "--list-size 4 --symbol-bits 8 --pipeline deep",
    "--list-size 8 --symbol-bits 1",
    "--list-size 8",
    "--list-size 8 --keep 2",
]
FPGA_CORE = "--symbol-bits 2 --list-size 4 --pes 8 --pipeline deep --beat-llrs 4 --no-nr"
LENGTHS = [f"{FPGA_CORE} --n {n}" for n in (256, 1024, 4096)]
WITHOUT_5G = "--list-size 8 --no-nr"
PLACED = f"--target ecp5 {FPGA_CORE}"

# A column's key in a record, its unit and its decimal places.
FIGURES = {
    "Clock, MHz": ("clock_mhz", 1, 0),
    "Latency, µs": ("latency_ns", 1e3, 2),
    "Mbit/s": ("throughput_mbps", 1, 0),
    "Logic, mm²": ("logic_area", 1e6, 1),
    "Memory, mm²": ("memory_area", 1e6, 1),
    "ECP5 LUTs": ("luts", 1, 0),
    "Flip-flops": ("flip_flops", 1, 0),
    "LUT RAMs": ("lut_rams", 1, 0),
    "Block RAMs": ("block_rams", 1, 0),
}

Runs = dict[str, dict[str, Any]]


def asic(flags: str) -> str:
    return f"--target asic {flags}"


def ecp5(flags: str) -> str:
    return f"--target ecp5 --no-place {flags}"


def network(block: str, sorter: str) -> str:
    return asic(f"--block {block} --sorter {sorter}")


def table_of(block: str, bits: int) -> str:
    return asic(f"--block {block} --symbol-bits {bits}")


def every_run() -> Iterator[str]:
    yield from (network(block, sorter) for block in ("pruner", "sorter") for sorter in SORTERS)
    yield from (table_of(block, m) for m in (4, 8) for block in ("combination", "direct-ml"))
    yield from (target(flags) for target in (asic, ecp5) for flags in CHOICES + LENGTHS)
    yield from (asic(WITHOUT_5G), PLACED)


def cores_table(runs: Runs, cores: list[str]) -> Iterator[str]:
    """Cycles come from the model. A column that was measured for no core is left out."""
    parser = argparse.ArgumentParser()
    add_code_options(parser)
    add_core_options(parser)
    rows = [["N", "M", "L", "q", "P", "Pipeline", "Cycles", *FIGURES]]
    for flags in cores:
        code, core = code_and_core(parser.parse_args(flags.split()))
        run = runs.get(ecp5(flags), {}) | runs.get(asic(flags), {})
        shape = code.n, core.symbol_bits, core.list_size, core.keep, core.pes, core.pipeline
        rows.append([*map(str, shape), f"{latency(core, code):,}"])
        for name, unit, digits in FIGURES.values():
            rows[-1].append(f"{run[name] / unit:,.{digits}f}" if name in run else "")
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    yield from (" | ".join(row) for row in zip(*columns, strict=True))


def gain_table(runs: Runs) -> Iterator[str]:
    """The bit-based core takes whichever pipeline is best for each figure."""
    yield "L | M | Latency | Throughput for total area | Throughput for logic area"
    cores = [runs[asic(flags)] for flags in CHOICES if asic(flags) in runs]
    for size, bits in ((size, bits) for size in (4, 8) for bits in (2, 4, 8)):
        plain, symbols = (
            [run for run in cores if _shape(run) == (m, size, 4, 64)] for m in (1, bits)
        )
        if plain and symbols:
            quickest = min(symbols, key=lambda run: run["latency_ns"])
            ratios = [quickest["latency_ns"] / min(run["latency_ns"] for run in plain)]
            for area in ("area", "logic_area"):
                best = max(run["throughput_mbps"] / run[area] for run in plain)
                ratios.append(quickest["throughput_mbps"] / quickest[area] / best)
            yield f"{size} | {bits} | " + " | ".join(f"{ratio:.2f}" for ratio in ratios)


def _shape(run: dict[str, Any]) -> tuple[int, ...]:
    return tuple(run["core"][name] for name in ("symbol_bits", "list_size", "keep", "pes"))


def networks_table(runs: Runs) -> Iterator[str]:
    yield (
        "Block | Sorter | Area, mm² | Stages | Delay, ns "
        "| Area / CTSN | Delay / CTSN | Area × delay / TSTSN"  # noqa: RUF001
    )
    for block in ("pruner", "sorter"):
        ctsn, tstsn = (runs.get(network(block, sorter)) for sorter in SORTERS[:2])
        for sorter in SORTERS:
            if not (ctsn and tstsn and (run := runs.get(network(block, sorter)))):
                continue
            area, delay = run["area"], run["latency_ns"]
            yield (
                f"`{block}` | `{sorter}` | {area / 1e6:.2f} | {run['cycles']} | {delay:.1f} "
                f"| {area / ctsn['area']:.2f} | {delay / ctsn['latency_ns']:.3f} "
                f"| {area * delay / (tstsn['area'] * tstsn['latency_ns']):.2f}"
            )


def combination_table(runs: Runs) -> Iterator[str]:
    yield "M | Recursive, µm² | Direct, µm² | Recursive, ns | Direct, ns"
    for bits in (4, 8):
        names = [table_of(block, bits) for block in ("combination", "direct-ml")]
        if len(both := [runs[name] for name in names if name in runs]) < 2:
            continue
        cells = [f"{run['area']:,.0f}" for run in both] + [f"{r['latency_ns']:.2f}" for r in both]
        yield f"{bits} | " + " | ".join(cells)


def nr_table(runs: Runs) -> Iterator[str]:
    yield "Default core | Logic, mm² | Memory, mm² | Critical path, ns"
    for label, flags in (("with the 5G logic", "--list-size 8"), ("`--no-nr`", WITHOUT_5G)):
        if run := runs.get(asic(flags)):
            areas = " | ".join(f"{run[area] / 1e6:.2f}" for area in ("logic_area", "memory_area"))
            yield f"{label} | {areas} | {run['critical_path_ns']:.2f}"


def placed_table(runs: Runs) -> Iterator[str]:
    yield "Clock, MHz | Cycles | Latency, µs | Mbit/s | LUT sites | Flip-flops | Block RAMs"
    run = runs[PLACED]
    sites = [f"{run['sites'].get(site, 0):,}" for site in ("TRELLIS_COMB", "TRELLIS_FF", "DP16KD")]
    yield (
        f"{run['clock_mhz']} | {run['cycles']} | {run['latency_ns'] / 1000:.1f} "
        f"| {run['throughput_mbps']} | {' | '.join(sites)}"
    )


def write_page(runs: Runs) -> None:
    """Each table follows a comment that names it."""
    tables = {
        "cores": cores_table(runs, CHOICES),
        "lengths": cores_table(runs, LENGTHS),
        "gain": gain_table(runs),
        "networks": networks_table(runs),
        "combination": combination_table(runs),
        "nr": nr_table(runs),
        "placed": placed_table(runs),
    }

    def fill(match: re.Match[str]) -> str:
        head, *rows = tables[match[2]]
        rule = " | ".join("---" for _ in head.split("|"))
        return match[1] + "".join(f"| {row} |\n" for row in (head, rule, *rows))

    pattern = r"(<!-- table: (\w+) -->\n\n)(?:\|.*\n)*"
    write_atomically(PAGE, re.sub(pattern, fill, PAGE.read_text()))


def write_plot(runs: Runs) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for size, axes in zip((4, 8), figure.subplots(1, 2, sharey=True), strict=True):
        for run in (runs[asic(flags)] for flags in CHOICES if asic(flags) in runs):
            bits, lanes, keep, pes = _shape(run)
            if lanes == size:
                deep = run["core"]["pipeline"] == "deep"
                point = run["logic_area"] / 1e6, run["latency_ns"] / 1000
                label = f"M={bits}" + f" q={keep}" * (keep != 4) + f" P={pes}" * (pes != 64)
                axes.plot(*point, "s" if deep else "o", color=f"C{bits.bit_length() - 1}")
                offset = {"xytext": (5, 3), "textcoords": "offset points"}
                axes.annotate(label + " deep" * deep, point, fontsize=8, **offset)
        axes.set(title=f"L = {size}", xlabel="logic area, mm²")
        axes.margins(x=0.2)
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel="latency of the (1024,512) code, µs", ylim=(0, None))
    picture = io.BytesIO()
    with rc_context({"svg.hashsalt": "sscl", "svg.fonttype": "none"}):
        figure.savefig(picture, format="svg", metadata={"Date": None})
    write_atomically(PLOT, picture.getvalue())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="REGEX", default="", help="the runs whose flags match")
    parser.add_argument("--missing", action="store_true", help="keep the results that are stored")
    args = parser.parse_args()
    stored = json.loads(RESULTS.read_text()) if RESULTS.exists() else {"format": FORMAT, "runs": {}}
    if stored.get("format") != FORMAT:
        sys.exit(f"{RESULTS} has format {stored.get('format')}, and this script reads {FORMAT}")
    runs: Runs = stored["runs"]
    for flags in every_run():
        if re.search(args.only, flags) and not (args.missing and flags in runs):
            print("sscl synth", flags, file=sys.stderr, flush=True)
            command = [sys.executable, "-m", "sscl_tools", "synth", "--json", *flags.split()]
            runs[flags] = json.loads(subprocess.check_output(command))
            lines = ",\n".join(
                f"{json.dumps(key)}: {json.dumps(runs[key])}" for key in sorted(runs)
            )
            write_atomically(RESULTS, f'{{"format": {FORMAT}, "runs": {{\n{lines}\n}}}}\n')
    write_page(runs)
    write_plot(runs)


if __name__ == "__main__":
    main()
