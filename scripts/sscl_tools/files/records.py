"""The records of a table whose cells may hold any text, with one delimiter for the whole file."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from .encoding import Lines, plain_signs

# Commas come late because they may be decimal marks, and spaces because any text has them.
_DELIMITERS = ";\t|, "
_VALUE = re.compile(
    r"[-+]?(\d*[.,]?\d+\.?(e[-+]?\d+)?|0x[\da-f]+|\d[\da-f]+)|true|false", re.IGNORECASE
)
_SAMPLE_LINES = 64
_SAMPLE_CHARACTERS = 1 << 18
_MOST_LINES_OF_A_RECORD = 1000


class Record(NamedTuple):
    """`number` is that of its first line."""

    number: int
    cells: list[str]
    text: str


def is_value(cell: str) -> bool:
    return len(cell) <= 256 and bool(_VALUE.fullmatch(cell))


def split_cells(line: str, delimiter: str | None = None) -> list[str]:
    """Without a `delimiter`, the likeliest one that the line has."""
    delimiter = delimiter or next((mark for mark in _DELIMITERS if mark in line), " ")
    try:
        cells = next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def records(lines: Lines) -> Iterator[Record]:
    """Those that are not empty."""
    rest, sample, size = iter(lines), [], 0
    for line in islice(rest, _SAMPLE_LINES):
        sample.append(line)
        if (size := size + len(line[1])) > _SAMPLE_CHARACTERS and len(sample) > 2:
            break
    yield from _records(chain(sample, rest), _delimiter(sample))


def _delimiter(sample: Lines) -> str:
    """Of those that give rows of one length with values in them, one that also fits a header."""
    fits = {}
    for mark in _DELIMITERS:
        rows = [record.cells for record in _records(sample, mark)]
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(map(is_value, row)))
        width, count = widths.most_common(1)[0] if widths else (0, 0)
        first = next((row for row in rows if len(row) == width), None)
        headed = first is not None and not any(map(is_value, first))
        fits[mark] = count, headed and mark != " "
    most = max(count for count, _ in fits.values())
    if not most:
        return next((mark for mark in _DELIMITERS if any(mark in line for _, line in sample)), ",")
    return max(fits, key=lambda mark: (3 * fits[mark][0] >= most, fits[mark][1]))


def _records(lines: Lines, delimiter: str) -> Iterator[Record]:
    rest = iter(lines)
    ahead: list[tuple[int, str]] = []
    while first := ahead.pop(0) if ahead else next(rest, None):
        number, text = first
        if '"' in text:
            further = _further_lines(text, delimiter, ahead, rest)
            text += "".join(line for _, line in ahead[:further])
            del ahead[:further]
        if text.strip(" \t\n,;\x1a"):
            text = plain_signs(text)
            yield Record(number, split_cells(text, delimiter), text)


def _further_lines(
    text: str, delimiter: str, ahead: list[tuple[int, str]], rest: Iterator[tuple[int, str]]
) -> int:
    """How many lines a quoted cell runs on for. What is read to find out is kept in `ahead`.

    A quote that no later one closes properly is a stray, and must not swallow the rows after it.
    """

    def lines() -> Iterator[str]:
        yield text
        for index in range(_MOST_LINES_OF_A_RECORD):
            ahead.extend(islice(rest, int(index == len(ahead))))
            if index == len(ahead):
                return
            yield ahead[index][1]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 0
    return reader.line_num - 1
