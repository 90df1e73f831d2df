"""What can stand for LLRs and for their scale, whether it comes from a file or from a program."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bits import Array
from ..coding.code import Code
from ..errors import InputError, as_array

BITS_NOT_LLRS = "bits (0 and 1), not LLRs: use 1 - 2.0*bit"


def only_bits(values: Array) -> bool:
    return bool(values.min(initial=0) == 0 and ((values == 0) | (values == 1)).all())


def as_llrs(values: ArrayLike) -> NDArray[np.float64]:
    """Real numbers of a type with a sign, none of them NaN."""
    array = as_array("LLRs", values)
    if array.dtype.kind in "bu":
        if only_bits(array):
            raise InputError(f"the array holds {BITS_NOT_LLRS}")
        raise InputError(f"LLRs must be real numbers with a sign, not {array.dtype}")
    if np.isnan(array).any():
        raise InputError(f"the LLR at index {np.argwhere(np.isnan(array))[0].tolist()} is NaN")
    return array.astype(np.float64, copy=False)


def checked_llrs(values: ArrayLike, scale: float | Array | None) -> NDArray[np.float64]:
    """`as_llrs`, and not bits either, unless a `scale` of 1 says that they are quantised LLRs.

    Bits would decode as zeros, and pass a plain CRC. Ones alone are the all-zero codeword's LLRs.
    """
    llrs = as_llrs(values)
    check_scale(scale)
    if only_bits(llrs) and llrs.any() and not llrs.all() and np.any(np.asarray(scale) != 1):
        raise InputError(f"the array holds {BITS_NOT_LLRS}, or a scale of 1 if they are LLRs")
    return llrs


def check_frames(llrs: Array, n: int) -> None:
    if llrs.ndim != 2 or llrs.shape[1] != n:
        raise InputError(f"LLRs must have the shape (frames, {n}), not {llrs.shape}")


def mother_llrs(code: Code, llrs: Array, limit: float) -> Array:
    """Frames of sent bits, with 0 for each punctured bit and `limit` for each shortened one."""
    if not code.unsent:
        return llrs
    whole = np.full((len(llrs), code.n), limit * code.shortened, np.result_type(llrs, limit))
    whole[:, code.sent_mask] = llrs
    return whole


def check_scale(scale: float | Array | None) -> None:
    if scale is not None:
        factors = as_array("the LLR scale", scale)
        if (wrong := ~((factors > 0) & (factors < np.inf))).any():
            raise InputError(f"the LLR scale must be a number above 0, not {factors[wrong][0]}")
