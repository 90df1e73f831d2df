"""A user's own shortened or punctured bits: ranges such as 0-127,256, or a file."""

import re
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array
from sscl_model.coding.code import MAX_LENGTH, MIN_LENGTH
from sscl_model.host.bounded import read_bounded

from .information_set import integers
from .source import Source, naming, open_table
from .table import Wanted

_RANGE = re.compile(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?")


def is_ranges(text: str) -> bool:
    """Anything else names a file."""
    return bool(re.fullmatch(r"[-\d,:\s]*", text))


def read_unsent(text: str, n: int, base: int = 0) -> list[int]:
    """Positions in a mother code of `n` bits. A file's count from `base`, or it holds a mask."""
    if is_ranges(text):
        return _from_ranges(text)
    source, data = Source(Path(text)), read_bounded(Path(text))
    with naming(source), ExitStack() as resources:

        def read(bits: bool) -> Array:
            return integers(open_table(source, resources, Wanted(bits=bits, frames=False), data))

        with suppress(InputError):
            if len(mask := read(bits=True)) == n and mask.max() <= 1:
                # A code sends most of its bits, so a mask cannot mean two things.
                return np.flatnonzero(mask == (2 * mask.sum() < n)).tolist()
        # Read again, since 10 and 11 are now numbers.
        if len(values := read(bits=False)) >= MIN_LENGTH and values.max() <= 1:
            raise InputError(f"the mask has {len(values)} positions, but the mother code has {n}")
        return (values - base).tolist()


def _from_ranges(text: str) -> list[int]:
    positions: list[int] = []
    for part in text.split(","):
        found = _RANGE.fullmatch(part.strip())
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (1, 0)
        if not 0 <= last - first < MAX_LENGTH - len(positions):
            raise InputError(f"{part[:40]!r} is neither a position nor a range such as 0-127")
        positions += range(first, last + 1)
    return positions
