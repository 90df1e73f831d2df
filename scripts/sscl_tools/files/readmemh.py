"""Hex words as Verilog's `$readmemh` and `$writememh` keep them."""

import re
from array import array
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO

import numpy as np

from sscl_model import InputError
from sscl_model.errors import check_range

from .encoding import numbered_lines
from .table import Table, check_spool_size, scratch_file

_WORD = re.compile(r"(@?)(?:0x)?([0-9a-f][0-9a-f_]*)", re.IGNORECASE)


def read_hex(stream: BinaryIO, resources: ExitStack, value_bits: int | None, bits: bool) -> Table:
    """A flat table of two's complement values of `value_bits` each, or of unsigned `bits`.

    A word with room for several values, such as a beat of the core's input, starts at its low end.
    """
    width = 8 if value_bits is None else value_bits
    check_range("--hex-bits", width, 2, 32)
    scratch, address = scratch_file(resources), 0
    seen: set[int] = set()
    for number, tokens in _tokens(stream):
        values = array("i")
        for token in tokens:
            if not (match := _WORD.fullmatch(token)):
                raise InputError(f"line {number}: {token[:40]!r} is not a hex word")
            digits = match[2].replace("_", "")
            word = int(digits, 16)
            if match[1]:
                if word != address:
                    raise InputError(
                        f"line {number}: {token[:40]} is not the next address, @{address:x}"
                    )
                continue
            address += 1
            count = 1 if 4 * len(digits) % width or width % 4 else 4 * len(digits) // width
            if word >> count * width or (count > 1 and value_bits is None):
                fix = "write one bit a word" if bits else "give an LLR's width with --hex-bits"
                raise InputError(f"line {number}: {token[:40]} is wider than {width} bits: {fix}")
            sign = 1 << width - 1
            values.extend((word >> i * width & 2 * sign - 1 ^ sign) - sign for i in range(count))
        scratch.write(values)
        check_spool_size(scratch.tell())
        if value_bits is None:
            seen.update(values)
    if not bits and len(seen) > 1 and min(seen) >= 0:
        raise InputError(
            "no word is negative as a byte, so the LLRs may be narrower: "
            f"give their width with --hex-bits (the largest word has {max(seen).bit_length()} bits)"
        )
    return Table(scratch, np.dtype(np.intc), 1, scratch.tell() // 4)


def _tokens(stream: BinaryIO) -> Iterator[tuple[int, list[str]]]:
    opened = 0
    for number, line in numbered_lines(stream):
        if opened:
            _, closed, line = line.partition("*/")
            opened = 0 if closed else opened
        line, opens, _ = re.sub(r"/\*.*?\*/|(?://|#).*", " ", line).partition("/*")
        opened = number if opens else opened
        yield number, line.replace("\x1a", " ").split()
    if opened:
        raise InputError(f"the comment that starts on line {opened} never ends")
