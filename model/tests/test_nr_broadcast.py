"""The MIB, sidelink, and LLRs that are rate recovered already."""

import numpy as np
import pytest

from sscl_model import InputError, nr
from sscl_model.nr.scrambling import gold

G = "16 23 18 17 8 30 10 6 24 7 0 5 3 2 1 4 9 11 12 13 14 15 19 20 21 22 25 26 27 28 29 31"


def by_the_standard(plain, cell_id, l_max):
    """Sections 7.1.1 and 7.1.2, a bit at a time."""
    pattern, a, clear = list(map(int, G.split())), [0] * 32, set()
    counters = {"sfn": 0, "hrf": 10, "ssb": 11, "other": 14}
    for i, bit in enumerate(plain):
        kind = "hrf" if i == 28 else "ssb" if i > 28 else "other" if 6 < i < 24 or not i else "sfn"
        a[place := pattern[counters[kind]]] = bit
        counters[kind] += 1
        if i in (25, 26, 28) or (kind == "ssb" and l_max == 64):
            clear.add(place)
    m = 26 if l_max == 64 else 29
    c = iter(gold(cell_id, 4 * m)[(2 * plain[25] + plain[26]) * m :])
    return [bit if i in clear else bit ^ next(c) for i, bit in enumerate(a)]


@pytest.mark.parametrize(("cell_id", "l_max"), [(0, 4), (500, 8), (1007, 64)])
def test_the_mib_goes_both_ways_as_the_standard_says(cell_id, l_max):
    plain = np.random.default_rng(cell_id).integers(2, size=(40, 32))
    cell, told = nr.Cell(cell_id, l_max), nr.Broadcast.of_bits(plain)
    payloads = cell.payloads(*told)
    assert payloads.tolist() == [by_the_standard(row, cell_id, l_max) for row in plain.tolist()]
    assert all(map(np.array_equal, cell.read(payloads), told))
    assert told.sfn[0] == int("".join(map(str, [*plain[0, 1:7], *plain[0, 24:28]])), 2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: nr.Cell(1008, 8),
        lambda: nr.Cell(1, 16),
        lambda: nr.Cell(1, 8).payloads([0] * 23),
        lambda: nr.Cell(1, 8).payloads([2] * 24),
        lambda: nr.Cell(1, 8).payloads([0] * 24, sfn_lsbs=16),
        lambda: nr.Cell(1, 8).read([0] * 24),
        lambda: nr.Format("psbch", 32, 864),
        lambda: nr.Format("psbch", 40, 1782),
        lambda: nr.Format("sci1", 11, 360),
        lambda: nr.Format("sci2", 35, 4098),
        lambda: nr.Format("sci1", 30, 360).encode([0] * 30, rnti=1),
        lambda: nr.Format("uci", 400, 1200).unrecover(np.ones(1024)),
    ],
)
def test_refusals(call):
    with pytest.raises(InputError):
        call()


@pytest.mark.parametrize("e", [1386, 1782])
def test_psbch_is_pbchs_codeword_repeated_further(e):
    payload = np.random.default_rng(e).integers(2, size=32)
    word = nr.Format("pbch").encode(payload)[:512]
    assert np.array_equal(nr.Format("psbch", 32, e).encode(payload), np.resize(word, e))


@pytest.mark.parametrize(("a", "e"), [(26, 360), (35, 100), (48, 540), (140, 4096)])
def test_sci_is_an_unmasked_dci_whose_second_stage_is_read_from_a_triangle(a, e):
    payload = np.random.default_rng(e).integers(2, size=a)
    dci = nr.Format("dci", a, e).encode(payload)
    side = next(t for t in range(e) if t * (t + 1) // 2 >= e)
    places = [(column, row) for row in range(side) for column in range(side - row)][:e]
    for channel, sent in (("sci1", dci), ("sci2", dci[sorted(range(e), key=places.__getitem__)])):
        form = nr.Format(channel, a, e)
        assert np.array_equal(form.encode(payload), sent)
        result = nr.decode(form, 1.0 - 2 * sent)
        assert result.crc_ok[0] and np.array_equal(result.bits[0], payload)


@pytest.mark.parametrize(
    "size", [("pbch",), ("dci", 40, 108), ("dci", 40, 432), ("uci", 401, 1201), ("sci2", 35, 300)]
)
def test_recovered_llrs_come_back_whatever_marks_their_unsent_bits(size):
    form = nr.Format(*size)
    blocks = form.recover(np.random.default_rng(1).normal(size=(3, form.e)))
    marked = np.where(np.isinf(blocks), 100, np.where(blocks == 0, 1e-9, blocks))
    assert np.array_equal(form.recover(form.unrecover(marked)), blocks)
