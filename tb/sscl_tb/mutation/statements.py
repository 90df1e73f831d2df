"""The assignments and conditions of a converted module. Each starts a line of its own."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache

from sscl_rtl.hdl.reading import origin, whole_lines

_PACKAGE = "sscl_rtl."
_PROCESS = re.compile(r"always @.* begin: (\w+)$")
_CONDITION = re.compile(r"( +(?:end )?(?:else )?if \()(.*)(\) begin)")
_ASSIGNMENT = re.compile(r"(assign | +(?:\w+: )?)(\w+)((?:\[.*?\])? <?= )(.*);")


@dataclass(frozen=True)
class Site:
    """A statement of a MyHDL block. It may stand in several modules, and in several cores.

    `repeat` counts the statements with the same text that come before it in its process.
    """

    block: str
    process: str
    text: str
    repeat: int


@dataclass(frozen=True)
class Statement:
    """Its `lines` hold `lead + before + expression + after`. A condition has no `target`."""

    site: Site
    lines: range
    lead: str
    before: str
    expression: str
    after: str
    target: str = ""

    def rewrite(self, lines: list[str], text: str) -> None:
        """Put `text` in its place, and leave every other statement on its line."""
        for number in self.lines:
            lines[number] = text if number == self.lines.start else ""


@cache
def statements(text: str) -> tuple[Statement, ...]:
    """Those of one file. A module that is not one of the core's blocks has none."""
    block = ".".join(origin(text))
    if not block.startswith(_PACKAGE):
        return ()
    found, lines, process, seen = [], text.splitlines(), "", Counter[tuple[str, str]]()
    for numbers, line in whole_lines(text):
        if not line.startswith(" "):
            process = opened[1] if (opened := _PROCESS.match(line)) else ""
        if match := _CONDITION.fullmatch(line):
            parts = "", match[1], match[2], match[3], ""
        elif (match := _ASSIGNMENT.fullmatch(line)) and not _declares(lines, numbers[0], match[2]):
            parts = match[1], match[2] + match[3], match[4], ";", match[2]
        else:
            continue
        place = process, line.strip()
        site = Site(block.removeprefix(_PACKAGE), *place, seen[place])
        seen[place] += 1
        found.append(Statement(site, numbers, *parts))
    return tuple(found)


def _declares(lines: list[str], number: int, name: str) -> bool:
    """Whether this is the zero that comes with a MyHDL variable, and is overwritten unread."""
    if not re.fullmatch(rf"    {name} = \d+'h0;", lines[number]):
        return False
    mention = re.compile(rf"\b{name}\b")
    following = next((line for line in lines[number + 1 :] if mention.search(line)), "")
    return following.lstrip().startswith(f"{name} = ") and len(mention.findall(following)) == 1


@cache
def constants(text: str) -> dict[str, int | None]:
    """Each `localparam`, with its value if that is a plain number, and not a state or a mask."""
    found = re.findall(r"^localparam (?:\S+ )?(\w+) = (\d+(?=;))?", text, re.MULTILINE)
    return {name: int(value) if value else None for name, value in found}
