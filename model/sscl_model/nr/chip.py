"""What `sscl_receiver` makes of frames, from whole-number soft bits to verdicts."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bits import Array, Bits
from ..coding.code import RNTI_BITS, Code
from ..coding.encoder import encode
from ..decoding import decoder
from ..decoding.arithmetic import Fixed
from ..decoding.core import Core
from ..decoding.decoder import NO_RNTI, Decoded, is_erased
from ..decoding.revisions import revision_of
from .format import Format
from .gain import octaves, recovered
from .quality import RIVAL_MARGIN, best_fits, fit, fits_as_constant, gaussian_quality
from .rnti import normalised

BlockDecoder = Callable[[Core, Code, Array, Array], Decoded]


class Received(NamedTuple):
    """One row for each frame. Unlike a decoder's `crc_ok`, `ok` is never set with `erased`."""

    bits: Bits
    ok: Array
    erased: Array
    rnti: Array
    quality: Array
    ambiguous: Array

    @property
    def decoded(self) -> Decoded:
        result = Decoded(self.bits, self.ok, self.erased).with_rnti(self.rnti)
        result.ambiguous = self.ambiguous
        return result


def plain_decoder(core: Core, code: Code, llrs: Array, crc_mask: Array) -> Decoded:
    return decoder.decode(core, code, Fixed(core), llrs, crc_mask)


def receive_frames(
    core: Core,
    form: Format,
    soft_bits: ArrayLike,
    rnti: ArrayLike | None = 0,
    decode: BlockDecoder = plain_decoder,
) -> Received:
    """Decode one frame a row. An `rnti` of None accepts a DCI for any RNTI, and finds it."""
    return receive_sizes(core, [form], soft_bits, rnti, decode)[0]


def receive_sizes(
    core: Core,
    forms: Sequence[Format],
    soft_bits: ArrayLike,
    rnti: ArrayLike | None = 0,
    decode: BlockDecoder = plain_decoder,
) -> list[Received]:
    """The same at each size of one request. Under any RNTI, only those that fit best are ok."""
    readings = [read_size(core, form, soft_bits, rnti, decode) for form in forms]
    results = [frames for frames, _ in readings]
    if rnti is not None or revision_of(core) < 2 or not results:
        return results
    kept, tied = best_fits(np.array([r.ok for r in results]), np.array([m for _, m in readings]))
    return [
        frames._replace(ok=ok, ambiguous=ok & (frames.ambiguous | tied))
        for frames, ok in zip(results, kept, strict=True)
    ]


def host_verdict(form: Format, blocks: Decoded, llrs: Array, masks: Array | None) -> Decoded:
    """The receiver's verdict on `blocks` that a bare decoder made of `llrs`.

    With no `masks` it is that for any RNTI, and the decoder must have had `form.for_any_rnti`.
    """
    frames = form.join(blocks)
    if masks is not None and not form.min_quality and form.channel != "dci":
        return frames
    # A certain bit weighs as the strongest of the others does, which keeps the sums finite.
    sent = normalised(np.where(form.shortened, 0, llrs))
    if masks is None:
        return _judge(None, form, blocks, sent, None)[0].decoded
    if form.min_quality:
        frames.crc_ok[~_judge(None, form, blocks, sent, masks)[0].ok] = False
    else:
        frames.crc_ok[fits_as_constant(sent, encode(form.code, blocks.bits, masks))] = False
    return frames


def read_size(
    core: Core,
    form: Format,
    soft_bits: ArrayLike,
    rnti: ArrayLike | None,
    decode: BlockDecoder,
    others: bool = False,
) -> tuple[Received, Array]:
    """The frames at one size, and their misfits. With `others`, a DCI's `rnti` is only favoured."""
    form = form.for_any_rnti if rnti is None else form
    llrs, sent = recovered(core, form, soft_bits)
    masks = form.crc_mask(0 if rnti is None else rnti, len(llrs) // form.segments)
    blocks, heard = decode(core, form.code, llrs, masks), np.where(sent, llrs, 0)
    blocks.erased[:] = is_erased(core, form.code, heard)
    if others and blocks.rnti is not None:
        blocks.crc_ok[:] = blocks.rnti != NO_RNTI
        masks = np.where(blocks.crc_ok, blocks.rnti, masks)
    frames, misfits = _judge(core, form, blocks, heard, None if rnti is None else masks)
    if form.channel == "sci1" and revision_of(core) >= 2:
        frames = frames._replace(rnti=form.scrambling_id(frames.bits))
    return frames, misfits


def _judge(
    core: Core | None, form: Format, blocks: Decoded, llrs: Array, masks: Array | None
) -> tuple[Received, Array]:
    """Join decoded `blocks`, and weigh them against the `llrs` that were received for each.

    Those have the level of a receiver around `core`, if one is given. Each block's misfit follows.
    """
    frames, free_bits, blind = form.join(blocks), form.code.payload_bits, masks is None
    passed = frames.crc_ok
    if masks is None:
        assert blocks.rnti is not None
        masks, free_bits = np.maximum(blocks.rnti, 0), free_bits + RNTI_BITS
        passed = np.asarray(frames.rnti != NO_RNTI)
    codewords = encode(form.code, blocks.bits, masks)
    misfits, ambiguous = np.zeros(len(llrs)), np.zeros_like(passed)
    if core and revision_of(core) < 2:
        quality = gaussian_quality(llrs, codewords, free_bits)
    else:
        quality, misfits, strong = fit(llrs, codewords, free_bits, octaves(core) if core else None)
        if form.channel == "dci":
            constant = fits_as_constant(llrs, codewords)
            passed, quality[constant] = passed & ~constant, 0
        if blind:
            ambiguous = strong | (blocks.lead is not None and blocks.lead <= RIVAL_MARGIN)
    worst = quality.reshape(-1, form.segments).min(axis=1)
    ok = passed & ~frames.erased & (worst >= (form.min_quality or 0))
    rntis = masks[:: form.segments]
    return Received(frames.bits, ok, frames.erased, rntis, worst, ok & ambiguous), misfits
