"""Cuts a design into units, each of which is synthesized once however often it occurs.

A unit is a module with everything below it flattened in, down to the next units. Its text does not
depend on the rest of the design, so different cores share their common units through the cache.
"""

import re
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from sscl_rtl.hdl import reading

# Any other module gains from its parent's constants, or is too small to be worth a run.
_BOUNDARIES = {
    *("register_file", "code_slots", "shadow_registers", "counters", "loader", "sender"),
    *("frame_record", "control_decode", "channel_memory", "lane", "llr_memory", "partial_sums"),
    *("pointers", "look_ahead", "processing_element", "trying_element", "f_element"),
    *("step_penalty", "negative_sum", "list_pruner", "stage1", "table_stage", "stage2"),
    *("path_metrics", "parity_checks", "path_selection", "crc_check", "crc_feed", "lane_crc"),
    *("path_memory", "lane_path_memory", "final_choice", "summation", "clearable", "column_sum"),
    *("crc_step", "scatter", "gather", "message_bit", "receiver_shell", "construction"),
    *(f"interleaved_{name}" for name in ("decoder", "scheduler", "control_decode", "pruner")),
    *(f"interleaved_{name}" for name in ("lanes", "lane", "partial_sums", "pointers")),
    *(f"interleaved_{name}" for name in ("metrics", "metric", "path_selection")),
    *("f_array", "carry_f_element", "trace_back", "path_tracer", "path_syndrome"),
    *("adaptive_decoder", "front", "front_scheduler", "subtree", "front_check", "fallback_queue"),
    *("compare_exchange", "partial_sorter", "tree_selector", "ram", "rom", "crossbar"),
}
_SLICE_BITS = 8
# Up to this width, a data port could not be told from an address by its range.
_WIDEST_ADDRESS = 13

ROOT = "unit"


class Unit(NamedTuple):
    """`text` has the module `ROOT`, and a black box for each key of `children`."""

    kind: str
    text: str
    children: dict[str, str]


def partition(files: dict[str, str], top: str, sliced: Collection[str]) -> dict[str, Unit]:
    """The units of a design, by module name. Wide modules of the `sliced` kinds are cut by bit."""
    modules = {name.removesuffix(".v"): text for name, text in files.items()}
    rows = set()
    for name in [name for name in modules if _kind(modules[name]) in sliced]:
        if slices := _slices(name, modules[name]):
            modules |= slices
            rows.add(name)
    boundaries = {name for name in modules if _kind(modules[name]) in _BOUNDARIES} - rows
    units, pending = {}, [top]
    while pending:
        name = pending.pop()
        if name not in units:
            units[name] = _unit(name, modules, boundaries)
            pending += units[name].children.values()
    return units


def memory_bits(files: dict[str, str], top: str) -> int:
    """The capacity of all the RAMs in a design."""

    @cache
    def below(name: str) -> int:
        text = files[f"{name}.v"]
        children = reading.instances(text).items()
        return reading.memory_bits(text) + sum(count * below(child) for child, count in children)

    return below(top)


def is_later_slice(instance: str) -> bool:
    """Whether an instance is a slice of a module, other than that of its lowest bits."""
    return bool(re.search(r"\.bits[1-9]\d*$", instance))


def _kind(text: str) -> str:
    """The block that a module's header names."""
    return reading.origin(text)[1]


def _unit(root: str, modules: dict[str, str], boundaries: set[str]) -> Unit:
    order, aliases, texts, children = [root], {root: ROOT}, [], {}

    def alias(match: re.Match[str]) -> str:
        indent, child = match.groups()
        if child not in aliases:
            aliases[child] = f"{_kind(modules[child])}_{len(order)}"
            order.append(child)
        return indent + aliases[child]

    for name in order:
        if name != root and name in boundaries:
            children[aliases[name]] = name
            text = "(* blackbox *)\n" + _shell(name, modules[name], "")
        else:
            text = reading.INSTANCE.sub(alias, re.sub(r"//.*", "", modules[name]))
        texts.append(text.replace(f"module {name} (", f"module {aliases[name]} ("))
    return Unit(_kind(modules[root]), "\n".join(texts), children)


def _shell(name: str, text: str, body: str) -> str:
    """A module with the ports of `text`."""
    ports = [f"    {way} wire [{width - 1}:0] {port}" for way, width, port in reading.ports(text)]
    return f"module {name} (\n" + ",\n".join(ports) + f"\n);\n{body}endmodule\n"


def _slices(name: str, text: str) -> dict[str, str]:
    """A module that treats all bits of its widest ports alike, as a row of narrow copies."""
    widths = {port.name: port.width for port in reading.ports(text)}
    width = max(widths.values())
    if width <= _WIDEST_ADDRESS:
        return {}
    modules, body = {}, ""
    for low in range(0, width, _SLICE_BITS):
        bits = min(_SLICE_BITS, width - low)
        part = f"{name}_0_{bits}"
        narrow = text.replace(f"[{width - 1}:0]", f"[{bits - 1}:0]")
        modules[part] = narrow.replace(f"module {name} (", f"module {part} (")
        cut = f"[{low + bits - 1}:{low}]"
        pins = ", ".join(f".{p}({p}{cut if w == width else ''})" for p, w in widths.items())
        body += f"{part} bits{low} (\n{pins});\n"
    header = text.partition(f"module {name} (")[0]
    return modules | {name: header + _shell(name, text, body)}
