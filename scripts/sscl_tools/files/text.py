"""Numbers in text, as people, spreadsheets, MATLAB and pandas save them."""

import csv
import math
import re
import shlex
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

from sscl_model import InputError

from .encoding import Lines, plain_signs
from .headers import MISSING, is_damaged
from .records import split_cells
from .table import Table, TableWriter, Wanted

_COMMENT = re.compile(r"(?:^|(?<=[\s,;]))(?:%|//)|#(?![A-Z/0]{3,}[!?]|N/A)")
_ASSIGNMENT = re.compile(r"^[\w.]+\s*=\s*(?=[\[{])")
_BIT_STRING = re.compile(r"""['"]?[01]{2}[01_ ]*['"]?""")
_SPACED = re.compile(r" (?<=\d ) *[-+]?\d")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TRUTH = {"true": "1", "false": "0"}
_HEX = re.compile(r"""-?(0x|@|\d*'s?[bodh]|x")?[0-9a-f_]+"?""", re.IGNORECASE)


def read_text(lines: Lines, resources: ExitStack, wanted: Wanted, decimal_comma: bool) -> Table:
    """Parse lines into a scratch file, without the row or column that only numbers the others."""
    parser, writer = _Parser(wanted, decimal_comma), TableWriter(resources)
    width, frames = wanted.width, wanted.frames
    rows = columns = first_line = 0
    uneven, start, counts_rows = "", 0.0, True
    counts_columns = series_header = zeros_have_points = False
    for number, values in parser.rows(lines):
        if rows == 1 and series_header and parser.is_bit_string:
            rows, writer = 0, TableWriter(resources)
        if not rows:
            first_line, columns, start = number, len(values), values[0]
            counts_columns = frames and columns > 1 and _counts(values) and "." not in parser.line
            series_header = parser.line == "0"
        elif len(values) != columns and not uneven:
            uneven = f"line {number} has {len(values)} values, but line {first_line} has {columns}"
        elif series_header and "." not in parser.line and math.isfinite(values[0]):
            series_header = False
        zeros_have_points |= values[0] == 0 and "." in parser.line
        counts_rows = counts_rows and start in (0, 1) and values[0] == start + rows
        rows += 1
        writer.extend(values)
    parser.check_separators()
    table = replace(writer.table(), uneven=uneven, first_line=columns, names=parser.names)
    if parser.may_be_decimal_commas and parser.has_comma and rows > 1 and frames:
        table = replace(table, advice="if its commas are decimal marks, add --decimal-comma")
    if uneven or not rows:
        return table
    table = replace(table, rows=rows, columns=columns)
    if columns == 1 and start == 0 and frames and (rows % width == 1 if width else rows > 2):
        # pandas heads a column that has no name with 0, and gives every float a point.
        if series_header and (width or zeros_have_points or wanted.bits):
            return replace(table, rows=rows - 1, offset=8)
        if series_header:
            return _with_even_length(table)
        if width:
            return replace(table, advice="if its first line, 0, is a header, delete it")
    if counts_columns and rows > 1 and (columns > 2 or rows - 1 == width != 2):
        names = tuple(f"{number:g}" for number in table.read(0, columns))
        return replace(table, rows=rows - 1, offset=8 * columns, names=names)
    labelled = parser.has_header or rows > 2
    if counts_rows and labelled and columns > 1 and columns != width:
        numbered = columns == 2 or (columns - 1 == width if width else frames and rows > 2)
        if numbered or (frames and (parser.has_corner or rows == width)):
            return table.without_first_column(resources)
    return table


def _with_even_length(table: Table) -> Table:
    """One frame whose first line, 0, may be a header or an LLR. QPSK sends bits in pairs."""
    odd = table.rows % 2
    taken, other = ("a header", "an LLR") if odd else ("an LLR", "a header")
    doubt = (
        f"its first line, 0, is taken as {taken}, which makes E even: "
        f"if it is {other}, give --e {table.rows - 1 + odd}"
    )
    return replace(table, rows=table.rows - odd, offset=8 * odd, doubt=doubt)


def _counts(values: list[float]) -> bool:
    """A long row that holds each column's number once is a header in any order."""
    values = sorted(values) if len(values) >= 16 else values
    return values[0] in (0, 1) and all(v == values[0] + i for i, v in enumerate(values))


class _Parser:
    """Splits lines into numbers, and remembers how the file has used commas and points."""

    def __init__(self, wanted: Wanted, decimal_comma: bool) -> None:
        self.wanted, self.bits, self.decimal_comma = wanted, wanted.bits, decimal_comma
        self.names: tuple[str, ...] = ()
        self.line = ""
        self.has_header = self.has_corner = self.has_comma = False
        self.may_be_decimal_commas = not decimal_comma
        self._marks: dict[str, str] = {}
        self._surely_decimal = decimal_comma
        self._has_plain_integer = self._has_integer_line = False

    def rows(self, lines: Lines) -> Iterator[tuple[int, list[float]]]:
        started, variables, empty = False, 0, 0
        for number, raw in lines:
            variables += raw.startswith("# name:")
            if variables > 1:
                raise InputError(f"line {number} starts a second Octave variable: save only one")
            self.line = line = _clean(raw)
            cells = self._cells(line)
            # An empty row of one column, which is a missing value only if it is among the values.
            if line == '""':
                empty = empty or number
                continue
            if MISSING.fullmatch(line):
                raise InputError(f"line {number}: the value is missing")
            if not cells:
                continue
            if not started and self._is_header(line, cells):
                self.has_header, self.has_corner, empty = True, not cells[0].strip(), 0
                self.names = tuple(cell.strip() for cell in split_cells(raw))
                continue
            # With a known width, a first value that is missing shows in the count.
            if empty and (started or not self.wanted.width):
                raise InputError(f"line {empty}: the value is missing")
            started, empty = True, 0
            yield number, self._numbers(number, line, cells)

    @property
    def is_bit_string(self) -> bool:
        return self.bits and bool(_BIT_STRING.fullmatch(self.line))

    def check_separators(self) -> None:
        """Values such as 1,036 beside 812, with no other fraction anywhere, may be thousands."""
        integers = self._has_plain_integer or (self._has_integer_line and "," in self._marks)
        if self._marks and integers and not self._surely_decimal:
            mark, example = self._marks.popitem()
            fix = (
                "add --decimal-comma"
                if mark == "," and self.wanted.frames
                else "give every value decimals"
            )
            raise InputError(
                f"the mark in {example} may be for decimals or thousands: "
                f"{fix}, or save the file without thousands separators"
            )

    def _cells(self, line: str) -> list[str]:
        if self.is_bit_string:
            return re.findall("[01]", line)
        if ";" in line:
            delimiter = ";"
        elif "|" in line:
            delimiter = "|"
        elif "\t" in line and ",\t" not in line:
            delimiter = "\t" if " " not in line else " "
        elif "," in line and not self.decimal_comma and not _SPACED.search(line):
            delimiter = ","
        else:
            delimiter = "," if '",' in line or ", " in line else " "
        if '"' in line and line.count('"') % 2 == 0:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        elif delimiter == " ":
            cells = [cell for cell in line.replace("\t", " ").split(" ") if cell]
        else:
            cells = line.split(delimiter)
        while cells and not cells[-1].strip():
            cells.pop()
        return cells

    def _is_header(self, line: str, cells: list[str]) -> bool:
        """Mostly words. A line of numbers with a typing mistake in it is not skipped."""
        if not cells[0].strip() and [cell.strip() for cell in cells[1:]] in (
            [str(i + base) for i in range(len(cells) - 1)] for base in (0, 1)
        ):
            return True
        tokens = [token for token in re.split(r"""[\s,;|"']+""", line) if token]
        others = [token for token in tokens if self._number(token) is None]
        has_word = any(
            token.lstrip("(_")[:1].isalpha() or not token.strip("-=*") for token in others
        )
        # Under a header, a word and a number are more likely a damaged value than a title.
        mostly_words = has_word and 2 * len(others) >= len(tokens) + self.has_header
        return mostly_words and not is_damaged(tokens, others, self.wanted)

    def _numbers(self, number: int, line: str, cells: list[str]) -> list[float]:
        if self.may_be_decimal_commas:
            self.has_comma |= "," in line
            self.may_be_decimal_commas = bool(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line))
        if "." in line and "." not in self._marks:
            self._note(".", number, next((cell for cell in cells if "." in cell), line))
        # Points group thousands only where commas mark decimals, and so semicolons part values.
        if "_" not in line and (self._surely_decimal or ";" not in line):
            try:
                values = list(map(float, cells))
            except ValueError:
                pass
            else:
                self._has_integer_line |= "." not in line and any(values)
                return values
        values = []
        for column, cell in enumerate(cells, 1):
            cell = cell.strip()
            value = self._number(cell)
            if value is None:
                problem = f"{cell[:40]!r} is not a number" if cell else "the value is missing"
                advice = self._advice(cells, column - 1)
                raise InputError(f"line {number}, column {column}: {problem}{advice}")
            if "," in cell:
                self._note(",", number, cell)
            if "," in cell or "." in cell:
                self._surely_decimal |= not _GROUPED.fullmatch(cell)
            else:
                self._has_plain_integer |= 0 < abs(value) < 1000
            values.append(value)
        return values

    def _advice(self, cells: list[str], index: int) -> str:
        cell, flag = cells[index].strip(), self.wanted.variable_flag
        if "." in cell and "," in cell:
            return ": save the file without thousands separators"
        named = 1 < len(cells) <= len(self.names) and len(cells) != self.wanted.width
        if _HEX.fullmatch(cell) or re.fullmatch("0b[01_]+", cell):
            form = "memb" if re.fullmatch("0b[01_]{3,}", cell) else "hex"
            column = f" and {flag} {shlex.quote(self.names[index])}" if named else ""
            kind = "binary" if form == "memb" else "hex"
            return f": if the file is {kind}, {self.wanted.choose(form)}{column}"
        if self.bits and re.search("[01]{3}", cell):
            return ": a string of bits holds only 0 and 1"
        if len(cells) - 1 == self.wanted.width and index in (0, len(cells) - 1):
            return ": remove that column"
        if named and cell:
            return f": if one column holds the values, name it with {flag}"
        return ""

    def _note(self, mark: str, number: int, cell: str) -> None:
        self._marks.setdefault(mark, f"{cell.strip()[:40]!r} on line {number}")
        if len(self._marks) > 1:
            raise InputError(
                f"it has both {self._marks['.']} and {self._marks[',']}: "
                "use one decimal mark, and no thousands separators"
            )

    def _number(self, cell: str) -> float | None:
        cell = cell.strip("'")
        if self.bits:
            cell = _TRUTH.get(cell.lower(), cell)
        try:
            return None if "_" in cell else float(cell.replace(",", "."))
        except ValueError:
            return None


def _clean(line: str) -> str:
    """A line without its comment, or the stray brackets of a part of an array."""
    line = plain_signs(line)
    if ("#" in line or "%" in line or "//" in line) and (comment := _COMMENT.search(line)):
        line = line[: comment.start()]
    if "=" in line:
        line = _ASSIGNMENT.sub("", line.lstrip())
    return line.lstrip(" \u00a0[{\x1a").rstrip(" \u00a0\t\n\f]},;\x1a")
