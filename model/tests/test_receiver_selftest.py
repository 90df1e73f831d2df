"""The model of the loop through the 5G encoder and receiver."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Core, InputError, awgn_llrs, fast
from sscl_model.device.nr_cores import padded_results
from sscl_model.device.packets import Header
from sscl_model.device.selftest import ReceiverKit, ReceiverTrial, predict
from sscl_model.device.selftest.receiver_trial import header_format, usual_headers
from sscl_model.nr.chip import receive_frames
from sscl_model.nr.gain import soft_bytes

CORE = Core(4, 1, pes=4, max_n=512)
JUDGED = Header("dci", 5, 70, rnti=9, min_quality=4, rnti_margin=0)


@pytest.mark.parametrize("header", [*usual_headers(CORE), JUDGED], ids=lambda h: f"{h[0]}-{h[1]}")
def test_a_run_signs_the_receivers_results_for_its_requests(header):
    (batch,) = ReceiverTrial(header, 2.0, 258).results(CORE, 2)
    for row in (0, 1, 255, 257):
        assert batch.signed[row].tobytes() == padded_results(CORE, batch.inputs[row].tobytes())


def test_the_loop_loses_as_many_frames_as_gaussian_noise_does():
    header, ebn0, frames, rng = Header("dci", 40, 216), 3.0, 6000, np.random.default_rng(1)
    counts, form = predict(CORE, ReceiverTrial(header, ebn0, frames), 4), header_format(header)
    llrs = awgn_llrs(form.encode(rng.integers(2, size=(frames, 40))), ebn0, form.rate, rng)
    lost = np.sum(~receive_frames(CORE, form, soft_bytes(llrs), 0, fast.decode).ok)
    assert abs(counts.crc_failures - lost) < 3 * np.sqrt(2 * lost)


def test_every_receiver_has_a_size_for_its_first_run():
    smallest = Core(1, 1, 1, 1, 32, short_uci=False)
    (header,) = usual_headers(smallest)
    assert ReceiverKit(smallest, header, 4_000_000).keeps_up
    assert not ReceiverKit(Core(), Header("pbch", 32, 864), 4_000_000, lanes=2).keeps_up


@pytest.mark.parametrize("change", [{"any_rnti": True}, {"seed": 1}, {"more_sizes": (12,)}])
def test_what_the_kit_cannot_send_is_refused(change):
    trial = ReceiverTrial(Header("dci", 40, 216), 0, 1)
    with pytest.raises(InputError, match="one size"):
        replace(trial, code=trial.code._replace(**change))
