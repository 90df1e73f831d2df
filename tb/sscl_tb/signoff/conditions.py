"""The conditions of a generated module, and the code that one of constant value rules out.

A core's parameters tie off some of its blocks' inputs, so that some branches can never be taken.
"""

import re
from collections.abc import Collection, Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from sscl_rtl.hdl.reading import origin

from ..sim.structure import appended

WIRE = "cover_condition_"

_PROCESS = re.compile(r"(?ms)^(?:always [^\n]*begin.*?^end$|assign .*?;$)")
_NAME = re.compile(r"(?<![\w'$])[A-Za-z_]\w*")
_LOCAL = re.compile(r"(?m)^ +(?:reg((?: signed)?(?: \[\d+:0\])?)|integer) (\w+);$")
_OPENS, _CLOSES = "([{", ")]}"


class Condition(NamedTuple):
    """An `if` or a `?` at the offset `at`, and the offsets of what runs if it is true, or false.

    `wire` declares a wire of its value, or is empty if the module has no such value.
    """

    at: int
    ternary: bool
    true: range
    false: range
    wire: str


def with_wires(text: str) -> str:
    """The module with a wire for each of its conditions, which synthesis may find constant."""
    wires = [condition.wire for condition in _conditions(text) if condition.wire]
    return appended(text, wires) if wires else text


def ruled_out(text: str, constants: Collection[str], line: int, column: int, label: str) -> bool:
    """Whether Verilator's line or branch item cannot happen. `constants` has `wire=value`."""
    conditions, at = _conditions(text), _starts(text)[line - 1] + column - 1
    at -= label in ("else", "cond_else")
    own = [c for c in conditions if not c.ternary and c.at == at]
    if label.startswith("cond_"):
        # Verilator places both arms at the first.
        own = [c for c in conditions if c.ternary and at in c.true][-1:]
        at = own[0].at if own else at
    for condition in conditions:
        for value, dead in enumerate((condition.true, condition.false)):
            its_own = condition in own and label.endswith("else") == value
            if f"{WIRE}{condition.at}={value}" in constants and (its_own or at in dead):
                return True
    return False


@cache
def _starts(text: str) -> list[int]:
    return list(accumulate(map(len, text.splitlines(keepends=True)), initial=0))


@cache
def _conditions(text: str) -> list[Condition]:
    """In order. They are found by the layout of generated Verilog, so any other has none."""
    plain = re.sub(r"//.*", lambda comment: " " * len(comment[0]), text) if origin(text)[0] else ""
    return [found for process in _PROCESS.finditer(plain) for found in _within(plain, process)]


def _within(text: str, process: re.Match[str]) -> Iterator[Condition]:
    for mark in re.compile(r"\bif \(|\?").finditer(text, *process.span()):
        at, ternary = mark.start(), mark[0] == "?"
        if ternary:
            test = text[_start_of_test(text, at) : at]
            colon = _end_of_operand(text, at + 1)
            arms = range(at + 1, colon), range(colon, _end_of_operand(text, colon + 1))
        else:
            close = _end_of_operand(text, mark.end())
            test, arms = text[mark.end() : close], _arms_of_if(text, at, close)
        yield Condition(at, ternary, *arms, _wire(f"{WIRE}{at}", test, process[0]))


def _end_of_operand(text: str, start: int) -> int:
    depth = pending = 0
    for at in range(start, len(text)):
        depth += (text[at] in _OPENS) - (text[at] in _CLOSES)
        pending += 0 if depth else (text[at] == "?") - (text[at] == ":")
        if depth < 0 or pending < 0 or (not depth and text[at] in ",;"):
            return at
    return len(text)


def _start_of_test(text: str, end: int) -> int:
    depth = 0
    for at in range(end - 1, 0, -1):
        depth += (text[at] in _CLOSES) - (text[at] in _OPENS)
        # A comparison beside a `?` is in brackets, so these are assignments.
        assigns = text[at] == "=" and text[at - 1] in " <" and text[at + 1].isspace()
        if depth < 0 or (not depth and (assigns or text[at] in ",;?:")):
            return at + 1
    return 0


def _arms_of_if(text: str, at: int, close: int) -> tuple[range, range]:
    line = text[text.rfind("\n", 0, at) + 1 : at]
    indent = " " * (len(line) - len(line.lstrip()))
    first, last = (re.compile(rf"(?m)^{indent}end{e}").search(text, close) for e in (r"\b", "$"))
    if not (first and last and text.startswith(") begin\n", close)):
        return range(0), range(0)
    return range(close, first.start()), range(first.start(), last.start())


def _wire(name: str, test: str, process: str) -> str:
    """A variable of the process may be anything, so a wire with no driver stands for it."""
    variables = {m[2]: " signed [31:0]" if m[1] is None else m[1] for m in _LOCAL.finditer(process)}
    used = sorted(set(_NAME.findall(test)))
    for signal in set(used) - variables.keys():
        # Within the process, such a signal has values that the rest of the module never sees.
        if len(re.findall(rf"(?m)^ +{signal}(?:\[.*\])? = ", process)) > 1:
            return ""
    free = "".join(f"wire{variables[v]} {name}_{v}; " for v in used if v in variables)
    test = _NAME.sub(lambda word: f"{name}_{word[0]}" if word[0] in variables else word[0], test)
    return f"{free}wire {name} = ({' '.join(test.split())}) ? 1'b1 : 1'b0;"
