"""The adaptive core's decisions and cycles, in the models."""

from dataclasses import replace

import numpy as np
import pytest

from sscl_model import (
    Code,
    Core,
    Crc,
    InputError,
    awgn_llrs,
    encode,
    fast,
    interval,
    latency,
    quantise,
)
from sscl_model.decoding.arithmetic import Fixed, MinSum
from sscl_model.decoding.decoder import decode
from sscl_model.decoding.front_timing import front_steps
from sscl_model.decoding.timing import back_to_back, latencies

ADAPTIVE, FPGA = Core.preset("adaptive"), Core.preset("fpga")
ALONE = Core.preset("adaptive", list_size=1)


def noisy(code, ebn0, frames, seed=1):
    rng = np.random.default_rng(seed)
    payloads = rng.integers(2, size=(frames, code.payload_bits))
    return payloads, awgn_llrs(encode(code, payloads), ebn0, code.rate, rng)


def test_the_front_is_successive_cancellation_where_nothing_ties():
    rng = np.random.default_rng(2)
    for _ in range(20):
        code = Code(128, tuple(np.flatnonzero(rng.random(128) < rng.uniform(0.2, 1))))
        llrs = rng.normal(size=(5, 128))
        plain = decode(Core(1, 1, max_n=128), code, MinSum(), llrs)
        assert (decode(ALONE, code, MinSum(), llrs).bits == plain.bits).all()


@pytest.mark.parametrize("core", [ADAPTIVE, ALONE, replace(ADAPTIVE, front_crc=0)])
def test_the_compiled_model_equals_the_plain_one(core):
    rng = np.random.default_rng(3)
    for n, k, crc in ((32, 20, "crc16"), (64, 30, "crc6"), (256, 128, "crc24c"), (128, 90, "none")):
        for code in (Code.construct(n, k, crc), Code(n, tuple(rng.permutation(n)[:k]), crc)):
            llrs = quantise(core, noisy(code, 2, 40)[1])
            plain, compiled = decode(core, code, Fixed(core), llrs), fast.decode(core, code, llrs)
            for one, other in zip(
                (*plain, plain.fallback), (*compiled, compiled.fallback), strict=True
            ):
                assert (one == other).all()


def test_a_frame_that_falls_back_gets_the_lists_result():
    code = Code.construct(256, 128, "crc16")
    payloads, llrs = noisy(code, 2, 400)
    mine, lists = (fast.decode(core, code, quantise(core, llrs)) for core in (ADAPTIVE, FPGA))
    listed = mine.fallback
    assert 50 < listed.sum() < 250 and mine.crc_ok[~listed].all()
    assert (mine.bits[listed] == lists.bits[listed]).all()
    assert (mine.bits[~listed] == payloads[~listed]).all()


def test_which_codes_the_front_tries():
    plain = Code.construct(64, 40, "crc24c")
    assert ADAPTIVE.tries_front(plain) and not FPGA.tries_front(plain)
    for width, tried in (0, False), (15, False), (16, True):
        code = replace(plain, crc=Crc(width, min(width, 1)))
        assert ADAPTIVE.tries_front(code) == tried
        assert replace(ADAPTIVE, front_crc=0).tries_front(code) and ALONE.tries_front(code)
    for feature in {"interleaved": True}, {"rnti_rule": True}, {"parity": (1,)}:
        assert not replace(ADAPTIVE, front_crc=0).tries_front(replace(plain, **feature))


@pytest.mark.parametrize("core", [FPGA, ALONE])
def test_a_limit_that_could_have_no_effect_is_refused(core):
    with pytest.raises(InputError, match="front-crc is for an adaptive core with a list"):
        replace(core, front_crc=11)


def test_the_default_codes_cycles():
    code = Code.construct()
    assert front_steps(code) == 126
    assert (latency(ADAPTIVE, code), interval(ADAPTIVE, code)) == (973, 129)
    _, llrs = noisy(code, 1.5, 12)
    assert set(latencies(ADAPTIVE, code, quantise(ADAPTIVE, llrs))) == {973, 4551}


def test_if_every_frame_fails_it_slows_to_the_lists_rate():
    code = Code.construct()
    valid = back_to_back(ADAPTIVE, code, [True] * 200)[:, 1]
    assert valid[-1] - valid[-31] == 30 * interval(FPGA, code)
