"""Received LLRs to payloads, when the size and RNTI are known and when they are not."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits
from ..coding.code import RNTI_BITS
from ..decoding.core import Core
from ..decoding.decoder import Decoded
from ..decoding.llrs import as_llrs
from ..errors import InputError, as_list, check_type
from .chip import host_verdict, plain_decoder
from .format import Format
from .quality import MISFIT_BITS, best_fits
from .rnti import normalised

Receiver = Callable[[Format, Array, Any], Decoded]

_DEFAULT_CORE = Core()

# Measured: with 14 bits to spare a search misses 0.2% of the DCIs, and with 10 bits 0.8%.
_SPARE_BITS = 14


class _Reading(NamedTuple):
    payload_bits: int
    rnti: int
    bits: Bits


class Match(_Reading):
    """`ambiguous` is no member of the tuple. It says that another reading may fit as well."""

    ambiguous: bool = False


class Search(NamedTuple):
    """What a blind search found in one frame. One that is erased at every size matches nothing."""

    matches: list[Match]
    erased: bool


class _Guess(NamedTuple):
    """Every frame at one size, under one RNTI or any."""

    bits: Bits
    ok: Array
    erased: Array
    rnti: Array
    ambiguous: Array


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
    form = form.for_any_rnti if rnti is None else form
    blocks = form.quantise(core, llrs, scale)
    masks = form.crc_mask(0 if rnti is None else rnti, len(blocks) // form.segments)
    decoded = plain_decoder(core, form.code, blocks, masks)
    return host_verdict(form, decoded, blocks, None if rnti is None else masks)


def search(
    llrs: ArrayLike,
    sizes: Iterable[int],
    rntis: Iterable[int] | None = None,
    receiver: Receiver = decode,
    *,
    rnti_margin: int | None = None,
    min_quality: int | None = None,
) -> list[Search]:
    """Try every DCI payload size with every RNTI on each frame; E is the length of a frame.

    Without `rntis`, each size takes one decode, whose RNTI is None, and matches any RNTI.
    `receiver(format, frames, rnti)` decodes one guess, with the default core unless it is given.
    The codes of different sizes are nested, so one DCI can pass several guesses. Only those that
    fit the LLRs best are matches. The two thresholds are those of `Format`.
    """
    frames = np.atleast_2d(as_llrs(llrs))
    every = (
        Format("dci", size, frames.shape[-1], rnti_margin=rnti_margin, min_quality=min_quality)
        for size in as_list("sizes", sizes)
    )
    forms = list(dict.fromkeys(every))
    candidates = [None] if rntis is None else list(dict.fromkeys(as_list("rntis", rntis)))
    if not (forms and candidates):
        raise InputError("a blind search needs at least one payload size and one RNTI")
    forms[0].crc_mask([0 if rnti is None else rnti for rnti in candidates], len(candidates))

    guesses = [(form, _guess(receiver, form, frames, r)) for form in forms for r in candidates]
    passed = np.array([result.ok & ~result.erased for _, result in guesses])
    misfits, contested = np.zeros(passed.shape), passed & (passed.sum(axis=0) > 1)
    for (form, result), rows, misfit in zip(guesses, contested, misfits, strict=True):
        misfit[rows] = _misfits(form, result, frames, rows)
    kept, tied = best_fits(passed, misfits)

    erased = np.all([result.erased for _, result in guesses], axis=0)
    found = [Search([], flag) for flag in erased.tolist()]
    for guess, frame in np.argwhere(kept):
        form, result = guesses[guess]
        match = Match(form.payload_bits, int(result.rnti[frame]), result.bits[frame])
        match.ambiguous = bool(tied[frame] or result.ambiguous[frame])
        found[frame].matches.append(match)
    return found


def too_large_to_search(form: Format) -> bool:
    """Whether a search for any RNTI misses over 1% of such DCIs, 3 dB above their 1e-2 point.

    A DCI's quality is the evidence of its LLRs, less the bits that the decoder is free to choose.
    That evidence is at most one bit for each LLR. At low rates, that far up, it is over 1.5 K.
    """
    evidence, free_bits = min(form.e, 1.5 * form.code.k), form.code.payload_bits + RNTI_BITS
    return evidence - free_bits - (form.for_any_rnti.min_quality or 0) < _SPARE_BITS


def _guess(receiver: Receiver, form: Format, frames: Array, rnti: int | None) -> _Guess:
    result = receiver(form, frames, rnti)
    rntis = np.broadcast_to(np.asarray(result.rnti if rnti is None else rnti), len(frames))
    ambiguous = np.zeros(len(frames), bool) if result.ambiguous is None else result.ambiguous
    return _Guess(result.bits, result.crc_ok, result.erased, rntis, ambiguous)


def _misfits(form: Format, result: _Guess, frames: Array, rows: Array) -> Array:
    """On the LLRs as they were sent, which are the same for every size."""
    llrs, sent = normalised(frames[rows]), form.encode(result.bits[rows], result.rnti[rows])
    against = np.where((llrs < 0) != sent, np.abs(llrs), 0).sum(axis=1)
    return against * (2 << MISFIT_BITS) / np.abs(llrs).sum(axis=1)
