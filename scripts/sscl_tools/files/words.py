"""Words in hex, octal or binary, as memories are dumped and as `$readmemh` loads them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain, dropwhile, islice
from typing import NamedTuple

from sscl_model import InputError

from .encoding import Lines, without_block_comments
from .headers import has_lookalikes
from .table import Table, TableWriter, Wanted

Tokens = Iterable[tuple[int, str]]

_BYTE, _WIDEST = 8, 32
_SAMPLE = 4096
_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}
_DIGIT_BITS = {2: 1, 8: 3, 16: 4}
_LETTERS = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
# Plain digits, C's 0x, Verilog's 8'sh and VHDL's x"".
_WORD = re.compile(
    r"""(?P<minus>-?)(?:(?P<size>\d{0,4})'s?(?P<verilog>[bodh])|(?P<vhdl>[box]?)"|0(?P<c>x)|)"""
    r"""(?P<digits>[0-9a-f][0-9a-f_]*)"?""",
    re.IGNORECASE,
)
_BINARY = re.compile(r"""['"]?(?:0b)?([01][01_]*)['"]?""")


@dataclass(frozen=True)
class Words:
    """Words with their line numbers. `bits` is their width, if the file states it."""

    tokens: Tokens
    radix: int
    bits: int | None = None


class _Word(NamedTuple):
    """`written` is the width that its digits, or a stated size, give it."""

    value: int
    written: int
    stated: bool


def memory_tokens(lines: Lines) -> Iterator[tuple[int, str]]:
    """The words of a `$readmemh` or `$readmemb` file, whose addresses must run on from 0."""
    address = 0
    for number, line in dropwhile(_is_title, without_block_comments(lines)):
        for token in _split(line):
            if not token.startswith("@"):
                address += 1
                yield number, token
            elif _parse(number, token[1:], 16, None).value != address:
                raise InputError(
                    f"line {number}: {token[:40]} is not the next address, @{address:x}"
                )


def are_binary(tokens: Iterable[str]) -> bool:
    """Whether these can hardly be decimal or hex: they are long or varied, with no 2 to 9."""
    found = [_BINARY.fullmatch(token) for token in tokens]
    values = {int(word[1].replace("_", ""), 2) for word in found if word}
    return all(found) and len(values) > 1 and (len(values) > 3 or max(values) > 3)


def read_words(words: Words, resources: ExitStack, value_bits: int | None, wanted: Wanted) -> Table:
    """A flat table: of two's complement LLRs of `value_bits` each, or else one value a word.

    A word with room for several LLRs, such as a beat of the core's input, starts at its low end.
    """
    tokens = iter(words.tokens)
    sample = list(islice(tokens, _SAMPLE))
    texts = [token for _, token in sample]
    bit_strings = (
        wanted.bits
        and all(map(_BINARY.fullmatch, texts))
        and any(len(t.lstrip("0")) > 1 for t in texts)
    )
    binary = words.radix == 16 and not words.bits and (bit_strings or are_binary(texts))
    if binary and wanted.llrs:
        raise InputError("its words look binary, not hex: give --format memb")
    radix, writer = 2 if binary else words.radix, TableWriter(resources)
    if not wanted.llrs:
        for number, token in chain(sample, tokens):
            writer.extend(_unsigned(number, token, radix, wanted))
        return writer.table()
    found = value_bits or _width([_parse(*token, radix, words.bits) for token in sample], radix)
    for number, token in chain(sample, tokens):
        word = _parse(number, token, radix, words.bits)
        values = _llrs(word, found or _BYTE, radix) if found or radix != 10 else [word.value]
        if not values or (len(values) > 1 and not value_bits):
            raise InputError(
                f"line {number}: {token[:40]} is wider than {found or _BYTE} bits: "
                "give an LLR's width with --hex-bits"
            )
        writer.extend(values)
    return replace(writer.table(), words=True, assumed_bytes=not found and radix != 10)


def _split(line: str) -> list[str]:
    return re.sub(r"(?://|#).*|[,;\x1a]", " ", line).split()


def _is_title(line: tuple[int, str]) -> bool:
    tokens = _split(line[1])
    return (
        not tokens
        or (
            bool(re.fullmatch(r'"?[a-z][\w .:()\[\]]*"?', tokens[0], re.IGNORECASE))
            and not re.fullmatch("[0-9a-fxz]+", tokens[0], re.IGNORECASE)
            and not _WORD.fullmatch(tokens[0])
            # A line of words with a typing mistake in the first is not skipped.
            and not has_lookalikes(tokens[0])
            and not (len(tokens) > 2 and all(map(_WORD.fullmatch, tokens[1:])))
        )
    )


def _parse(number: int, token: str, radix: int, bits: int | None) -> _Word:
    if match := _WORD.fullmatch(token.removeprefix("0b") if radix == 2 else token):
        letter = (match["verilog"] or match["vhdl"] or match["c"] or "").lower()
        base, digits = _LETTERS.get(letter, radix), match["digits"].replace("_", "")
        size = int(match["size"] or 0) or bits
        try:
            value = int(match["minus"] + digits, base)
            return _Word(value, size or len(digits) * _DIGIT_BITS.get(base, 0), bool(size))
        except ValueError:
            pass
    raise InputError(f"line {number}: {token[:40]!r} is not a {_NAMES[radix]} word")


def _width(sample: list[_Word], radix: int) -> int | None:
    """An LLR's width, where the file shows it. A word of over 16 bits may hold several."""
    known = [word.written for word in sample if word.stated or radix == 2]
    return min(16, max(known)) if known else None


def _llrs(word: _Word, width: int, radix: int) -> list[int]:
    """No value, if the word does not fit."""
    value, sign = word.value, 1 << width - 1
    if value < 0:
        return [value]
    packed = word.written % width == 0 and (word.stated or radix == 2 or width % 4 == 0)
    count = max(1, word.written // width) if packed else 1
    extended = word.written > width and value >> width - 1 == (1 << word.written - width + 1) - 1
    if value >> count * width and not extended:
        return []
    return [(value >> i * width & 2 * sign - 1 ^ sign) - sign for i in range(count)]


def _unsigned(number: int, token: str, radix: int, wanted: Wanted) -> list[int]:
    if wanted.bits and radix == 2 and (string := _BINARY.fullmatch(token)):
        return [int(digit) for digit in string[1].replace("_", "")]
    value = _parse(number, token, radix, None).value
    if abs(value) >> _WIDEST or (value > 1 and wanted.bits and wanted.frames):
        each = "bit" if wanted.bits else "position"
        raise InputError(f"line {number}: {token[:40]} is too wide: write one {each} a word")
    return [value]
