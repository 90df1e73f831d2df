"""Files of LLRs and payloads, checked whole and then read in batches of bounded size."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array

from .source import LAYOUTS, Source, naming, open_table
from .table import Table

BATCH_VALUES = 1 << 18


@dataclass(frozen=True)
class Frames:
    """`count` frames of `width` values. Iterating gives arrays with one frame a row."""

    table: Table
    width: int
    strided: bool
    dtype: type

    @property
    def count(self) -> int:
        return self.table.size // self.width

    def __iter__(self) -> Iterator[Array]:
        return self.batches()

    def batches(self, grows_to: int = 0) -> Iterator[Array]:
        """Batches that stay small even when each frame `grows_to` so many values."""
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
            table = open_table(source, resources, width)
            frames = _cut(table, width, source.frames_in, np.float64)
            _check_llrs(frames, whole)
        yield frames


@contextmanager
def open_payloads(source: Source, width: int | None) -> Iterator[Frames]:
    """Frames of `width` bits, or as long as a row if that is None."""
    with ExitStack() as resources:
        with naming(source):
            table = open_table(source, resources, width, bits=True)
            frames = _cut(table, width, source.frames_in, np.uint8)
            for first, batch in frames.stored_batches():
                _refuse(first, batch, (batch != 0) & (batch != 1), "but a bit must be 0 or 1")
        yield frames


def _check_llrs(frames: Frames, whole: bool) -> None:
    only_bits, has_ones = True, False
    for first, batch in frames.stored_batches():
        if batch.dtype.kind == "f":
            _refuse(first, batch, np.isnan(batch), "which is no LLR (0 marks an unknown bit)")
            if whole:
                _refuse(first, batch, batch != np.rint(batch), "but --quantized needs integers")
        if only_bits:
            only_bits = bool(((batch == 0) | (batch == 1)).all())
            has_ones = has_ones or bool(batch.any())
    if only_bits and has_ones and not whole:
        raise InputError("it holds bits (0 and 1), not LLRs: use 1 - 2*bit, or encode with --ebn0")
    if frames.table.dtype.kind in "bu" and not only_bits:
        raise InputError(f"it holds unsigned values ({frames.table.dtype}), but LLRs have a sign")


def _refuse(first: int, batch: Array, wrong: Array, why: str) -> None:
    if wrong.any():
        frame, position = np.argwhere(wrong)[0]
        value = f"{float(batch[frame, position]):g}".replace("nan", "NaN")
        raise InputError(f"frame {first + frame}, position {position} (from 0) is {value}, {why}")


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
                "check the code's options, and whether the file is cut short"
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
        raise InputError(
            f"it has {rows} rows of {columns} values, but a frame has {width}: {fix}{advice}"
        )
    return Frames(table, length, (layout == "columns") != table.transposed, dtype)
