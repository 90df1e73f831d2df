"""The receiver's model, on scrambled bits, whole CORESETs and PBCH bursts."""

import json

import numpy as np
import pytest

from sscl_model import Core, InputError, fast
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, encoder_request, parse_result, receiver_request
from sscl_model.nr import Cell, Format
from sscl_model.nr.burst_search import BurstSearch
from sscl_model.nr.coreset import Candidate, Coreset
from sscl_model.nr.coreset_search import CoresetSearch
from sscl_model.nr.downlink import burst_payloads
from sscl_model.nr.scrambling import gold, pdcch_seed

CORE = Core.preset("fpga")
SHAPE = ("rbs", "symbols", "bundle_size", "interleaver_size", "shift_index")
SEED, PAYLOAD = 500, np.arange(40) % 3 % 2


def answers(header, soft_bits, core=CORE):
    results = receive(core, receiver_request(header, soft_bits), fast.decode)
    return [parse_result(result.to_bytes()) for result in results]


def filled(coreset, *dcis, noise=0.0):
    soft_bits = np.random.default_rng(1).normal(0, noise, coreset.e)
    for level, cce, rnti in dcis:
        place = Candidate(level, cce)
        soft_bits[coreset.positions(place)] += 20 - 40.0 * coreset.sent(place, PAYLOAD, rnti, SEED)
    return np.clip(np.rint(soft_bits), -128, 127)


def found(search, soft_bits, **asked):
    header = Header("dci", 40, search.coreset.e, seed=SEED, search=search, **asked)
    *matches, end = answers(header, soft_bits)
    assert end.last and not (end.ok or end.error or end.overflow or len(end.bits))
    assert all(m.ok and not m.last and np.array_equal(m.bits, PAYLOAD) for m in matches)
    return [(m.level, m.cce, m.rnti) for m in matches]


def test_a_search_has_the_documented_bytes():
    search = CoresetSearch(Coreset(48, 2, 2, 3, 500), [Candidate(4, 12)], [0xFFFE], floor=300)
    header = Header("dci", 40, 1728, rnti=0x4601, seed=0x12345, search=search)
    words = "102806c0 20004601 00012345 00010000 01f43288 0101012c 0000fffe 00000c04"
    assert np.frombuffer(header.to_bytes(), "<u4").tolist() == [int(w, 16) for w in words.split()]
    with pytest.raises(InputError, match="needs the seed"):
        header._replace(seed=None).to_bytes()


def test_the_receiver_undoes_the_encoders_scrambling():
    header = Header("dci", 40, 215, rnti=7, seed=0x7FFF0001, offset=65535)
    sent = transmit(encoder_request(header, PAYLOAD), core=CORE).bits
    plain = Format("dci", 40, 215).encode(PAYLOAD, 7)
    assert np.array_equal(sent ^ plain, gold(header.seed, 65535 + 215)[65535:])
    (result,) = answers(header, np.where(sent, -128, 127))
    assert result.ok and np.array_equal(result.bits, PAYLOAD)
    assert answers(header, [1] * 215, Core(scrambling=False))[0].bad_header


def test_the_outside_coresets_each_give_their_dci_once(vectors):
    for case in map(json.loads, (vectors / "nr/coreset.jsonl").read_text().splitlines()):
        coreset, size = Coreset(*(case[name] for name in SHAPE)), len(case["payload"])
        seed = pdcch_seed(case["scrambling_id"], case["rnti"])
        header = Header("dci", size, coreset.e, case["rnti"], seed=seed)
        soft_bits = [{"0": 20, "1": -20, ".": 0}[bit] for bit in case["sent"]]
        match, _ = answers(header._replace(search=CoresetSearch(coreset)), soft_bits)
        assert (match.level, match.cce) == (case["level"], case["cce"])
        assert "".join(map(str, match.bits)) == case["payload"]


@pytest.mark.parametrize("coreset", [Coreset(96), Coreset(48, 2), Coreset(36, 3, 3, 2, 7)])
@pytest.mark.parametrize("noise", [0, 3, 12])
@pytest.mark.parametrize("dcis", [[(16, 0, 1)], [(8, 0, 1)], [(1, 9, 2), (2, 12, 3), (8, 0, 1)]])
def test_levels_8_and_16_are_told_apart(coreset, noise, dcis):
    soft_bits = filled(coreset, *dcis, noise=noise)
    assert found(CoresetSearch(coreset), soft_bits, any_rnti=True, more_sizes=(57,)) == dcis


def test_only_the_wanted_dcis_come_back_each_once():
    coreset, dcis = Coreset(48), [(1, 1, 10), (2, 2, 11), (4, 4, 12)]
    soft_bits, every = filled(coreset, *dcis), CoresetSearch(coreset, more_rntis=[10, 12])
    assert found(every, soft_bits, rnti=5, more_sizes=(40, 100)) == [dcis[0], dcis[2]]
    assert found(every._replace(candidates=[(4, 4), (2, 0), (4, 4)]), soft_bits) == dcis[2:]
    assert found(every._replace(floor=20 * 108), soft_bits, rnti=11) == dcis
    assert found(every._replace(floor=20 * 108 + 1), soft_bits, rnti=11) == []


@pytest.mark.parametrize(
    "shape",
    [(0,), (50,), (276,), (48, 4), (48, 1, 2), (48, 1, 6, 0, 1), (48, 1, 3, 2), (48, 1, 6, 3)],
)
def test_a_shape_that_the_standard_forbids_is_refused(shape):
    with pytest.raises(InputError):
        Coreset(*shape)


def test_a_bad_search_gets_one_error():
    search = CoresetSearch(Coreset(48))
    header = Header("dci", 40, 864, more_sizes=(41,), seed=1, search=search)
    changes = [{"e": 860}, {"offset": 1}, {"more_sizes": (141,)}, {"channel": "pbch"}]
    changes += [{"search": search._replace(candidates=[c])} for c in ((2, 1), (3, 0), (1, 8))]
    for change in changes:
        assert [r.error for r in answers(header._replace(**change), [1] * 864)] == ["bad_header"]
    small = Core(coreset_cces=7)
    assert [r.error for r in answers(header, [1] * 864, small)] == ["bad_header"]
    assert [r.error for e in (863, 865) for r in answers(header, [1] * e)] == ["short", "long"]


@pytest.mark.parametrize(
    "l_max, index, sfn, bursts",
    [(4, 3, 5, 1), (8, 7, 16, 4), (8, 2, 31, 2), (64, 5, 1020, 4), (8, 0, 508, 3), (4, 1, 3, 4)],
)
def test_bursts_are_combined_from_any_frame_number(l_max, index, sfn, bursts):
    cell, rng = Cell(321, l_max), np.random.default_rng(sfn)
    payloads = burst_payloads(cell, PAYLOAD[:24], sfn, bursts, half_frame=1, extra=5)
    assert cell.read(payloads).sfn.tolist() == [(sfn + 2 * i) % 1024 for i in range(bursts)]
    sent = Format("pbch").encode(payloads) ^ gold(321, 864, 864 * index)
    # No one burst of several is enough.
    soft_bits = np.rint(rng.normal(1 - 2.0 * sent, 2.2 * bursts**0.5) * 5).ravel()
    header = Header("pbch", 32, 864 * bursts, seed=321, search=BurstSearch(l_max, bursts))
    match, end = answers(header, soft_bits)
    assert match.ssb_index == index and np.array_equal(match.bits, payloads[0]) and end.last
