"""Systematic, shortened and punctured codes: their construction, and the compiled model."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, encode, fast, nr, quantise
from sscl_model.bits import polar_transform
from sscl_model.coding.construction import CONSTRUCTIONS, reliability_order
from sscl_model.coding.puncturing import Pattern
from sscl_model.decoding import decoder
from sscl_model.decoding.arithmetic import Fixed, MinSum

SCATTERED = tuple(np.random.default_rng(1).permutation(64)[:40].tolist())
CODES = [
    Code.construct(128, 70, "crc16", systematic=True, bit_reversed=True),
    Code.construct(96, 60, "crc16"),
    Code.construct(100, 36, "crc16", systematic=True),
    Code.construct(7, 4, "none", "ga", systematic=True),
    Code.construct(59, 30, "crc16", punctured=(0, 9, 18, 27, 36)),
    replace(Code.construct(64, 40, "crc16"), info=SCATTERED, systematic=True),
]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_the_compiled_model_equals_the_reference(code):
    rng = np.random.default_rng(2)
    payloads = rng.integers(2, size=(37, code.payload_bits), dtype=np.uint8)
    codewords = encode(code, payloads)
    assert np.array_equal(fast.encode(code, payloads), codewords)
    llrs = awgn_llrs(codewords, 2.0, code.rate, rng)
    llrs[0, code.payload_bits - 1 :] = 0
    llrs[1, ::2] *= 100
    words = quantise(Core(), llrs, code=code)
    assert np.array_equal(fast.quantise(Core(), llrs, code=code), words)
    for core in (Core(), Core.preset("adaptive"), Core.preset("adaptive", list_size=1)):
        expected = decoder.decode(core, code, Fixed(core), words)
        assert expected.erased[0]
        assert all(map(np.array_equal, fast.decode(core, code, words), expected))
    expected = decoder.decode(Core(), code, MinSum(), llrs)
    assert all(map(np.array_equal, fast.decode_float(Core(), code, llrs), expected))


@pytest.mark.parametrize(("e", "a"), [(200, 66), (200, 160), (768, 256), (768, 350), (600, 200)])
def test_the_nr_construction_gives_the_uplink_code_of_the_same_size(e, a):
    code, form = Code.construct(e, a + 11, "crc11"), nr.Format("uci", a, e)
    assert (code.sent_bits, code.info) == (e, form.code.info)
    assert code.shortened == (form.mode == "shortening")
    payloads = np.random.default_rng(3).integers(2, size=(12, a))
    columns = (sorted(map(bytes, x.T)) for x in (encode(code, payloads), form.encode(payloads)))
    assert next(columns) == next(columns)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
def test_every_length_has_codes_of_every_rate_that_two_passes_encode(construction):
    for n in (5, 17, 33, 47, 63):
        for k in (1, 7 * n // 16, 7 * n // 16 + 1, n):
            code = Code.construct(n, k, "none", construction)
            assert (code.sent_bits, code.k) == (n, k)
            assert code.shortened or 16 * k <= 7 * n
            assert code.two_pass_encodable


def test_each_bit_has_a_channel_of_its_own_in_a_construction():
    """On an erasure channel, the Bhattacharyya parameter is the probability of an erasure."""
    unsent = np.isin(np.arange(16), (0, 3, 9))
    z = np.where(unsent, 1, np.exp(-0.5))[None]
    while z.shape[1] > 1:
        a, b = np.split(z, 2, axis=1)
        z = np.stack([a + b - a * b, a * b], axis=1).reshape(-1, a.shape[1])
    order = reliability_order("bhattacharyya", 16, 0.5, 0.0, Pattern(unsent, shortened=False))
    assert (np.diff(z.ravel()[order]) <= 1e-12).all()


def test_any_bits_can_be_shortened_by_freezing_all_that_bears_on_them():
    code = Code.construct(29, 12, "none", shortened=(7, 29, 31))
    assert code.shortened
    assert not encode(code.mother, np.eye(12))[:, [7, 29, 31]].any()


def test_two_passes_are_judged_exactly():
    rng, verdicts = np.random.default_rng(4), set()
    for _ in range(60):
        code = Code(16, tuple(rng.permutation(16)[: rng.integers(1, 17)]))
        rows = polar_transform(np.eye(16))[np.ix_(code.info, code.info)]
        assert code.two_pass_encodable == np.array_equal(rows @ rows % 2, np.eye(code.k))
        verdicts.add(code.two_pass_encodable)
    assert verdicts == {False, True}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shortened": [31], "punctured": [0]}, "not both"),
        ({"punctured": [0]}, "leaves out 2 of 32, not 1"),
        ({"punctured": [0, 0]}, "given twice"),
        ({"shortened": [31, 32]}, "from 0 to 31, not 32"),
        ({"shortened": [1, 2]}, "leave 8 positions, and k is 12"),
        ({"bit_reversed": True}, "cannot be bit-reversed"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Code.construct(30, 12, "none", **options)
