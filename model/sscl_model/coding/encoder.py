"""Payloads to codewords."""

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits, bit_reversal, polar_transform
from ..errors import InputError, as_bits, as_kind, check_type
from .code import Code
from .standard import PARITY_PERIOD


def crc_bits(code: Code, payloads: Array, crc_mask: Array | int = 0) -> Bits:
    """The CRC of each payload as it is sent, with the code's offset and the frame's mask."""
    return code.crc.parity(payloads) ^ code.crc.to_bits(code.crc_offset ^ crc_mask)


def crc_masks(code: Code, crc_mask: ArrayLike, frames: tuple[int, ...] = ()) -> Array:
    """One mask for each of an array of `frames`, from one for all or one for each."""
    try:
        given = np.asarray(crc_mask)
        masks = np.broadcast_to(given, frames)
    except ValueError:
        raise InputError("give one CRC mask, or one for each frame") from None
    for mask in set(given.ravel().tolist()):
        if as_kind("a CRC mask", mask, int) < 0:
            raise InputError(f"a CRC mask cannot be negative, as {mask} is")
        if mask >> code.crc.width:
            raise InputError(f"the CRC mask {mask:#x} is wider than the {code.crc.width}-bit CRC")
    return masks.astype(np.int64)


def parity_check(code: Code, u: Array, position: int) -> Bits:
    """A 5G parity-check bit: the XOR of the information bits a multiple of five before it."""
    taps = [i for i in code.info if i < position and (position - i) % PARITY_PERIOD == 0]
    return np.bitwise_xor.reduce(u[..., taps], axis=-1)


def encode(code: Code, payloads: ArrayLike, crc_mask: Array | int = 0) -> Bits:
    """Encode payloads along the last axis. `crc_mask`, one or one a frame, is XORed on the CRC."""
    check_type("the code", code, Code)
    bits = np.atleast_1d(as_bits("a payload", payloads))
    if bits.shape[-1] != code.payload_bits:
        raise InputError(f"a payload must have {code.payload_bits} bits, not {bits.shape[-1]}")
    crc_mask = crc_masks(code, crc_mask, bits.shape[:-1])
    u = np.zeros((*bits.shape[:-1], code.n), np.uint8)
    u[..., code.message_positions] = np.concatenate([bits, crc_bits(code, bits, crc_mask)], -1)
    for position in code.parity:
        u[..., position] = parity_check(code, u, position)
    x = _systematic(code, u) if code.systematic else polar_transform(u)
    if code.unsent:
        return x[..., code.sent_mask]
    return x[..., bit_reversal(code.n)] if code.bit_reversed else x


def _systematic(code: Code, wanted: Bits) -> Bits:
    """The codeword that equals `wanted` at the information positions.

    Each round adds the two-pass encoding of what still differs. That is a triangular map, so the
    rounds end, and most information sets need only one.
    """
    x, missing = np.zeros_like(wanted), wanted
    while missing.any():
        x ^= polar_transform(polar_transform(missing) & code.info_mask)
        missing = (x ^ wanted) & code.info_mask
    return x
