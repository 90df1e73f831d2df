"""BPSK over additive white Gaussian noise."""

import numpy as np

from ..bits import Array, Bits
from ..errors import InputError, as_array, as_bits, check_decibels

MAX_EBN0 = 200


def check_ebn0(name: str, ebn0: float) -> None:
    check_decibels(name, ebn0, -MAX_EBN0, MAX_EBN0)


def checked_codewords(codewords: Array, ebn0: float, rate: float, rng: np.random.Generator) -> Bits:
    """The bits to send, if a channel's other arguments are sound too."""
    check_ebn0("ebn0", ebn0)
    if as_array("the rate", rate).ndim or not 0 < rate < np.inf:
        raise InputError("the rate must be one number above 0, such as code.rate")
    if not hasattr(rng, "standard_normal"):
        raise InputError("rng must be a generator, such as np.random.default_rng(seed)")
    return as_bits("a codeword", codewords)


def noise_sigma(ebn0: float, rate: float) -> float:
    """The noise's standard deviation for Eb/N0 in dB, at `rate` payload bits a symbol."""
    return float((2 * rate * 10 ** (ebn0 / 10)) ** -0.5)


def awgn_llrs(codewords: Array, ebn0: float, rate: float, rng: np.random.Generator) -> Array:
    """Send 0 as +1 and 1 as -1, add noise, and return ln P(0)/P(1) for each bit."""
    codewords = checked_codewords(codewords, ebn0, rate, rng)
    sigma = noise_sigma(ebn0, rate)
    received = 1.0 - 2.0 * codewords + sigma * rng.standard_normal(codewords.shape)
    return 2 * received / sigma**2
