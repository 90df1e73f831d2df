"""A synthesis record as text."""

from collections.abc import Iterator
from typing import Any

from .record import DIGEST

_FIGURES = {
    "area": "area",
    "logic_area": "  of logic",
    "memory_area": "  of memory",
    "memory_bits": "memory, bits",
    "luts": "LUTs",
    "flip_flops": "flip-flops",
    "lut_rams": "LUT RAMs",
    "block_rams": "block RAMs",
    "dsps": "multipliers",
    "critical_path_ns": "critical path, ns",
    "clock_mhz": "clock, MHz",
    "cycles": "latency, cycles",
    "latency_ns": "latency, ns",
    "ebn0": "at Eb/N0, dB",
    "fallback_share": "share to the list",
    "interval": "interval, cycles",
    "throughput_mbps": "throughput, Mbit/s",
}


def summary(record: dict[str, Any]) -> Iterator[str]:
    """The lines of the report."""
    where = record.get("library") or record.get("part") or record["target"]
    shape = "M={symbol_bits}, L={list_size}, q={keep}, P={pes}, N={max_n}, {pipeline}, {sorter}"
    tools = ", ".join(f"{name} {version}" for name, version in record["tools"].items())
    core = f" ({shape.format(**record['core'])})" if "core" in record else ""
    yield f"{record['block']}{core} on {where}, by {tools}"
    if DIGEST in record:
        yield f"Verilog: sha256 {record[DIGEST]}"
    yield ""
    for key, label in _FIGURES.items():
        if key in record:
            yield f"{label:20}{_number(record[key]):>14}"
    if "not_placed" in record:
        yield f"\nNot placed, since {record['not_placed']}."
    if "sites" in record:
        yield "\nPlaced: " + ", ".join(f"{n:,} {site}" for site, n in record["sites"].items())
    if path := record.get("critical_path"):
        yield f"\nCritical path\n  from {path['from']}"
        for unit, time in path.get("through", {}).items():
            yield f"  {time:6.2f} ns  {unit}"
        yield f"  to {path['to']}"
    blocks = record["blocks"]
    columns = list(dict.fromkeys(column for block in blocks.values() for column in block))
    yield f"\n{'block':20}" + "".join(f"{column:>14}" for column in columns)
    for name, block in blocks.items():
        yield f"{name:20}" + "".join(f"{_number(block.get(c, 0)):>14}" for c in columns)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 or value == int(value) else f"{value:.4g}"
