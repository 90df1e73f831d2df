"""Compiled counterparts of the reference model, which is their specification."""

from .decoder import decode, decode_float
from .transmitter import awgn_llrs, encode, quantise

__all__ = ["awgn_llrs", "decode", "decode_float", "encode", "quantise"]
