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
        assert np.array_equal(
            fast.encode(code, payloads, mask), encode(code, payloads, mask % (1 << code.crc.width))
        )


def test_encoder_refuses_another_length():
    with pytest.raises(InputError, match="shape"):
        fast.encode(CODES[0], np.zeros((1, 3), np.uint8))


def generator(kind=np.random.SFC64):
    return np.random.Generator(kind(3))


@pytest.mark.parametrize("kind", [np.random.SFC64, np.random.PCG64])
@pytest.mark.parametrize("shape", [(400, 1024), (3, 7)])
def test_payloads_and_noise_are_numpys_draws(kind, shape):
    """The larger shape reaches the ziggurat's tail about a hundred times."""
    ours, numpys = generator(kind), generator(kind)
    for _ in range(2):
        bits = fast.random_bits(ours, *shape)
        assert np.array_equal(bits, numpys.integers(2, size=shape, dtype=np.uint8))
        llrs = fast.awgn_llrs(bits, 1.5, 0.4, ours), awgn_llrs(bits, 1.5, 0.4, numpys)
        np.testing.assert_allclose(*llrs, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scale", [None, 2])
@pytest.mark.parametrize("code", [*CODES, Code.construct(64, 60, "none")], ids=repr)
def test_noise_and_quantiser_in_one(code, scale):
    core, words = Core(), np.random.default_rng(2).integers(2, size=(60, code.n), dtype=np.uint8)
    expected = quantise(core, awgn_llrs(words, 1, code.rate, generator()), scale, code)
    assert np.array_equal(fast.awgn_words(core, code, words, 1, generator(), scale), expected)


@pytest.mark.parametrize("scale", [None, 0.5, 1, 100])
@pytest.mark.parametrize("core", [Core(), Core(llr_bits=2), Core(llr_bits=8, internal_bits=12)])
def test_quantiser(core, scale):
    llrs = np.random.default_rng(4).normal(np.linspace(0, 30, 40)[:, None], 4, (40, 128))
    marked = llrs.copy()
    marked[0], marked[1:, :9], marked[1:, -9:] = 0, 0, np.inf
    uneven = llrs * np.where(np.arange(128) % 4, 1, np.geomspace(1, 1e4, 40)[:, None])
    for frames in (llrs, np.floor(llrs) + 0.5, np.sign(llrs), marked, uneven):
        for code in (None, Code.construct(128, 40)):
            words = (f(core, frames, scale, code) for f in (fast.quantise, quantise))
            assert np.array_equal(*words)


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
