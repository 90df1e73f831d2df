"""UCI of 1 to 11 bits."""

import json

import numpy as np
import pytest

from sscl_model import Core, InputError, awgn_llrs
from sscl_model.bits import unpack
from sscl_model.decoding.revisions import as_revision
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, encoder_request, receiver_request
from sscl_model.nr import ShortFormat
from sscl_model.nr.short_uci import shortest_e


def every_codeword(form):
    return form.encode(unpack(np.arange(1 << form.payload_bits), form.payload_bits))


def test_toolbox_codewords_are_cut_and_repeated(vectors):
    cases = list(map(json.loads, (vectors / "nr/short_uci.jsonl").read_text().splitlines()))
    for case in cases:
        text = case["codeword"].replace("y", case["payload"][0]).replace("x", "1")
        for e in shortest_e(case["A"]), len(text), 101:
            form = ShortFormat(case["A"], e, modulation_order=case["Qm"] or 2)
            sent = form.encode([*map(int, case["payload"])])
            assert "".join(map(str, sent)) == (text * e)[:e]
    assert len(cases) == 19


def test_the_codes_have_their_known_distances():
    distances = [every_codeword(ShortFormat(a, 32))[1:].sum(axis=1).min() for a in range(3, 12)]
    assert distances == [16] * 4 + [12] * 4 + [10]


@pytest.mark.parametrize("a", range(1, 12))
def test_every_payload_comes_back_from_the_fewest_bits_that_tell_them_apart(a):
    form = ShortFormat(a, shortest_e(a))
    sent = every_codeword(form)
    found = form.decode(1.0 - 2 * sent)
    assert (form.encode(found.bits) == sent).all() and found.ok.all() and not found.ambiguous.any()
    assert len(np.unique(sent, axis=0)) == 1 << a > len({row[:-1].tobytes() for row in sent})
    with pytest.raises(InputError, match="sent alike"):
        ShortFormat(a, form.e - 1)


@pytest.mark.parametrize(("a", "e", "order"), [(1, 9, 4), (2, 50, 6), (5, 20, 2), (11, 75, 8)])
def test_no_codeword_is_nearer_than_the_one_that_is_found(a, e, order):
    form = ShortFormat(a, e, modulation_order=order)
    soft_bits, signs = (
        np.random.default_rng(a).integers(-9, 10, (50, e)),
        1 - 2.0 * every_codeword(form),
    )
    distances = ((soft_bits[:, None] - signs) ** 2).sum(axis=2)
    nearest = distances == distances.min(axis=1, keepdims=True)
    found = form.receive(soft_bits)
    assert (found.bits == unpack(nearest.argmax(axis=1), a)).all()
    assert (found.ambiguous == (nearest.sum(axis=1) > 1)).all()


def test_placeholders_have_no_say_however_strong():
    form = ShortFormat(2, 24, modulation_order=8)
    llrs = np.where(form.placeholders, -1e9, 0.1 - 0.2 * form.encode([1, 0]))
    for found in form.decode(llrs), form.decode_float(llrs):
        assert (found.bits.tolist(), found.ok[0], found.quality[0]) == ([[1, 0]], True, 3)


@pytest.mark.parametrize(("a", "e"), [(1, 24), (4, 32), (11, 32), (7, 200)])
def test_noise_reaches_a_quality_no_more_often_than_it_says(a, e):
    rng, form = np.random.default_rng(1), ShortFormat(a, e, min_quality=4)
    noise = form.decode(rng.normal(size=(8000, e)))
    assert all((noise.quality >= q).mean() < 2.0**-q for q in (1, 2, 4, 7))
    assert (noise.ok == (noise.quality >= 4)).all() and noise.quality.any()
    sent = form.encode(rng.integers(0, 2, (200, a)))
    assert form.decode(awgn_llrs(sent, 16, form.rate, rng)).ok.all()


def test_bytes_lose_few_frames_more_than_floating_point():
    rng, form = np.random.default_rng(2), ShortFormat(8, 32)
    payloads = rng.integers(0, 2, (20000, 8))
    llrs = awgn_llrs(form.encode(payloads), 2, form.rate, rng)
    fixed, exact = (
        (f(llrs).bits != payloads).any(axis=1).sum() for f in (form.decode, form.decode_float)
    )
    assert exact > 400 and fixed < 1.03 * exact


def test_too_few_soft_bits_are_erased():
    found = ShortFormat(4, 32).receive(9 * (np.arange(32) < np.array([[0], [3], [4]])))
    assert found.erased.tolist() == [True, True, False] and found.ambiguous[2]


def test_only_a_core_with_the_part_takes_it():
    header = Header("uci", 2, 12, tag=7, modulation_order=4)
    sent = transmit(encoder_request(header, [0, 1])).bits
    assert "".join(map(str, sent)) == "011110111111"
    request = receiver_request(header, 9 - 18 * sent.astype(int))
    (result,) = receive(Core(), request)
    assert (result.bits.tolist(), result.ok, result.tag) == ([0, 1], True, 7)
    for core in Core(short_uci=False), as_revision(Core(), 1):
        assert receive(core, request)[0].error == "bad_header"
    assert transmit(header._replace(payload_bits=12, e=40).to_bytes()).error == "bad_header"
