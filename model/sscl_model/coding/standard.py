"""The tables of 3GPP TS 38.212."""

from functools import cache
from importlib.resources import files

import numpy as np

from ..bits import Array

MAX_NR_LENGTH = 1024
# The largest CORESET has 270 resource blocks in each of three symbols.
MAX_CCES = 135
MAX_INTERLEAVED_BITS = 164
PARITY_PERIOD = 5
SUBBLOCKS = 32


@cache
def table(name: str) -> Array:
    """`reliability`, `input_interleaver`, `subblock_interleaver` or `small_block_basis`.

    The last has a word for each row of table 5.3.3.3-1, whose first column is bit 0.
    """
    text = files(__package__).joinpath("tables", f"{name}.txt").read_text()
    values = np.array(text.split(), np.int64)
    values.flags.writeable = False
    return values


@cache
def subblock_interleaver(n: int) -> Array:
    """Section 5.4.1.1: output bit i is codeword bit `subblock_interleaver(n)[i]`."""
    return np.arange(n).reshape(SUBBLOCKS, -1)[table("subblock_interleaver")].ravel()


def input_interleaver(k: int) -> Array:
    """Section 5.3.1.1: output bit i is input bit `input_interleaver(k)[i]`."""
    shifted = table("input_interleaver") - (MAX_INTERLEAVED_BITS - k)
    return shifted[shifted >= 0]
