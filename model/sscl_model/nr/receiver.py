"""Received LLRs to payloads, when the size and RNTI are known and when they are not."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits
from ..decoding import decoder
from ..decoding.arithmetic import Fixed
from ..decoding.core import Core
from ..decoding.decoder import Decoded
from ..decoding.llrs import as_llrs
from ..errors import InputError, as_list, check_type
from .chip import any_rnti
from .format import Format

Receiver = Callable[[Format, Array, Any], Decoded]

_DEFAULT_CORE = Core()


class Match(NamedTuple):
    payload_bits: int
    rnti: int
    bits: Bits


class Search(NamedTuple):
    """What a blind search found in one frame. An erased frame matches nothing."""

    matches: list[Match]
    erased: bool


def decode(
    form: Format,
    llrs: ArrayLike,
    rnti: ArrayLike | None = 0,
    core: Core = _DEFAULT_CORE,
    scale: float | None = None,
) -> Decoded:
    """Decode one frame of `form.e` LLRs, or one a row, exactly as `core` does.

    With an `rnti` of None a DCI for any RNTI may pass, and the result's `rnti` names it.
    """
    check_type("the format", form, Format)
    blocks = form.quantise(core, llrs, scale)
    masks = form.crc_mask(0 if rnti is None else rnti, len(blocks) // form.segments)
    decoded = decoder.decode(core, form.code, Fixed(core), blocks, masks)
    return any_rnti(form, decoded, blocks) if rnti is None else form.join(decoded)


def search(
    llrs: ArrayLike,
    sizes: Iterable[int],
    rntis: Iterable[int] | None = None,
    receiver: Receiver = decode,
) -> list[Search]:
    """Try every DCI payload size with every RNTI on each frame; E is the length of a frame.

    Without `rntis`, each size takes one decode, whose RNTI is None, and matches any RNTI.
    `receiver(format, frames, rnti)` decodes one guess, with the default core unless it is given.
    """
    frames = np.atleast_2d(as_llrs(llrs))
    every = (Format("dci", size, frames.shape[-1]) for size in as_list("sizes", sizes))
    forms = list(dict.fromkeys(every))
    candidates = [None] if rntis is None else list(dict.fromkeys(as_list("rntis", rntis)))
    if not (forms and candidates):
        raise InputError("a blind search needs at least one payload size and one RNTI")
    forms[0].crc_mask([0 if rnti is None else rnti for rnti in candidates], len(candidates))

    matches: list[list[Match]] = [[] for _ in frames]
    erased = np.zeros(len(frames), bool)
    for form in forms:
        for rnti in candidates:
            result = receiver(form, frames, rnti)
            erased |= result.erased
            named = np.broadcast_to(np.asarray(result.rnti if rnti is None else rnti), len(frames))
            for frame in np.flatnonzero(result.crc_ok):
                match = Match(form.payload_bits, int(named[frame]), result.bits[frame])
                matches[frame].append(match)
    return [Search([] if e else m, bool(e)) for m, e in zip(matches, erased, strict=True)]
