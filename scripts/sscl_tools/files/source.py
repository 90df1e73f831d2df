"""Opens any input file as a table, choosing the reader by option, content and suffix."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from sscl_model import InputError
from sscl_model.errors import check_range
from sscl_model.host.atomic import STANDARD_STREAM

from . import arrays, columns, memories
from .binary import RAW_TYPES, check_type_of_raw, read_mat, read_npy, read_npz, read_raw
from .encoding import decode_text, looks_like_text, numbered_lines
from .table import Table, Wanted, spool
from .text import read_text
from .words import Words, memory_tokens, read_words

SUFFIXES = {
    "npy": (".npy",),
    "npz": (".npz",),
    "mat": (".mat",),
    "text": (".csv", ".tsv", ".txt"),
    "hex": (".hex", ".mem", ".memh"),
    "memb": (".memb",),
    "coe": (".coe",),
    "mif": (".mif",),
    "f32": (".f32", ".float32"),
    "f64": (".f64", ".float64"),
    "i8": (".i8", ".s8", ".int8"),
    "i16": (".i16", ".s16", ".int16"),
    "i32": (".i32", ".s32", ".int32"),
}
FORMATS = tuple(SUFFIXES)
LAYOUTS = ("rows", "columns", "stream")

_RADIXES = {"hex": 16, "memb": 2}
_HEAD_BYTES = 1 << 14
_MAGIC = {b"\x93NUMPY": "npy", b"PK\x03\x04": "npz", b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat"}
# The number of frames, their length and, for codewords, K. Each has a blank line after it.
_AFF3CT_DUMP = re.compile(r"(\d{1,9})\r?\n\r?\n(\d{1,9})\r?\n\r?\n(?:\d+ \r?\n\r?\n)?(?=\S+ \S)")


@dataclass(frozen=True)
class Source:
    """A file, or `-` for standard input, with the options that settle how to read it."""

    path: str | Path
    format: str | None = None
    variable: str | None = None
    frames_in: str | None = None
    decimal_comma: bool = False
    hex_bits: int | None = None
    values: str | None = None

    def __str__(self) -> str:
        return "standard input" if self.path == STANDARD_STREAM else str(self.path)


def format_of_suffix(path: str | Path) -> str | None:
    suffix = Path(path).suffix.lower()
    return next((form for form, suffixes in SUFFIXES.items() if suffix in suffixes), None)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def open_table(
    source: Source, resources: ExitStack, wanted: Wanted, data: bytes | None = None
) -> Table:
    """The file's numbers, readable until `resources` closes.

    `data` is its content, if that has been read already.
    """
    if source.format not in (None, *FORMATS):
        raise InputError(f"unknown format {source.format!r}: use {', '.join(FORMATS)}")
    if source.hex_bits is not None:
        check_range("--hex-bits", source.hex_bits, 2, 32)
    stream = _open(source, resources) if data is None else io.BytesIO(data)
    head = stream.read(_HEAD_BYTES)
    stream.seek(0)
    if not head:
        raise InputError("it is empty")
    form = source.format or _detect(source, head[:4096], wanted)
    if source.variable is not None and form in ("npy", *RAW_TYPES):
        raise InputError(f"{wanted.variable_flag} is only for .npz, .mat and text files")
    if form == "npy":
        table = read_npy(stream)
    elif form == "npz":
        table = read_npz(stream, source.variable, resources)
    elif form == "mat":
        table = read_mat(stream, source.variable)
    elif form in RAW_TYPES:
        table = read_raw(stream, form)
        if not source.format:
            check_type_of_raw(table)
    else:
        table = _read_lines(source, form, decode_text(head), stream, resources, wanted)
    if not table.size:
        raise InputError(
            "it holds no numbers" + (" on lines of their own" if form == "text" else "")
        )
    return table


def _read_lines(
    source: Source, form: str, head: str, stream: BinaryIO, resources: ExitStack, wanted: Wanted
) -> Table:
    """Text that shows what it is needs no suffix or option, and overrides them."""
    lines, radix, variable = numbered_lines(stream), _RADIXES.get(form), source.variable
    if re.search(r"(?m)^[ \t]*\$(timescale|enddefinitions|scope)\b", head):
        raise InputError("it is a VCD waveform: have the bench write the values with $writememh")
    if memories.is_coe(head):
        words = memories.coe_words(lines)
    elif memories.is_mif(head) or (form == "mif" and "=" in head):
        words = memories.mif_words(lines)
    elif memories.is_intel_hex(head):
        words = memories.intel_hex_words(lines)
    elif columns.is_ila(head):
        words = columns.ila_words(lines, variable, radix, wanted.variable_flag)
    elif not source.decimal_comma and arrays.is_pasted(head):
        if not radix:
            return arrays.read_array(lines, resources, variable, wanted)
        words = Words(arrays.array_tokens(lines, variable, wanted), radix)
    elif wanted.frames and not radix and (dump := _AFF3CT_DUMP.match(head)):
        body = islice(lines, dump[0].count("\n"), None)
        table, count, width = read_text(body, resources, wanted, False), int(dump[1]), int(dump[2])
        if table.size != count * width:
            raise InputError(
                f"its header says {count} frames of {width} values, but it has {table.size} values"
            )
        return table
    else:
        # Xilinx's .mif has no header, and only binary words.
        radix = 2 if form == "mif" else radix
        lines = lines if variable is None else columns.column_lines(lines, variable, bool(radix))
        if not radix:
            return read_text(lines, resources, wanted, source.decimal_comma)
        words = Words(memory_tokens(lines), radix)
    return read_words(words, resources, source.hex_bits, wanted)


def _open(source: Source, resources: ExitStack) -> BinaryIO:
    if source.path == STANDARD_STREAM:
        return spool(sys.stdin.buffer, resources)
    path = Path(source.path)
    if path.is_char_device() and not path.is_symlink():
        raise InputError("it is a device, which has no end: save a capture to a file")
    stream = resources.enter_context(path.open("rb"))
    return stream if stream.seekable() else spool(stream, resources)


def _detect(source: Source, head: bytes, wanted: Wanted) -> str:
    for magic, form in _MAGIC.items():
        if head.startswith(magic):
            return form
    named = format_of_suffix(source.path)
    if named in RAW_TYPES:
        if len(set(head)) > 3 and set(head) <= set(b"0123456789+-.eE,; \t\r\n") and b"." in head:
            fix = f"give --format text, or --format {named}" if wanted.frames else "name it .txt"
            raise InputError(f"it looks like text: {fix}")
        return named
    if looks_like_text(head):
        # Octave, and MATLAB with -ascii, write text into .mat files.
        return named if named in ("hex", "memb", "mif") else "text"
    if named in ("npy", "npz", "mat"):
        return named
    if head.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")):
        raise InputError("it is compressed: unpack it first, or through a pipe")
    fix = "give --format" if wanted.frames else "give it a suffix"
    raise InputError(f"it is binary, and does not say of what type: {fix} ({', '.join(RAW_TYPES)})")
