from functools import reduce

import numpy as np
import pytest

from sscl_model import Code, InputError, awgn_llrs, encode


@pytest.mark.parametrize("bit_reversed", [False, True])
@pytest.mark.parametrize("stages", [3, 5, 7])
def test_both_orders_equal_the_generator_matrix(stages, bit_reversed):
    n = 1 << stages
    matrix = reduce(np.kron, [np.array([[1, 0], [1, 1]])] * stages)
    if bit_reversed:
        reversal = np.eye(n, dtype=int)[[int(f"{i:0{stages}b}"[::-1], 2) for i in range(n)]]
        matrix = reversal @ matrix
    code = Code.construct(n, n - 3, "3:0x3", bit_reversed=bit_reversed)
    payloads = np.random.default_rng(n).integers(0, 2, (20, code.payload_bits))
    u = np.zeros((20, n), int)
    u[:, code.info] = np.hstack([payloads, code.crc.parity(payloads)])
    assert np.array_equal(encode(code, payloads), u @ matrix % 2)


def test_bit_0_of_the_mask_meets_the_last_crc_bit():
    # The last position is the last CRC bit, and its row of the generator is all ones.
    assert encode(Code.construct(32, 16, "crc6"), np.zeros(10), crc_mask=1).all()


@pytest.mark.parametrize(("payload", "cause"), [([0] * 9, "10 bits"), ([2] * 10, "only 0 and 1")])
def test_refusals(payload, cause):
    with pytest.raises(InputError, match=cause):
        encode(Code.construct(32, 16, "crc6"), payload)


@pytest.mark.parametrize(("bit", "sign"), [(0, 1), (1, -1)])
def test_channel_llrs_have_the_mean_and_variance_of_theory(bit, sign):
    llrs = awgn_llrs(np.full(200_000, bit), 3.0, 0.25, np.random.default_rng(1))
    mean = 4 * 0.25 * 10**0.3
    assert llrs.mean() == pytest.approx(sign * mean, rel=0.01)
    assert llrs.var() == pytest.approx(2 * mean, rel=0.02)
