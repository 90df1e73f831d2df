"""Floating-point min-sum against the figures of an independent decoder, from 4,000 frames each."""

import numpy as np
import pytest

from sscl_model import Code, Core, awgn_llrs, encode, fast

FRAMES = 4000
CODE = Code.construct(1024, 512, "crc32", "ga", 2.0)


@pytest.fixture(scope="module")
def traffic():
    rng = np.random.default_rng(1)
    payloads = rng.integers(0, 2, (FRAMES, CODE.payload_bits))
    return payloads, awgn_llrs(encode(CODE, payloads), 1.75, CODE.rate, rng)


@pytest.mark.parametrize(
    ("symbol_bits", "list_size", "keep", "expected"),
    [
        (1, 1, 1, 0.35),
        (1, 4, 4, 0.049),
        (4, 4, 4, 0.049),
        (8, 4, 4, 0.047),
        (8, 4, 2, 0.069),
        (4, 8, 8, 0.020),
        (4, 8, 4, 0.020),
        (4, 8, 2, 0.037),
    ],
)
def test_frame_error_rates_at_1_75_db(traffic, symbol_bits, list_size, keep, expected):
    payloads, llrs = traffic
    decoded = fast.decode_float(Core(symbol_bits, list_size, keep), CODE, llrs)
    measured = (decoded.bits != payloads).any(axis=1).mean()
    # Both figures are samples, so their difference has twice the variance of either.
    sigma = np.sqrt(2 * expected * (1 - expected) / FRAMES)
    assert measured == pytest.approx(expected, abs=3 * sigma)
