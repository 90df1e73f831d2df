"""The models of the receiver and the encoder."""

import numpy as np
import pytest

from sscl_model import Core, awgn_llrs, nr
from sscl_model.device.nr_cores import receive, transmit
from sscl_model.device.packets import Header, encoder_request, receiver_request
from sscl_model.nr import gain
from sscl_model.nr.chip import receive_frames
from sscl_model.nr.quality import gaussian_quality, worth

CORE = Core(list_size=2)
DCI = Header("dci", 40, 108, rnti=0x4601, tag=5)
PAYLOAD = np.random.default_rng(1).integers(0, 2, 1706)


def clean(header, amplitude=20):
    sent = transmit(encoder_request(header, PAYLOAD[: header.payload_bits]))
    assert sent.ok and len(sent.bits) == header.e
    return amplitude * (1 - 2 * sent.bits.astype(int))


@pytest.mark.parametrize("amplitude", [1, 127])
@pytest.mark.parametrize(
    "header", [DCI, Header("pbch", 32, 864), Header("uci", 12, 8192), Header("uci", 361, 1089)]
)
def test_the_encoders_bits_come_back_at_any_scale(header, amplitude):
    (result,) = receive(CORE, receiver_request(header, clean(header, amplitude)))
    assert result.bits.tolist() == PAYLOAD[: header.payload_bits].tolist()
    assert (result.ok, result.rnti, result.tag) == (True, header.rnti, header.tag)


def test_one_packet_is_tried_at_several_sizes_and_yields_its_rnti():
    header = DCI._replace(payload_bits=39, rnti=0, any_rnti=True, more_sizes=(141, 0, 40))
    wrong, impossible, right = receive(CORE, receiver_request(header, clean(DCI)))
    assert (wrong.ok, wrong.error, wrong.last) == (False, None, False)
    assert (impossible.error, impossible.last) == ("bad_header", False)
    # 108 clean bits, at 255/256 each, less the 56 that were free.
    assert (right.ok, right.rnti, right.quality, right.last) == (True, 0x4601, 51, True)


@pytest.mark.parametrize(
    ("header", "length", "error"),
    [
        (DCI, 115, "short"),
        (DCI, 117, "long"),
        (DCI._replace(e=63), 7, "short"),
        (DCI._replace(e=63), 71, "bad_header"),
        (DCI._replace(any_rnti=True), 116, "bad_header"),
        (DCI._replace(channel="uci"), 116, "bad_header"),
    ],
)
def test_a_malformed_packet_gets_its_error(header, length, error):
    (result,) = receive(CORE, receiver_request(header, [9] * 200)[:length])
    assert (result.error, result.ok, len(result.bits)) == (error, False, 0)


def test_silence_is_erased_and_not_ok():
    (result,) = receive(CORE, receiver_request(Header("uci", 40, 60), [0] * 60))
    assert (result.erased, result.ok, result.quality) == (True, False, 0)


def test_the_logarithm_is_within_a_tenth_of_an_octave():
    magnitudes = np.arange(1, 4097)
    assert np.abs(gain.logarithm(magnitudes) / 16 - 1 - np.log2(magnitudes)).max() < 0.11


def test_soft_bytes_do_not_depend_on_the_scale():
    llrs = np.array([[0, 1, -2, 3, np.inf, -4000], [0, 0, 0, 0, 0, -np.inf]])
    for scale in (1e-300, 1, 1e300):
        assert gain.soft_bytes(llrs * scale).tolist() == [
            [0, 4, -8, 12, 127, -127],
            [0, 0, 0, 0, 0, -127],
        ]


def test_noise_reaches_a_quality_no_more_often_than_it_says():
    noise = gain.soft_bytes(np.random.default_rng(2).normal(size=(20000, 64)))
    figures = gaussian_quality(noise, np.zeros(noise.shape, np.uint8), 0)
    assert all(0 < (figures >= q).mean() < 2.0**-q for q in (1, 4, 7))
    assert worth()[0] == 255 and worth()[-1] == 0


def test_quality_keeps_noise_out_of_a_blind_search_and_lets_signals_in():
    rng, form = np.random.default_rng(3), nr.Format("dci", 40, 108)
    noise = receive_frames(CORE, form, gain.soft_bytes(rng.normal(size=(1000, 108))), None)
    assert np.count_nonzero(noise.rnti) > 2 and not noise.ok.any()
    rntis = rng.integers(0, 1 << 16, 100)
    llrs = awgn_llrs(form.encode(rng.integers(0, 2, (100, 40)), rntis), 8.0, form.rate, rng)
    found = receive_frames(CORE, form, gain.soft_bytes(llrs), None)
    assert found.ok.all() and (found.rnti == rntis).all()
