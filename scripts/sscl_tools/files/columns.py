"""One column of a table with several: a logic analyser's export, or any CSV with a header."""

import re
from collections.abc import Iterator
from itertools import chain, dropwhile, islice, takewhile
from operator import eq

from sscl_model import InputError

from .encoding import Lines
from .headers import MISSING
from .records import Record, is_value, records, split_cells
from .words import Words, are_binary

_ILA_COLUMNS = ("sample in buffer", "sample in window", "trigger")
_ILA_RADIXES = {"BINARY": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10, "HEX": 16}
_RANGE = re.compile(r"\[(\d{1,4})(?::|\.\.)(\d{1,4})\]$")
_QUALIFIER = re.compile(
    r"(valid|vld|ready|rdy|(?<![a-z])(en|enable|we|stb))(_[io])?$", re.IGNORECASE
)
_STARTS_A_VALUE = re.compile(r"[^a-z]|(inf|infinity|nan|true|false)$", re.IGNORECASE)
# A spreadsheet's error, such as #N/A, is no comment.
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]{3,}[!?]|N/A))")
_HEADER_LINES = 1000
_SAMPLE = 4096


def is_ila(head: str) -> bool:
    return _ILA_COLUMNS[0] in head.lower()


def column_lines(lines: Lines, name: str, words: bool) -> Iterator[tuple[int, str]]:
    """The column under the header `name`, or the one with that number from 1, as lines.

    `words` says that its values are in a radix that may have letters.
    """
    rows, named = records(lines), not (name.isdecimal() and int(name))
    index, header = _find_column(rows, name) if named else (int(name) - 1, [])
    started = False
    for number, cells, text in rows:
        cell = text.strip() if len(header) == 1 and is_value(text.strip()) else ""
        cell = cell or "".join(cells[index : index + 1])
        if _COMMENT.match(text) and not (index and is_value(cell)):
            continue
        # Under the header, only a row with no value at all can be one of units.
        is_data = started or (named and any(map(is_value, cells)))
        if is_data and not cell:
            raise InputError(f"line {number}: the value of column {name} is missing")
        if is_data and not (words or _STARTS_A_VALUE.match(cell) or MISSING.fullmatch(cell)):
            raise InputError(f"line {number}, column {name}: {cell[:40]!r} is not a number")
        if cell:
            started = is_data or not cell[0].isalpha()
            # The quotes keep a decimal comma from parting values.
            yield number, f'"{cell}"' if "," in cell else cell


def _find_column(rows: Iterator[Record], name: str) -> tuple[int, list[str]]:
    """Its index and its header, which is taken from `rows`."""
    for _, cells, text in islice(rows, _HEADER_LINES):
        # NumPy writes a header after "# ", and with whatever delimiter it was given.
        header = split_cells(text) if len(cells) == 1 and cells != [name] else cells
        header = header[1:] if re.match(r"[#%] ", text) and header[0] in ("#", "%") else header
        # A title that has the name in another case is no header.
        if (found := _find(header, name)) and (len(cells) > 1 or _find(header, name, exact=True)):
            return found[0], header
    raise InputError(f"it has no column {name!r}: give a header's name, or a number from 1")


def ila_words(lines: Lines, variable: str | None, radix: int | None, flag: str) -> Words:
    """A probe of Vivado's ILA, in the cycles in which its valid, ready or enable signals are high.

    `radix` counts only for an export that states none. `flag` is the one that gives `variable`.
    """
    rows = (row[:2] for row in records(dropwhile(lambda line: not is_ila(line[1]), lines)))
    _, names = next(rows, (0, []))
    index = _choose_probe(names, variable, flag)
    sample = list(islice(rows, _SAMPLE))
    if sample and any(cell.startswith("Radix") for cell in sample[0][1]):
        stated = "".join(sample.pop(0)[1][index : index + 1]).removeprefix("Radix - ")
        if stated not in _ILA_RADIXES:
            raise InputError(f"{names[index]} has the radix {stated!r}: export it as signed or hex")
        radix = _ILA_RADIXES[stated]
    gates = _qualifiers(names, index)

    def tokens(source: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, str]]:
        for number, cells in source:
            if len(cells) != len(names):
                raise InputError(f"line {number} has {len(cells)} values for {len(names)} columns")
            if all(cells[gate].lstrip("-0") == "1" for gate in gates):
                yield number, cells[index]

    radix = radix or _radix_of([token for _, token in tokens(iter(sample))])
    return Words(tokens(chain(sample, rows)), radix, _bits(names[index]))


def _find(names: list[str], wanted: str, exact: bool = False) -> list[int]:
    """A name may lack a probe's path and range of bits. Its case counts only if `exact`."""
    forms = [(name, _RANGE.sub("", name).rpartition("/")[2].lstrip("#% ")) for name in names]
    if (found := [i for i, pair in enumerate(forms) if wanted in pair]) or exact:
        return found
    return [i for i, pair in enumerate(forms) if wanted.lower() in map(str.lower, pair)]


def _bits(name: str) -> int | None:
    return abs(int(span[1]) - int(span[2])) + 1 if (span := _RANGE.search(name)) else None


def _choose_probe(names: list[str], variable: str | None, flag: str) -> int:
    probes = [i for i, name in enumerate(names) if name.lower() not in _ILA_COLUMNS]
    if variable is None:
        found = [i for i in probes if (_bits(names[i]) or 1) > 1] or probes
    else:
        found = _find(names, variable)
    if len(found) != 1:
        listed = ", ".join(repr(names[i]) for i in probes) or "nothing"
        raise InputError(f"it is an ILA export of {listed}: choose one probe with {flag}")
    return found[0]


def _qualifiers(names: list[str], index: int) -> list[int]:
    """Of the handshake signals, those whose names start most like the probe's."""
    parts = [re.split("[_/.]", name) for name in names]
    likeness = {
        i: sum(1 for _ in takewhile(bool, map(eq, parts[i], parts[index])))
        for i, name in enumerate(names)
        if i != index and (_bits(name) or 1) == 1 and _QUALIFIER.search(_RANGE.sub("", name))
    }
    return [i for i, length in likeness.items() if length == max(likeness.values())]


def _radix_of(tokens: list[str]) -> int:
    if are_binary(tokens):
        return 2
    return 10 if all(re.fullmatch(r"-?(0|[1-9]\d*)", token) for token in tokens) else 16
