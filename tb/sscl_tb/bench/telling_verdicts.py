"""Packets at each threshold of the receiver's verdict, and a step to each side of it.

Each search makes many frames around one threshold, measures them with the model, and keeps those on
which nothing else overrides it. The frames are the same for every seed, so it is known which a core
has: a short code or a short list leaves some out.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
from numpy.random import Generator

from sscl_model import Core, encode
from sscl_model.bits import Array
from sscl_model.decoding.arithmetic import Fixed
from sscl_model.decoding.decoder import ListDecoder, fewest_llrs
from sscl_model.decoding.revisions import revision_of
from sscl_model.device.nr_cores import receive
from sscl_model.device.packets import THRESHOLDS, Header, receiver_request
from sscl_model.nr import Format, gain, quality
from sscl_model.nr.channels import RNTI_MARGIN
from sscl_model.nr.chip import receive_frames

from .size_rules import SIDES
from .telling_packets import LEVEL, clean_frame

_THRESHOLDS = (
    *("blind quality", "given quality", "no quality", "most quality"),
    *("few sums", "few LLRs", "all zeros", "all ones"),
    *("first line of strength", "second line of strength"),
    *("tie with an earlier size", "tie with a later size", "rival"),
)
_MARGINS = {
    "default margin: below": (RNTI_MARGIN, RNTI_MARGIN - 1),
    "default margin: above": (RNTI_MARGIN, RNTI_MARGIN + 1),
    **{f"margin: bit {bit}": (0xFF, 0xFF ^ 1 << bit) for bit in range(5, 8)},
    **{f"margin: bit {bit}": (0x1F, 0x1F ^ 1 << bit) for bit in range(5)},
}
_QUALITY_BITS = range(THRESHOLDS["min_quality"].width)
LABELS = (
    *(f"{name}: {side}" for name in _THRESHOLDS for side in SIDES.values()),
    *(f"given quality: bit {bit}" for bit in _QUALITY_BITS),
    *_MARGINS,
)
_POOL, _CONFIRMED, _MARGIN_POOLS = 1500, 3, 20

Found = Iterator[tuple[str, bytes]]


@cache
def verdict_packets(core: Core) -> dict[str, list[bytes]]:
    """For each of LABELS that the core can meet."""
    searches = [_blind_quality, _ends_of_quality, _thin_blocks]
    if revision_of(core) >= 2:
        searches += [_given_quality, _constant_words, _strength, _ties, _rivals, _margins]
    packets: dict[str, list[bytes]] = {}
    for search in searches:
        for label, packet in search(core, np.random.default_rng(0)):
            packets.setdefault(label, []).append(packet)
    return packets


def _fitting(core: Core, *headers: Header) -> Iterator[tuple[Header, Format]]:
    for header in headers:
        if (form := Format(*header[:3])).code.n <= core.max_n:
            yield header, form


def _sides(name: str, header: Header, rows: Array, margins: Array) -> Found:
    for margin, side in SIDES.items():
        for row in rows[margins == margin][:1]:
            yield f"{name}: {side}", receiver_request(header, row)


def _thinned(form: Format, rng: Generator, counts: range) -> Array:
    """One clean frame, with each count of its soft bits left."""
    return clean_frame(form, rng) * (rng.permutation(form.e) < np.array(counts)[:, None])


def _blind_quality(core: Core, rng: Generator) -> Found:
    headers = (Header("dci", 24, e, any_rnti=True) for e in range(48, 56))
    for header, form in _fitting(core, *headers):
        # One soft bit fewer takes the shortest of them below the threshold.
        rows = _thinned(form, rng, range(form.e, form.e - 2, -1))
        got = receive_frames(core, form, rows, None)
        passed = got.bits.any(axis=1) & (got.rnti == 0)
        margins = got.quality - quality.BLIND_QUALITY
        yield from _sides("blind quality", header, rows[passed], margins[passed])


def _ends_of_quality(core: Core, rng: Generator) -> Found:
    """The figure rises by at most one for each soft bit, and is clamped at both ends."""
    cases = (
        ("no quality", Header("uci", 20, 32), range(14, 33), 1),
        ("most quality", Header("uci", 40, 400), range(290, 340), quality.MAX_QUALITY),
    )
    for name, header, counts, value in cases:
        for _, form in _fitting(core, header):
            # Ties decide for zero, so that message fits however few soft bits are left.
            rows = np.abs(_thinned(form, rng, counts))
            reached = receive_frames(core, form, rows).quality >= value
            if reached.any():
                at = reached.argmax() + (1 if value > 1 else -1)
                yield from _sides(name, header, rows, np.arange(len(rows)) - at)


def _thin_blocks(core: Core, rng: Generator) -> Found:
    """The count is taken of the sums, for the shortened bits, and again after the gain."""
    for header, form in _fitting(core, Header("uci", 13, 28)):
        fewest = fewest_llrs(core, form.code)
        rows = _thinned(form, rng, range(fewest - 1, fewest + 2))
        yield from _sides("few sums", header, rows, np.array([*SIDES]))
        # Beside the strongest, the gain rounds a soft bit of 1 to nothing.
        rows = np.tile(clean_frame(form, rng) // LEVEL, (60, 1))
        rows *= rng.choice([0, 1, 127], rows.shape, p=(0.45, 0.1, 0.45))
        llrs, sent = gain.recovered(core, form, rows)
        counts = np.count_nonzero(llrs * sent, axis=1)
        lossy = counts < np.count_nonzero(rows, axis=1)
        yield from _sides("few LLRs", header, rows[lossy], counts[lossy] - fewest)


def _given_quality(core: Core, rng: Generator) -> Found:
    for header, form in _fitting(core, Header("uci", 12, 32)):
        row = clean_frame(form, rng)
        (own,) = receive_frames(core, form, row).quality.tolist()
        asked = {f"given quality: {side}": own - margin for margin, side in SIDES.items()}
        zeros = (bit for bit in _QUALITY_BITS if not own >> bit & 1)
        asked |= {f"given quality: bit {bit}": own | 1 << bit for bit in zeros}
        for label, least in asked.items():
            yield label, receiver_request(header._replace(min_quality=least), row)
        # Each other bit is the highest of a threshold, just above a block that has lost soft bits.
        rows = _thinned(form, rng, range(form.e + 1))
        got = receive_frames(core, form, rows)
        for bit in (bit for bit in _QUALITY_BITS if own >> bit & 1):
            for index in np.flatnonzero(got.ok & (got.quality >> bit & 1 == 0))[-1:]:
                stricter = header._replace(min_quality=int(got.quality[index]) | 1 << bit)
                yield f"given quality: bit {bit}", receiver_request(stricter, rows[index])


def _constant_words(core: Core, rng: Generator) -> Found:
    """Where the codeword differs from a constant, all is silent but for one soft bit."""
    for header, form in _fitting(core, Header("dci", 12, 128, any_rnti=True)):
        signs = 1 - 2 * form.encode(np.zeros(header.payload_bits, int)).astype(int)
        for name, constant in ("all zeros", 1), ("all ones", -1):
            rows = np.tile(LEVEL * constant * (signs == constant), (len(SIDES), 1))
            rows[:, (signs != constant).argmax()] = [-constant * 2 * side for side in SIDES]
            if receive_frames(core, form, rows, None).quality.any():
                yield from _sides(name, header, rows, np.array([*SIDES]))


def _misfits(core: Core, form: Format, payload: Array, rows: Array) -> tuple[Array, Array]:
    """Of a message, with the soft bits weighed as they are, and all alike."""
    llrs, sent = gain.recovered(core, form, rows)
    heard, word = llrs * sent, encode(form.code, payload)
    one, other = (quality.fit(x, word, 0, gain.octaves(core)) for x in (heard, np.sign(heard)))
    return one.misfit, other.misfit


def _strength(core: Core, rng: Generator) -> Found:
    """A share of the signs is turned, at any strength, in a block that still passes."""
    for header, form in _fitting(core, Header("dci", 12, 256, any_rnti=True)):
        payload, shape = rng.integers(2, size=header.payload_bits), (_POOL, form.e)
        turns = rng.random(shape) < rng.uniform(0.04, 0.19, (_POOL, 1))
        weights = np.where(turns, -rng.uniform(0.55, 0.9, (_POOL, 1)), 1)
        levels = weights * rng.integers(20, 60, shape)
        rows = np.rint(levels * (1 - 2 * form.encode(payload).astype(int)))
        misfit, turned = _misfits(core, form, payload, rows)
        eighths = 8 * (misfit - quality.STRONG_BASE) - quality.STRONG_EIGHTHS * turned
        lag = misfit + quality.STRONG_LAG - turned
        # Each line counts where the other is passed. Within half a step of misfit is a side.
        first = np.where((lag > 0) & (np.abs(eighths) <= 4), np.sign(eighths), np.nan)
        lines = {"first": first, "second": np.where(eighths > 0, lag, np.nan)}
        for (name, margins), (margin, side) in product(lines.items(), SIDES.items()):
            near = rows[margins == margin][:_CONFIRMED]
            for row in near[receive_frames(core, form, near, None).ok][:1] if len(near) else ():
                yield f"{name} line of strength: {side}", receiver_request(header, row)


def _ties(core: Core, rng: Generator) -> Found:
    """Two messages of different sizes are added, and contradict each other a little."""
    fitting = [*_fitting(core, *(Header("dci", a, 256, any_rnti=True) for a in (12, 16)))]
    if len(fitting) < 2:
        return
    pairs = [(form, rng.integers(2, size=form.payload_bits)) for _, form in fitting]
    one, other = (1 - 2 * form.encode(payload).astype(int) for form, payload in pairs)
    leaning = np.where(rng.random((200, len(one))) < rng.uniform(0.3, 0.7, (200, 1)), one, other)
    rows = np.where(one == other, 60 * one, leaning * rng.integers(12, size=leaning.shape))
    first, second = (_misfits(core, *pair, rows)[0] for pair in pairs)
    excesses = {"an earlier": second - first, "a later": first - second}
    for (name, excess), (margin, side) in product(excesses.items(), SIDES.items()):
        header = fitting[0][0]._replace(more_sizes=(16,))
        for row in rows[excess == quality.TIE_MISFIT + margin][:_CONFIRMED]:
            packet = receiver_request(header, row)
            if sum(result.ok for result in receive(core, packet)) == 1 + (margin <= 0):
                yield f"tie with {name} size: {side}", packet
                break


def _rivals(core: Core, rng: Generator) -> Found:
    """A neighbouring RNTI is about as far behind as the margin that makes a match ambiguous."""
    headers = [Header("dci", 12, 128, any_rnti=True)] * (core.list_size > 1)
    for header, form in _fitting(core, *headers):
        rows = np.concatenate([_near_another_rnti(form, rng) for _ in range(3)])
        llrs, _ = gain.recovered(core, form, rows)
        paths = ListDecoder(core, form.code, Fixed(core), llrs)
        lead, contradicted = paths.lead(np.zeros(len(rows), int)), paths.contradicted[:, 0]
        rival = np.isfinite(lead) & (lead > 0)
        gaps = np.rint(lead[rival] * contradicted[rival] / form.code.n)
        margins = gaps - contradicted[rival] * quality.RIVAL_MARGIN // form.code.n
        for margin, side in SIDES.items():
            near = rows[rival][margins == margin][: 4 * _CONFIRMED]
            if len(near):
                llrs, sent = gain.recovered(core, form, near)
                got = receive_frames(core, form, near, None)
                words = encode(form.code, got.bits, got.rnti)
                strong = quality.fit(llrs * sent, words, 0, gain.octaves(core)).strong
                for row in near[got.ok & ~strong][:1]:
                    yield f"rival: {side}", receiver_request(header, row)


def _margins(core: Core, rng: Generator) -> Found:
    """The wanted RNTI is a little less likely than its neighbour, in noise."""
    for header, form in _fitting(core, Header("dci", 12, 64)) if core.list_size > 1 else ():
        unseen = dict(_MARGINS)
        for _ in range(_MARGIN_POOLS):
            rows = _near_another_rnti(form, rng)
            verdicts = {
                margin: receive_frames(core, replace(form, rnti_margin=margin), rows).ok
                for margin in {margin for pair in unseen.values() for margin in pair}
            }
            for label, (right, wrong) in [*unseen.items()]:
                asked = header if right == RNTI_MARGIN else header._replace(rnti_margin=right)
                for row in rows[verdicts[right] != verdicts[wrong]][:1]:
                    del unseen[label]
                    yield label, receiver_request(asked, row)


def _near_another_rnti(form: Format, rng: Generator) -> Array:
    payload, frames = rng.integers(2, size=form.payload_bits), (_POOL // 4, 1)
    wanted, *others = form.encode(np.tile(payload, (17, 1)), 1 << np.arange(17) >> 1)
    apart = min((other != wanted for other in others), key=np.count_nonzero)
    levels = np.where(apart, -rng.uniform(0, 0.25, frames), 1) * (1 - 2 * wanted.astype(int))
    sigmas = np.where(apart, 0.2, rng.uniform(0.3, 0.8, frames))
    return np.rint(30 * rng.normal(levels, sigmas)).clip(-128, 127)
