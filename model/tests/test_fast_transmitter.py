"""The compiled encoder, channel and quantiser against the reference ones, and their cache."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from sscl_model import Code, Core, Crc, InputError, awgn_llrs, encode, fast, quantise

CODES = [
    Code(4, (1, 3)),
    Code.construct(8, 8, "crc6"),
    Code.construct(),
    Code.construct(2048, 1433, bit_reversed=True),
    replace(Code.construct(512, 56, "crc24c"), interleaved=True, crc_offset=0xABCDEF),
    Code(32, (3, 5, 7, 12, 13, 17, 22, 30, 31), Crc.parse("crc6"), parity=(15, 27)),
]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_encoder(code):
    rng = np.random.default_rng(1)
    payloads = rng.integers(2, size=(9, code.payload_bits), dtype=np.uint8)
    for mask in (0, rng.integers(1 << 32, size=9)):
        assert np.array_equal(fast.encode(code, payloads, mask), encode(code, payloads, mask))


def test_encoder_refuses_another_length():
    with pytest.raises(InputError, match="shape"):
        fast.encode(CODES[0], np.zeros((1, 3), np.uint8))


def test_channel_draws_the_same_noise():
    codewords = np.random.default_rng(2).integers(2, size=(50, 256), dtype=np.uint8)
    llrs = [f(codewords, 1.5, 0.4, np.random.default_rng(3)) for f in (fast.awgn_llrs, awgn_llrs)]
    np.testing.assert_allclose(*llrs, atol=1e-12)


@pytest.mark.parametrize("scale", [None, 0.5, 1, 100])
@pytest.mark.parametrize("core", [Core(), Core(llr_bits=2), Core(llr_bits=8, internal_bits=12)])
def test_quantiser(core, scale):
    llrs = np.random.default_rng(4).normal(np.linspace(0, 30, 40)[:, None], 4, (40, 128))
    marked = llrs.copy()
    marked[0], marked[1:, :9], marked[1:, -9:] = 0, 0, np.inf
    for frames in (llrs, np.floor(llrs) + 0.5, np.sign(llrs), marked):
        assert np.array_equal(fast.quantise(core, frames, scale), quantise(core, frames, scale))


def test_automatic_scale_ignores_the_level_and_follows_the_noise():
    core, zeros = Core(), np.zeros((20, 1024), np.uint8)
    noisy, clean = (awgn_llrs(zeros, 3, rate, np.random.default_rng(5)) for rate in (0.06, 0.9))
    assert np.array_equal(quantise(core, noisy * 2.0**40), quantise(core, noisy))
    assert 5 < np.abs(quantise(core, noisy)).mean() < 6 < 8 < quantise(core, clean).mean() < 10


def encode_in_new_process(cache):
    script = (
        "import numpy as np; from sscl_model import Code, fast\n"
        "assert fast.encode(Code(4, (3,)), np.ones((1, 1), np.uint8)).all()"
    )
    environment = os.environ | {"SSCL_CACHE": str(cache), "NUMBA_DEBUG_CACHE": "1"}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=environment, check=True, capture_output=True).stdout


def test_compilation_is_cached_outside_the_install(tmp_path):
    assert f"data saved to '{tmp_path}".encode() in encode_in_new_process(tmp_path)
    again = encode_in_new_process(tmp_path)
    assert b"data loaded" in again
    assert b"saved" not in again


def test_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert b"saved" not in encode_in_new_process(tmp_path / "file")
