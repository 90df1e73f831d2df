"""Files of LLRs and payloads, checked whole and then read in batches of bounded size."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array

from .plausibility import counting_columns, judge_header, judge_llrs, refuse
from .source import LAYOUTS, Source, naming, open_table
from .table import Table, Wanted
from .values import as_llrs

BATCH_VALUES = 1 << 18
# Two blocks of UCI. It bounds what is read before the channel checks a length that no flag gave.
_LONGEST_FRAME = 2 * 8192 + 1


@dataclass(frozen=True)
class Frames:
    """`count` frames of `width` values. Iterating gives arrays with one frame a row.

    `doubts` are printed when that begins, so that a command which is refused first says only why.
    """

    table: Table
    width: int
    strided: bool
    dtype: type
    doubts: list[str] = field(default_factory=list, kw_only=True)

    @property
    def count(self) -> int:
        return self.table.size // self.width

    def __iter__(self) -> Iterator[Array]:
        return self.batches()

    def batches(self, grows_to: int = 0) -> Iterator[Array]:
        """Batches that stay small even when each frame `grows_to` so many values."""
        while self.doubts:
            print(self.doubts.pop(0), file=sys.stderr)
        return (batch.astype(self.dtype) for _, batch in self.stored_batches(grows_to))

    def stored_batches(self, grows_to: int = 0) -> Iterator[tuple[int, Array]]:
        """Each batch in the file's own type, after the number of its first frame."""
        step = max(1, BATCH_VALUES // max(self.width, grows_to))
        for first in range(0, self.count, step):
            count = min(step, self.count - first)
            if self.strided:
                yield first, self.table.read_columns(first, count)
            else:
                values = self.table.read(first * self.width, count * self.width)
                yield first, values.reshape(count, self.width)


@contextmanager
def open_llrs(source: Source, width: int | None, whole: bool = False) -> Iterator[Frames]:
    """Frames of `width` LLRs, or as long as a row if that is None. `whole` requires integers."""
    with ExitStack() as resources:
        with naming(source):
            table = open_table(source, resources, Wanted(width))
            frames = _frames(source, table, width, np.float64, "--e")
            frames = replace(frames, table=as_llrs(table, source.values, source.hex_bits))
            declared = source.values is not None
            if doubt := judge_llrs(frames.stored_batches(), frames.table, whole, declared):
                frames.doubts.append(f"{source}: {doubt}")
        yield frames


@contextmanager
def open_payloads(source: Source, width: int | None) -> Iterator[Frames]:
    """Frames of `width` bits, or as long as a row if that is None."""
    with ExitStack() as resources:
        with naming(source):
            table = open_table(source, resources, Wanted(width, bits=True))
            frames = _frames(source, table, width, np.uint8, "--payload-bits")
            for first, batch in frames.stored_batches():
                refuse(first, batch, (batch != 0) & (batch != 1), "but a bit must be 0 or 1")
        yield frames


def _frames(source: Source, table: Table, width: int | None, dtype: type, flag: str) -> Frames:
    """The table cut into frames. `flag` gives their width, where the code does not."""
    counters, layout = counting_columns(table), source.frames_in
    if counters and (table.columns != width or layout == "columns"):
        raise InputError(
            f"its column {counters[0] + 1} only rises, as an index or a time does: "
            + _other_column(table, counters, width)
        )
    frames = _cut(table, width, layout, dtype)
    if doubt := table.doubt or judge_header(table):
        frames.doubts.append(f"{source}: {doubt}")
    if counters:
        frames.doubts.append(f"{source}: its column {counters[0] + 1} only rises: is it an index?")
    if width is None and frames.width > _LONGEST_FRAME:
        raise InputError(
            f"a frame of {frames.width} values is over the limit of any channel: "
            f"give the length of one with {flag}"
        )
    if width is None and frames.count == 1 and table.first_line != table.size:
        frames.doubts.append(
            f"{source}: the whole file is taken as one frame of {frames.width} values: "
            f"if it holds several, give the length of one with {flag}"
        )
    return frames


def _other_column(table: Table, counters: list[int], width: int | None) -> str:
    if table.columns - len(counters) == width or not table.first_line:
        return "remove that column"
    sample = table.read(0, min(table.rows, 64) * table.columns).reshape(-1, table.columns)
    # Of the columns that do not count, the one with both signs and the most different values.
    best = max(
        range(table.columns),
        key=lambda i: (i not in counters, sample[:, i].min() < 0, len(np.unique(sample[:, i]))),
    )
    name = table.names[best] if len(table.names) == table.columns else ""
    choice = shlex.quote(name) if name and not name.isdecimal() else best + 1
    return f"remove it, or take one column of values, such as with --variable {choice}"


def _cut(table: Table, width: int | None, layout: str | None, dtype: type) -> Frames:
    """Decide where the frames lie. Only MATLAB's files are taken as columns unasked."""
    if layout not in (None, *LAYOUTS):
        raise InputError(f"frames-in must be one of {', '.join(LAYOUTS)}, not {layout!r}")
    rows, columns = table.shape
    advice = f"; {table.advice}" if table.advice else ""
    if table.uneven and layout != "stream":
        advice = advice or "; if frames run on over line ends, add --frames-in stream"
        raise InputError(table.uneven + advice)
    if layout == "stream" or 1 in table.shape:
        if table.transposed and 1 not in table.shape:
            raise InputError("it is stored by columns: use --frames-in rows or columns")
        width = width or table.size
        if table.size % width:
            raise InputError(
                f"its {table.size} values are not a whole number of frames of {width}: "
                f"check the code's options, and whether the file is cut short{advice}"
            )
        return Frames(table, width, False, dtype)
    if layout is None:
        if table.from_matlab and (width is None or rows == columns == width):
            raise InputError(
                f"its {rows} x {columns} matrix may have its frames in rows or in columns: "
                "add --frames-in rows or --frames-in columns"
            )
        if table.advice and width is None:
            raise InputError(f"it has two columns{advice}, or else --frames-in")
        layout = "columns" if table.from_matlab and rows == width else "rows"
    length, across = (columns, rows) if layout == "rows" else (rows, columns)
    if width not in (None, length):
        other = "columns" if layout == "rows" else "rows"
        if across == width:
            fix = f"if its frames are in {other}, add --frames-in {other}"
        else:
            fix = "check the code's options"
            if table.size % width == 0:
                fix += ", or add --frames-in stream if frames run on from row to row"
            if len(table.names) == columns and rows % width == 0:
                fix += ", or take one column with --variable NAME"
        raise InputError(
            f"it has {rows} rows of {columns} values, but a frame has {width}: {fix}{advice}"
        )
    return Frames(table, length, (layout == "columns") != table.transposed, dtype)
