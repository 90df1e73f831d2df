"""Early termination ends only frames that would fail, and saves cycles on them."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, InputError, awgn_llrs, encode, fast, latency, nr, quantise
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import NO_RNTI, decode
from sscl_model.decoding.termination import DISTRIBUTED_BITS, stops
from sscl_model.decoding.timing import latencies

CODE = nr.Format("dci", 140, 512).code
cores = pytest.mark.parametrize("plain", [Core(), Core.preset("fpga"), Core(1, 1)])


def frames(core, ebn0, count=60):
    rng = np.random.default_rng(1)
    sent = encode(CODE, rng.integers(0, 2, (count, CODE.payload_bits)))
    return quantise(core, awgn_llrs(sent, ebn0, CODE.rate, rng))


@cores
@pytest.mark.parametrize("model", [fast.decode, lambda c, code, x: decode(c, code, Fixed(c), x)])
def test_only_the_payloads_of_failures_change(plain, model):
    core, llrs = replace(plain, early_termination=True), frames(plain, 0.5)
    before, after = model(plain, CODE, llrs), model(core, CODE, llrs)
    failed = before.rnti == NO_RNTI
    assert 0 < failed.sum() < len(llrs)
    assert (after.crc_ok == before.crc_ok).all() and (after.rnti == before.rnti).all()
    assert (after.bits[~failed] == before.bits[~failed]).all() and not after.bits[failed].any()
    assert all(stop is None for stop in np.array(stops(core, CODE, llrs))[~failed])


@cores
def test_noise_takes_fewer_cycles_and_a_message_all(plain):
    core, most = replace(plain, early_termination=True), latency(plain, CODE)
    assert set(latencies(core, CODE, frames(core, 6))) == {most}
    noise = latencies(core, CODE, frames(core, -20))
    assert max(noise) <= most and np.median(noise) < most
    assert set(latencies(plain, CODE, frames(core, -20))) == {most}


@pytest.mark.parametrize("bit", range(DISTRIBUTED_BITS + 1))
def test_a_single_path_stops_at_the_distributed_bit_that_it_misses(bit):
    core = Core(1, 1, early_termination=True)
    (stop,) = stops(core, CODE, frames(core, 20, 1), 1 << CODE.crc.width - 1 - bit)
    place = CODE.message_positions[CODE.payload_bits + bit]
    assert stop == (place if bit < DISTRIBUTED_BITS else None)


def test_other_codes_are_left_alone():
    core, code = Core(early_termination=True), Code.construct(64, 40, "crc24c")
    noise = np.random.default_rng(2).integers(-9, 10, (20, code.n))
    assert stops(core, code, noise) == [None] * len(noise)
    assert (fast.decode(core, code, noise).bits == fast.decode(Core(), code, noise).bits).all()


def test_it_needs_the_5g_logic():
    with pytest.raises(InputError, match="leave out --no-nr"):
        Core(nr=False, early_termination=True)
