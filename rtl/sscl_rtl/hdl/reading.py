"""What tools need to know of a converted module, from its text."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

INSTANCE = re.compile(r"^( *)(sscl_\w+)(?= \w+ \($)", re.MULTILINE)
MEMORY = re.compile(r"^reg \[(\d+):0\] \w+ \[0:(\d+)\];$", re.MULTILINE)

_ORIGIN = re.compile(r"^// Converted from the MyHDL block (\S+)\.(\w+)\. ", re.MULTILINE)
_PORT = re.compile(r"^ +(input|output) (?:wire|reg) (?:signed )?(?:\[(\d+):0\] )?(\w+),?$", re.M)
_LOOP = re.compile(r"^generate for \(\w+ = 0; \w+ < (\d+);.*\n +(sscl_\w+) ", re.MULTILINE)
_CONNECTED = re.compile(r"^(sscl_\w+) (\w+) \(\n(.*?)^\);", re.MULTILINE | re.DOTALL)
_UNFINISHED = re.compile(r" *[^/ ].*(,| (&&|\|\||[-+&|^?:]))")


class Port(NamedTuple):
    direction: str
    width: int
    name: str


def origin(text: str) -> tuple[str, str]:
    """The Python module and the block that it comes from, or two empty strings."""
    match = _ORIGIN.search(text)
    return (match[1], match[2]) if match else ("", "")


def ports(text: str) -> list[Port]:
    return [Port(way, int(top or 0) + 1, name) for way, top, name in _PORT.findall(text)]


def instances(text: str) -> Counter[str]:
    """How many it has of each module, with every turn of a loop."""
    counts = Counter(name for _, name in INSTANCE.findall(text))
    for turns, name in _LOOP.findall(text):
        counts[name] += int(turns) - 1
    return counts


def connections(text: str) -> Iterator[tuple[str, str, dict[str, str]]]:
    """The module, the name and the net on each port, of every instance outside a loop."""
    for module, name, pins in _CONNECTED.findall(text):
        yield module, name, dict(re.findall(r"\.(\w+)\(([^)]*)\)", pins))


def memory_bits(text: str) -> int:
    """The capacity of its own memories."""
    return sum((int(high) + 1) * (int(last) + 1) for high, last in MEMORY.findall(text))


def whole_lines(text: str) -> Iterator[tuple[range, str]]:
    """Each line with those that continue it, after the numbers of them all, from 0."""
    first, whole = 0, ""
    for number, line in enumerate(text.splitlines()):
        whole = f"{whole} {line.lstrip()}" if whole else line
        if not _UNFINISHED.fullmatch(line):
            yield range(first, number + 1), whole
            first, whole = number + 1, ""
