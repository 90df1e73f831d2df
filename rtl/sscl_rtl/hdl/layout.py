"""A module's file: its heading, ports and declarations around its statements."""

import inspect
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from .instances import GENVAR
from .signals import ConstantSignal, MemoryWord, Sig, SparseSignal, StartsAtZero, SynchroniserStage
from .wrapping import listed, wrapped
from .writer import Symbols

_SYNCHRONISER = (
    '(* ASYNC_REG = "TRUE", preserve, '
    'altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED" *)'
)


def lay_out(
    name: str,
    func: Callable,
    ports: dict[str, Sig],
    memories: list[Any],
    statements: list[str],
    symbols: Symbols,
) -> str:
    """The file of module `name`, which is made of the block `func`."""
    body = "\n\n".join(statements)
    if func.__name__ == "rom":
        body = body.replace("case (", '(* rom_style = "block" *) case (')
    mentioned = set(re.findall(r"\w+", re.sub("//.*", "", body)))
    used = {n: s for n, s in symbols.signals.items() if n in mentioned and (s._driven or s._read)}
    inner = {n: s for n, s in used.items() if n not in ports}
    fixed = {n: f"{len(s)}'h{int(s):x}" for n, s in inner.items() if isinstance(s, ConstantSignal)}
    if floating := [n for n, s in inner.items() if not s._driven and n not in fixed]:
        raise ValueError(f"nothing drives {', '.join(floating)} in {func.__name__}")
    constants = symbols.constants | fixed
    declarations = [
        *(_parameter(n, value) for n, value in constants.items() if n in mentioned),
        *_declarations({n: s for n, s in inner.items() if s._driven}, symbols),
        *map(_memory, memories),
        *[f"genvar {GENVAR};"] * (GENVAR in mentioned),
    ]
    parts = [
        _header(func),
        "`timescale 1ns/1ps\n`default_nettype none",
        f"module {name} (\n{_ports(ports, symbols)}\n);",
        "\n".join(declarations),
        _paragraphs(body),
        "endmodule\n`default_nettype wire\n",
    ]
    return "\n\n".join(filter(None, parts))


def _header(func: Callable) -> str:
    doc = inspect.getdoc(func)
    lines = [
        "SPDX-License-Identifier: MIT",
        *(doc.splitlines() if doc else []),
        f"Converted from the MyHDL block {func.__module__}.{func.__name__}. Do not edit.",
    ]
    return "\n".join(f"// {line}".rstrip() for line in lines)


def _type(signal: Sig) -> str:
    vector = "" if isinstance(signal.val, bool) else f"[{len(signal) - 1}:0] "
    return f"{signal._driven or 'wire'} {vector}"


def _ports(ports: dict[str, Sig], symbols: Symbols) -> str:
    lines = []
    for index, (name, signal) in enumerate(ports.items(), 1):
        line = f"{_type(signal)}{name}{',' * (index < len(ports))}"
        lines += [f"output {line}"] if signal._driven else _waived(f"input {line}", name, symbols)
    return "\n".join(f"    {line}" for line in lines)


def _parameter(name: str, value: str) -> str:
    width, sized, _ = value.partition("'")
    return f"localparam {f'[{int(width) - 1}:0] ' if sized else ''}{name} = {value};"


def _memory(memory: Any) -> str:
    cell = memory.mem[0]
    attribute = f'(* ram_style = "{cell.style}" *)\n' if isinstance(cell, MemoryWord) else ""
    return f"{attribute}reg [{len(cell) - 1}:0] {memory.name} [0:{memory.depth - 1}];"


def _declarations(nets: dict[str, Sig], symbols: Symbols) -> list[str]:
    """Signals of one type share a declaration if they are neighbours, or differ only in numbers."""
    families, apart = defaultdict(list), []
    for name, signal in nets.items():
        if len(lines := _waived(f"{_type(signal)}{name};", name, symbols)) > 1:
            apart += lines
        elif isinstance(signal, StartsAtZero):
            apart.append(f"{_type(signal)}{name} = 0;")
        elif isinstance(signal, SynchroniserStage):
            apart += [_SYNCHRONISER, f"{_type(signal)}{name};"]
        else:
            families[_type(signal), re.sub(r"\d+", "", name)].append(name)
    runs: list[tuple[str, list[str]]] = []
    for (lead, _), names in families.items():
        if not runs or runs[-1][0] != lead:
            runs.append((lead, []))
        runs[-1][1].extend(names)
    return [f"{listed(names, 4, lead)};" for lead, names in runs] + apart


def _waived(declaration: str, name: str, symbols: Symbols) -> list[str]:
    if not isinstance(signal := symbols.signals[name], SparseSignal) or symbols.all_read(signal):
        return [declaration]
    off, on = (f"// verilator lint_{state} UNUSEDSIGNAL" for state in ("off", "on"))
    return [f"// Unread, in whole or part: {signal.reason}.", off, declaration, on]


def _paragraphs(body: str) -> str:
    # MyHDL writes a range as `[8-1:0]`.
    body = re.sub(r"\[(\d+)-1:", lambda match: f"[{int(match[1]) - 1}:", body)
    paragraphs: list[str] = []
    after_lone = False
    for paragraph in re.split(r"\n{2,}", re.sub(r" +\n", "\n", body).strip("\n")):
        lone = paragraph.startswith("assign ") and "\n" not in paragraph
        text = "\n".join(map(wrapped, _without_dead_zeros(paragraph.splitlines())))
        if lone and after_lone:
            paragraphs[-1] += f"\n{text}"
        else:
            paragraphs.append(text)
        after_lone = lone
    return "\n\n".join(paragraphs)


def _without_dead_zeros(lines: list[str]) -> list[str]:
    """A MyHDL variable is made with a value of zero, which is often overwritten at once."""

    def is_dead(number: int) -> bool:
        if not (made := re.fullmatch(r"    (\w+) = \d+'h0;", lines[number])):
            return False
        mention = re.compile(rf"\b{made[1]}\b")
        following = next((line for line in lines[number + 1 :] if mention.search(line)), "")
        return following.startswith(f"    {made[1]} = ") and len(mention.findall(following)) == 1

    return [line for number, line in enumerate(lines) if not is_dead(number)]
