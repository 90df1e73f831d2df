"""A clone with no outside data still guards the standard's tables, and all that is built on them.

The digests are of this project's own output, taken while the tests on outside vectors passed.
"""

import hashlib

import numpy as np
import pytest

from sscl_model import Code, Crc, nr
from sscl_model.coding.standard import table

TABLES = {
    "reliability": "a857f2fcc90980289a71fb0d53dbd879",
    "input_interleaver": "aef3cd184aa6f0427a64efe38f6c10f9",
    "subblock_interleaver": "6310a177b7ef02e8527b0ce7b73b1321",
}
CRCS = {"crc6": 0x15, "crc11": 0x5CA, "crc24a": 0xCDE703, "crc24b": 0x23EF52, "crc24c": 0xF48279}
# Between them: repetition, puncturing, shortening, parity-check bits and two segments.
SIZES = {
    "pbch": [(32, 864)],
    "dci": [(a, e) for a in (1, 12, 40, 77, 140) for e in (108, 216, 432, 864, 1728) if e > a + 24],
    "uci": [
        (a, e)
        for a in (12, 19, 20, 100, 359, 360, 1013, 1706)
        for e in (32, 60, 200, 250, 700, 1088, 2001, 8192)
        if e > a + 22 or (a, e) == (12, 32)
    ],
}
CODEWORDS = {
    "pbch": "a3f1ec2da34d461aa037d6505ad5e33f",
    "dci": "e2a947ecce02b1a358e7f28b982f3bee",
    "uci": "86686fe6ca002e17176046f0002a003e",
}


def digest(arrays):
    text = "\n".join(" ".join(map(str, np.ravel(array).astype(int))) for array in arrays)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def payloads(bits):
    """Rows in which no two positions agree throughout, so that any exchange of two shows."""
    return (np.arange(1, bits + 1) >> np.arange(bits.bit_length())[:, None] & 1).astype(np.uint8)


def codewords(channel):
    rnti = 0xB3C5 if channel == "dci" else 0
    return digest(nr.Format(channel, a, e).encode(payloads(a), rnti) for a, e in SIZES[channel])


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_the_permutation_that_it_was(name):
    assert sorted(table(name)) == list(range(len(table(name))))
    assert digest([table(name)]) == TABLES[name]


@pytest.mark.parametrize("name", CRCS)
def test_a_named_crc_gives_its_check_value(name):
    bits = Crc.parse(name).parity(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    assert int("".join(map(str, bits)), 2) == CRCS[name]


@pytest.mark.parametrize("channel", SIZES)
def test_a_channel_encodes_as_it_did(channel):
    assert codewords(channel) == CODEWORDS[channel]


def test_the_nr_codes_are_as_they_were():
    codes = (Code.construct(n, k, "none", "nr") for n in (32, 128, 1024) for k in range(1, n, 5))
    assert digest(code.info for code in codes) == "5f7baff927f72ac09a9affc21aabc02a"


def test_the_mib_is_interleaved_and_scrambled_as_it_was():
    mibs = payloads(24)
    cells = (nr.Cell(cell, l_max) for cell in (0, 1, 500, 1007) for l_max in (4, 64))
    found = (cell.payloads(mibs, sfn, sfn & 1, sfn >> 1) for cell in cells for sfn in range(16))
    assert digest(found) == "057c5fc06df034309763c7b81add0337"
