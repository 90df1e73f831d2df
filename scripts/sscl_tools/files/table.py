"""A matrix of numbers that stays on disk, and is read a few rows or columns at a time."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, BinaryIO, cast

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array

MAX_SPOOL_BYTES = 8 << 30


@dataclass(frozen=True)
class Table:
    """`rows` by `columns` values from `offset` in `stream`. A flat file is one row.

    `transposed` means that the user's rows are stored as columns. `uneven` says where the lines
    of a text file differ in length, and `advice` what else a wrong shape may be due to.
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
        return np.frombuffer(data, self.dtype)

    def read_columns(self, first: int, count: int) -> Array:
        """`count` stored columns, each as a row."""
        parts = [self.read(row * self.columns + first, count) for row in range(self.rows)]
        return np.stack(parts, axis=1)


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
