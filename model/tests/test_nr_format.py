"""5G encoding, sizes and rate recovery."""

import json

import numpy as np
import pytest

from sscl_model import Core, InputError, encode, nr
from sscl_model.bits import polar_transform


@pytest.mark.parametrize(("channel", "count"), [("dci", 94), ("uci", 485)])
def test_toolbox_cases_encode_exactly_and_decode(vectors, channel, count):
    lines = (vectors / "nr" / f"{channel}.jsonl").read_text().splitlines()
    assert len(lines) == count
    for case in map(json.loads, lines):
        payload, sent = (np.array(list(case[key]), int) for key in ("payload", "codeword"))
        form, rnti = nr.Format(channel, case["A"], len(sent)), case.get("rnti", 0)
        shape = (form.code.n, form.mode, form.segments, len(form.code.parity))
        assert shape == (case["N"], case["mode"], case.get("C", 1), case.get("n_pc", 0))
        assert np.array_equal(form.encode(payload, rnti), sent), case["src"]
        result = nr.decode(form, 1 - 2 * sent, rnti)
        assert np.array_equal(result.bits, [payload]), case["src"]
        assert result.crc_ok[0] and not result.erased[0]


@pytest.mark.parametrize(
    ("size", "limit"),
    [
        (("pdsch", 32, 864), "pbch, dci, uci"),
        (("pbch", 24, 864), "A = 32"),
        (("pbch", 32, 432), "E = 864"),
        (("dci", 0, 108), "1 to 140"),
        (("dci", 141, 864), "1 to 140"),
        (("dci", 40.0, 864), "1 to 140"),
        (("dci", 85, 108), "109 to 8192"),
        (("dci", 1, 35), "36 to 8192"),
        (("dci", 40, 8193), "64 to 8192"),
        (("uci", 11, 64), "12 to 1706"),
        (("uci", 1707, 4000), "12 to 1706"),
        (("uci", 19, 27), "28 to 8192"),
        (("uci", 359, 8193), "370 to 8192"),
        (("uci", 360, 16386), "371 to 16385"),
        (("uci", 1012, 1022), "1023 to 16385"),
        (("uci", 1013, 1035), "1036 to 16385"),
    ],
)
def test_sizes_outside_the_standard_are_refused_with_the_limit(size, limit):
    with pytest.raises(InputError, match=limit):
        nr.Format(*size)


@pytest.mark.parametrize(
    ("size", "n", "segments"),
    [
        (("dci", 1, 36), 64, 1),
        (("dci", 140, 164), 256, 1),
        (("dci", 140, 8192), 512, 1),
        (("uci", 12, 21), 32, 1),
        (("uci", 19, 8192), 256, 1),
        (("uci", 20, 31), 32, 1),
        (("uci", 359, 1088), 1024, 1),
        (("uci", 360, 1087), 1024, 1),
        (("uci", 360, 1088), 512, 2),
        (("uci", 1012, 1023), 1024, 1),
        (("uci", 1013, 1036), 1024, 2),
        (("uci", 1706, 1728), 1024, 2),
        (("uci", 1705, 16385), 1024, 2),
    ],
)
def test_sizes_at_the_limits_round_trip(size, n, segments):
    form = nr.Format(*size)
    assert (form.code.n, form.segments) == (n, segments)
    payloads = np.random.default_rng(1).integers(0, 2, (2, form.payload_bits))
    result = nr.decode(form, 1.0 - 2.0 * form.encode(payloads))
    assert np.array_equal(result.bits, payloads) and result.crc_ok.all()


@pytest.mark.parametrize("longest", [300, pytest.param(8192, marks=pytest.mark.extended)])
def test_every_parity_check_code_suits_every_symbol_size(longest):
    """From E = 256 on, each A has one code, so the short run too meets every code there is."""
    cores = [Core(symbol_bits=bits) for bits in (1, 2, 4, 8)]
    for a in range(12, 20):
        codes = {e: nr.Format("uci", a, e).code for e in range(a + 9, longest + 1)}
        assert {codes[e] for e in range(256, longest + 1)} == {nr.Format("uci", a, 8192).code}
        for code in set(codes.values()):
            assert code.k == a + 6 and code.parity
            for core in cores:
                core.check_code(code, hardware=True)


def test_short_dci_is_padded_with_zeros_which_must_come_back():
    short, full = nr.Format("dci", 5, 108), nr.Format("dci", 12, 108)
    payload = [1, 0, 1, 1, 1]
    assert np.array_equal(short.encode(payload, 7), full.encode(payload + [0] * 7, 7))
    sent = full.encode([payload + [0] * 7, payload + [0] * 6 + [1]], 7)
    result = nr.decode(short, 1.0 - 2.0 * sent, 7)
    assert result.bits.tolist() == [payload, payload]
    assert result.crc_ok.tolist() == [True, False]


def test_odd_uci_has_a_leading_filler_and_a_trailing_zero():
    odd, even = nr.Format("uci", 401, 1201), nr.Format("uci", 402, 1200)
    payload = np.random.default_rng(2).integers(0, 2, 401).tolist()
    assert odd.encode(payload).tolist() == [*even.encode([0, *payload]), 0]
    sent = even.encode([[0, *payload], [1, *payload]])
    result = nr.decode(odd, np.pad(1.0 - 2.0 * sent, ((0, 0), (0, 1)), constant_values=-1e9))
    assert result.bits.tolist() == [payload, payload]
    assert result.crc_ok.tolist() == [True, False]


def test_repeats_are_added_before_quantising():
    form = nr.Format("dci", 40, 2048)
    llrs = np.repeat([100, 100, -100, -97], 512).astype(np.int8)
    assert (form.recover(llrs) == 3).all()
    assert (form.quantise(Core(), llrs, scale=1) == 3).all()
    assert (form.quantise(Core(), np.full(2048, 0.25), scale=1) == 1).all()
    assert not form.recover(np.repeat([np.inf, 1, -np.inf, 1], 512)).any()


def test_punctured_bits_are_unknown_and_shortened_bits_are_certain_zeros():
    assert np.count_nonzero(nr.Format("dci", 12, 108).recover(np.ones(108)) == 0) == 20
    form = nr.Format("dci", 60, 108)
    known = np.isinf(form.recover(-np.ones(108))[0])
    assert known.sum() == 20
    assert not polar_transform(np.eye(128)[list(form.code.info)])[:, known].any()
    assert (form.quantise(Core(), -np.ones(108))[0, known] == Core().llr_limit).all()


def test_the_rnti_meets_the_last_sixteen_crc_bits():
    form = nr.Format("dci", 40, 512)
    payload = np.ones(40, int)
    u = polar_transform(form.recover(1.0 - 2.0 * form.encode(payload, 0x8003))[0] < 0)
    crc = form.code.crc.parity(np.ones(24 + 40))
    crc[[8, 22, 23]] ^= 1
    assert np.array_equal(u[form.code.message_positions], [*payload, *crc])
    assert np.array_equal(polar_transform(u), encode(form.code, payload, 0x8003))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.encode(np.zeros(39)), "40 payload bits"),
        (lambda f: f.encode(np.full(40, 256)), "only 0 and 1"),
        (lambda f: f.encode(np.zeros(40), 65536), "0 to 65535"),
        (lambda f: f.encode(np.zeros(40), 1.5), "0 to 65535"),
        (lambda f: f.encode(np.zeros((2, 40)), [1, 2, 3]), "each of 2 frames"),
        (lambda f: f.recover(np.zeros(107)), "108 LLRs"),
        (lambda f: f.recover(np.zeros(108, complex)), "real numbers"),
        (lambda f: f.recover([0, np.nan] * 54), r"\[0, 1\] is NaN"),
        (lambda f: nr.Format("pbch").encode(np.zeros(32), 1), "only DCI"),
    ],
)
def test_bad_frames_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(nr.Format("dci", 40, 108))
