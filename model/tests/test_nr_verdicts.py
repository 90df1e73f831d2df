"""Verdicts on what a real link brings: weak DCIs, other users, other sizes and thin input."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, fast, nr
from sscl_model.decoding.arithmetic import Exact, Fixed
from sscl_model.decoding.decoder import ListDecoder, decode
from sscl_model.decoding.revisions import as_revision
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, encoder_request, parse_result, receiver_request
from sscl_model.nr.chip import receive_frames, receive_sizes
from sscl_model.nr.gain import soft_bytes
from sscl_model.nr.quality import fit
from sscl_model.nr.receiver import too_large_to_search

FPGA = Core.preset("fpga")
RELEASED = as_revision(FPGA, 1)
RNTI = 0x4601
SIZES = (39, 40, 41, 44, 57)


def sent(form, ebn0, frames, rnti=RNTI, seed=1):
    rng = np.random.default_rng(seed)
    payloads = rng.integers(0, 2, (frames, form.payload_bits))
    return payloads, awgn_llrs(form.encode(payloads, rnti), ebn0, form.rate, rng)


def on_chip(form, llrs, rnti, core=FPGA):
    return receive_frames(core, form, soft_bytes(llrs), rnti, fast.decode)


def delivered(frames, payloads):
    return frames.ok & (frames.bits == payloads).all(axis=1)


def chip_receiver(form, llrs, rnti):
    return on_chip(form, llrs, rnti).decoded


@pytest.mark.parametrize(("size", "ebn0"), [((40, 432), 3.0), ((12, 108), 6.0)])
def test_the_margin_delivers_more_and_keeps_all_that_the_plain_rule_did(size, ebn0):
    form = nr.Format("dci", *size)
    payloads, llrs = sent(form, ebn0, 3000)
    now = delivered(on_chip(form, llrs, RNTI), payloads)
    without = on_chip(replace(form, rnti_margin=0), llrs, RNTI)
    before = on_chip(form, llrs, RNTI, RELEASED)
    assert np.array_equal(without.ok, before.ok) and np.array_equal(without.bits, before.bits)
    assert now[delivered(before, payloads)].all()
    assert (~now).sum() < 0.6 * (~delivered(before, payloads)).sum()


@pytest.mark.parametrize("level", [1, 3, 15])
@pytest.mark.parametrize("size", [(12, 108), (84, 108), (140, 164), (40, 1728)])
def test_no_margin_lets_a_clean_frame_pass_under_another_rnti(size, level):
    form = nr.Format("dci", *size, rnti_margin=255)
    payloads, _ = sent(form, 0, 4)
    words = form.quantise(FPGA, 1.0 - 2 * form.encode(payloads, RNTI), level)
    masks = ListDecoder(FPGA, form.code, Fixed(FPGA), words).syndromes
    frames, paths = np.nonzero(masks != RNTI)
    rivals = fast.decode(FPGA, form.code, words[frames], masks[frames, paths] & 0xFFFF)
    assert rivals.crc_ok.tolist() == (masks[frames, paths] & 0xFFFF == RNTI).tolist()


def test_in_exact_arithmetic_too_a_clean_frame_has_no_margin():
    form = nr.Format("dci", 12, 108)
    llrs = form.recover(1.0 - 2 * form.encode(np.ones((16, 12)), RNTI))
    assert not decode(Core(), form.code, Exact(), llrs, RNTI ^ 1 << np.arange(16)).crc_ok.any()


def test_the_margin_does_not_depend_on_the_scale_in_floating_point():
    form = nr.Format("dci", 12, 108)
    blocks = form.recover(sent(form, 5, 1000)[1])
    small, large = (fast.decode_float(Core(), form.code, blocks * s, RNTI) for s in (2**-9, 2**9))
    plain = fast.decode_float(Core(), replace(form.code, rnti_margin=0), blocks, RNTI)
    assert np.array_equal(small.crc_ok, large.crc_ok) and small.crc_ok.sum() > plain.crc_ok.sum()


@pytest.mark.parametrize("e", [216, 864])
def test_one_transmission_gives_one_match_or_marked_ties(e):
    form = nr.Format("dci", 41, e)
    rntis = np.random.default_rng(2).integers(1, 1 << 16, 600)
    payloads, llrs = sent(form, 8, 600, rntis)
    ties = 0
    for found, bits, rnti in zip(
        nr.search(llrs, SIZES, None, chip_receiver), payloads, rntis, strict=True
    ):
        assert (41, rnti, bits.tolist()) in [(a, r, b.tolist()) for a, r, b in found.matches]
        assert len(found.matches) == 1 or all(match.ambiguous for match in found.matches)
        words = {nr.Format("dci", a, e).encode(b, r).tobytes() for a, r, b in found.matches}
        assert len(words) == 1
        ties += len(found.matches) > 1
    assert 0 < ties < 20

    forms, soft_bits = [replace(form, payload_bits=a) for a in SIZES], soft_bytes(llrs)
    before, now = (receive_sizes(c, forms, soft_bits, None, fast.decode) for c in (RELEASED, FPGA))
    assert sum(size.ok.sum() for size in before) > 600 + ties + 10
    assert sum(size.ok.sum() for size in now) == 600 + ties
    assert not any((size.ok & ~size.ambiguous).any() for size in now if size is not now[2])


def test_a_reading_of_a_size_that_was_not_searched_is_mostly_marked():
    form = nr.Format("dci", 41, 432)
    payloads, llrs = sent(form, 12, 500)
    wrong = on_chip(replace(form, payload_bits=40), llrs, None)
    words = nr.Format("dci", 40, 432).encode(wrong.bits, wrong.rnti)
    other = wrong.ok & (words != form.encode(payloads, RNTI)).any(axis=1)
    assert other.sum() > 5 and wrong.ambiguous[other].mean() > 2 / 3
    assert not on_chip(form, llrs, None).ambiguous.any()


def test_near_the_noise_floor_a_close_rival_marks_a_match():
    form = nr.Format("dci", 41, 432)
    payloads, llrs = sent(form, 3, 2000)
    found = on_chip(form, llrs, None)
    right = delivered(found, payloads) & (found.rnti == RNTI)
    wrong = found.ok & ~right
    assert wrong.sum() > 10 and found.ambiguous[wrong].mean() > 0.7
    assert found.ambiguous[right].mean() < 0.08
    plain = receive_frames(FPGA, form, soft_bytes(llrs[:100]), None)
    assert np.array_equal(plain.ambiguous, found.ambiguous[:100]) and plain.ambiguous.any()


def test_flipped_hard_decisions_are_still_delivered():
    form = nr.Format("dci", 40, 216)
    llrs = 20.0 - 40 * form.encode(sent(form, 0, 1)[0], RNTI)
    llrs[0, ::20] *= -1
    assert [match.rnti for match in nr.search(llrs, SIZES)[0].matches] == [RNTI]


def test_another_users_data_in_one_cce_matches_nothing():
    rng, form = np.random.default_rng(3), nr.Format("dci", 39, 864)
    llrs = 0.1 * rng.standard_normal((2000, 864))
    llrs[:, :108] += rng.choice([-1, 1], (2000, 108))
    assert on_chip(form, llrs, None, RELEASED).ok.sum() > 8
    assert on_chip(form, llrs, None).ok.sum() <= 1


def test_uneven_magnitudes_reach_a_quality_no_more_often_than_it_says():
    rng = np.random.default_rng(4)
    llrs = rng.choice([-1, 1], (20000, 64)) * np.where(np.arange(64) < 6, 15, 1)
    figures = fit(llrs, np.zeros(llrs.shape, np.uint8), 0, 0).quality
    assert all((figures >= q).mean() < 2.0**-q for q in (1, 4, 7)) and figures.max() >= 7


@pytest.mark.parametrize("level", [20, -20])
@pytest.mark.parametrize("receiver", [nr.decode, chip_receiver])
def test_an_offset_is_no_dci_of_any_size(receiver, level):
    llrs = level + np.array([[0], [4]]) * np.random.default_rng(5).standard_normal((2, 216))
    assert not any(found.matches for found in nr.search(llrs, range(50, 60), None, receiver))


@pytest.mark.parametrize("receiver", [nr.decode, chip_receiver])
def test_an_offset_is_no_dci_for_a_given_rnti_either(receiver):
    form, llrs = nr.Format("dci", 55, 216), np.full((1, 216), 20.0)
    assert (
        on_chip(form, llrs, 0x382F, RELEASED).ok[0] and not receiver(form, llrs, 0x382F).crc_ok[0]
    )


def test_a_least_quality_keeps_noise_out_of_short_uci():
    form, strict = nr.Format("uci", 12, 108), nr.Format("uci", 12, 108, min_quality=3)
    noise = np.random.default_rng(6).standard_normal((1000, 108))
    assert on_chip(form, noise, 0).ok.sum() > 80
    assert on_chip(strict, noise, 0).ok.sum() < 10 and nr.decode(strict, noise).crc_ok.sum() < 10
    assert on_chip(strict, sent(form, 8, 200, 0)[1], 0).ok.all()


def test_a_request_brings_its_own_least_quality():
    header = Header("dci", 84, 108, any_rnti=True)
    soft_bits = 20 - 40 * nr.Format("dci", 84, 108).encode(np.arange(84) % 2, RNTI).astype(int)
    results = [
        receive(FPGA, receiver_request(header._replace(min_quality=least), soft_bits))[0]
        for least in (None, 8, 7)
    ]
    assert [(r.ok, r.quality) for r in results] == [(False, 7), (False, 7), (True, 7)]


def test_sizes_with_little_redundancy_are_too_large_to_search():
    assert too_large_to_search(nr.Format("dci", 84, 108))
    assert not any(too_large_to_search(nr.Format("dci", *s)) for s in ((57, 108), (140, 216)))
    assert too_large_to_search(nr.Format("dci", 57, 108, min_quality=30))


@pytest.mark.parametrize("size", [("pbch", 32, 864), ("uci", 32, 108), ("uci", 60, 100)])
def test_a_block_with_fewer_llrs_than_payload_bits_is_erased(size):
    form = nr.Format(*size)
    llrs = 9 * (np.arange(form.e) < np.array([[1], [size[1] - 1], [size[1]]]))
    chip = receive_frames(FPGA, form, llrs)
    assert chip.erased.tolist() == nr.decode(form, llrs, scale=1).erased.tolist()
    assert chip.erased.tolist() == [True, True, False] and not chip.ok[:2].any()


def test_the_bare_decoder_erases_a_thin_frame_unless_it_is_a_released_one():
    code = Code.construct(64, 40, "crc6")
    llrs = (np.arange(64) < np.array([[0], [33], [34]])).astype(np.int8)
    assert fast.decode(FPGA, code, llrs).erased.tolist() == [True, True, False]
    assert fast.decode(RELEASED, code, llrs).erased.tolist() == [True, False, False]


def test_a_search_goes_on_at_the_sizes_that_a_thin_frame_can_fix():
    form = nr.Format("dci", 20, 432)
    llrs = (1.0 - 2 * form.encode(np.ones(20), RNTI)) * (np.arange(432) % 7 < 2)
    (found,) = nr.search(llrs, [20, 140], [RNTI])
    assert not found.erased and [match.payload_bits for match in found.matches] == [20]


def test_sci1_returns_the_last_bits_of_its_crc():
    header, payload = Header("sci1", 21, 108), np.arange(21) % 3 == 0
    crc = 0
    for bit in [1] * 24 + payload.tolist():
        crc = (crc << 1 ^ 0xB2B117 * (bit ^ crc >> 23)) & 0xFFFFFF
    encoded = transmit(encoder_request(header, payload))
    (decoded,) = receive(FPGA, receiver_request(header, 9 - 18 * encoded.bits.astype(int)))
    assert encoded.rnti == decoded.rnti == crc & 0xFFFF and decoded.ok


@pytest.mark.parametrize(
    ("more", "exact", "error"),
    [(0, True, None), (2, False, None), (2, True, "long"), (1, False, "long"), (6, False, "long")],
)
def test_a_packet_may_be_padded_to_whole_words(more, exact, error):
    request = receiver_request(Header("uci", 12, 42, exact_length=exact), [9] * 42)
    assert receive(FPGA, request + b"\x80" * more)[0].error == error
    request = encoder_request(Header("dci", 48, 108, exact_length=exact), [1] * 48)
    assert transmit(request + b"\xff" * more).error == error


def test_a_result_may_be_padded_too():
    result = transmit(encoder_request(Header("dci", 40, 108), [1] * 40))
    assert np.array_equal(parse_result(result.to_bytes() + b"\xff\xff").bits, result.bits)
    with pytest.raises(InputError, match="announces"):
        parse_result(result.to_bytes() + b"\xff")


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"rnti_margin": 256}, "RNTI margin must be from 0 to 255"),
        ({"rnti_margin": 5}, "only DCI has an RNTI margin"),
        ({"min_quality": -1}, "least quality must be from 0 to 255"),
        ({"min_quality": 2.5}, "least quality must be"),
    ],
)
def test_a_bad_threshold_is_refused(limits, cause):
    with pytest.raises(InputError, match=cause):
        nr.Format("pbch", **limits)
