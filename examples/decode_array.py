"""Encode random payloads, add noise, and decode them with the model of the default core."""

import numpy as np

from sscl_model import Code, awgn_llrs, encode
from sscl_tools.api import decode

code = Code.construct(n=1024, k=512, crc="crc32")
rng = np.random.default_rng(1)
payloads = rng.integers(0, 2, (100, code.payload_bits))
llrs = awgn_llrs(encode(code, payloads), ebn0=2.0, rate=code.rate, rng=rng)

decoded = decode(code, llrs)

right = (decoded.bits == payloads).all(axis=1)
print(f"{right.sum()} of {len(right)} frames are right, and {decoded.crc_ok.sum()} pass their CRC")
