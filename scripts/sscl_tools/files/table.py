"""A matrix of numbers that stays on disk, and is read a few rows or columns at a time."""

import tempfile
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, BinaryIO, cast

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array

MAX_SPOOL_BYTES = 8 << 30
_BLOCK_VALUES = 1 << 16


@dataclass(frozen=True)
class Wanted:
    """What a file is read for: `frames` of `width` values if that is known, or else a code."""

    width: int | None = None
    bits: bool = False
    frames: bool = True

    @property
    def llrs(self) -> bool:
        return self.frames and not self.bits

    @property
    def variable_flag(self) -> str:
        return "--variable" if self.frames else "--frozen-variable"

    def choose(self, form: str) -> str:
        """How the user names a format. A code's file has no flag for that."""
        return f"add --format {form}" if self.frames else f"give it the suffix .{form}"


@dataclass(frozen=True)
class Table:
    """`rows` by `columns` values from `offset` in `stream`. A flat file is one row.

    `transposed` means that the user's rows are stored as columns. `uneven` says where the lines
    of a text file differ in length, and `advice` what else a wrong shape may be due to. `names`
    are the columns' headers, and `first_line` is the length of a text file's first row.

    `words` marks fixed-width integers, and `assumed_bytes` those whose width nothing gave.
    `convert` is applied to all that is read. `doubt` tells of a guess that the reader had to make.
    """

    stream: BinaryIO
    dtype: np.dtype
    rows: int
    columns: int
    offset: int = 0
    transposed: bool = False
    from_matlab: bool = False
    uneven: str = ""
    advice: str = ""
    doubt: str = ""
    names: tuple[str, ...] = ()
    first_line: int = 0
    words: bool = False
    assumed_bytes: bool = False
    convert: Callable[[Array], Array] | None = None

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def shape(self) -> tuple[int, int]:
        """As the user sees it."""
        return (self.columns, self.rows) if self.transposed else (self.rows, self.columns)

    def read(self, first: int, count: int) -> Array:
        """`count` values in the order in which they are stored."""
        self.stream.seek(self.offset + first * self.dtype.itemsize)
        data = self.stream.read(count * self.dtype.itemsize)
        if len(data) < count * self.dtype.itemsize:
            raise InputError("the file became shorter while it was being read")
        values = np.frombuffer(data, self.dtype)
        return self.convert(values) if self.convert else values

    def blocks(self) -> Iterator[Array]:
        for first in range(0, self.size, _BLOCK_VALUES):
            yield self.read(first, min(_BLOCK_VALUES, self.size - first))

    def read_columns(self, first: int, count: int) -> Array:
        """`count` stored columns, each as a row."""
        parts = [self.read(row * self.columns + first, count) for row in range(self.rows)]
        return np.stack(parts, axis=1)

    def without_first_column(self, resources: ExitStack) -> "Table":
        scratch, step = scratch_file(resources), max(1, _BLOCK_VALUES // self.columns)
        for row in range(0, self.rows, step):
            count = min(step, self.rows - row)
            block = self.read(row * self.columns, count * self.columns)
            scratch.write(block.reshape(count, -1)[:, 1:].tobytes())
        return replace(
            self,
            stream=scratch,
            columns=self.columns - 1,
            offset=0,
            advice="",
            names=self.names[1:],
        )


class TableWriter:
    """Gathers the values that a parser finds, in a scratch file."""

    def __init__(self, resources: ExitStack) -> None:
        self._scratch, self._block = scratch_file(resources), array("d")

    def extend(self, values: Iterable[float]) -> None:
        self._block.extend(values)
        if len(self._block) >= _BLOCK_VALUES:
            self._flush()

    def table(self) -> Table:
        """All the values, as one row."""
        self._flush()
        return Table(self._scratch, np.dtype(float), 1, self._scratch.tell() // 8)

    def _flush(self) -> None:
        self._scratch.write(self._block)
        check_spool_size(self._scratch.tell())
        del self._block[:]


def scratch_file(resources: ExitStack) -> BinaryIO:
    """A nameless file, so that even a killed run leaves nothing behind."""
    return cast(BinaryIO, resources.enter_context(tempfile.TemporaryFile()))


def spool(source: IO[bytes], resources: ExitStack) -> BinaryIO:
    """A seekable copy of a pipe or of an archive's member."""
    copy = scratch_file(resources)
    while block := source.read(1 << 20):
        copy.write(block)
        check_spool_size(copy.tell())
    copy.seek(0)
    return copy


def check_spool_size(size: int) -> None:
    if size > MAX_SPOOL_BYTES:
        raise InputError(
            f"it unpacks to over {MAX_SPOOL_BYTES >> 30} GiB, the limit for pipes, text and .npz: "
            "use an .npy or raw file, which has none"
        )
