"""When a file's results look wrong, looks for a convention under which they are right."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Crc, Decoded, encode
from sscl_model.bits import Array, bit_reversal, pack
from sscl_model.coding.crc import NAMED_CRCS

from .engine import Engine
from .fit import fit_bits
from .systematic import syndromes, without_crc

TRIAL_FRAMES = 8

# Chance must give a result under once in 2 to this power before anything is said of it.
TRUSTED_BITS = 16

# Where over this share of the frames pass, the others are taken to be meant for someone else.
_SOUND_SHARE = 0.01


class Finding(NamedTuple):
    """`passes` of `frames` pass under the `cause`, and `advice` says what to do about it.

    Chance does as well under once in 2^`evidence`. `settled` means that no other cause can do
    better.
    """

    cause: str
    advice: str
    passes: int
    frames: int
    evidence: float
    settled: bool = False

    def __str__(self) -> str:
        return (
            f"most frames fail their CRC, but {self.passes} of {self.frames} pass with "
            f"{self.cause}: {self.advice}"
        )


def weigh(
    cause: str, advice: str, passed: Array, fits: Array, crc_bits: int, paths: int, guessed: float
) -> Finding:
    """A trial in which some frames `passed`, and have `fits` to spare beyond their payloads' bits.

    Each of a list's `paths` is a try at the CRC. `guessed` is the bits that were chosen to suit
    the frames, such as those of an RNTI.
    """
    passes, frames = int(passed.sum()), len(passed)
    checked = max(crc_bits - math.log2(paths), 0)
    luck = guessed + _log2_choices(frames, passes)
    evidence = float(np.maximum(fits[passed], checked).sum()) - luck
    # Under a short CRC, a near neighbour of the sent word often passes, and it fits well.
    if crc_bits < TRUSTED_BITS and 2 * passes <= frames:
        evidence = 0
    settled = passes == frames and passes * checked - luck >= TRUSTED_BITS
    return Finding(cause, advice, passes, frames, evidence, settled)


def best_finding(trials: Iterator[Finding]) -> str | None:
    """`trials` come with the likeliest causes first."""
    found = []
    for trial in trials:
        if trial.evidence >= TRUSTED_BITS:
            found.append(trial)
            if trial.settled:
                break
    return str(max(found, key=lambda t: (t.passes / t.frames, t.evidence))) if found else None


def telling(decoded: Decoded) -> Array:
    """The frames that pass with a message. Faint or biased noise passes as zeros."""
    return np.asarray(decoded.crc_ok & ~decoded.erased & decoded.bits.any(axis=1))


class ConventionCheck:
    """Watches the batches of one file, and gives its advice at most once.

    `explain` takes a few frames that failed, and whether others show that the options are right.
    """

    def __init__(self, explain: Callable[[Array, bool], str | None]) -> None:
        self.explain = explain
        self.frames = self.failures = self.passes = 0
        self.tried = False

    def advice(self, llrs: Array, decoded: Decoded) -> str | None:
        """Take a batch as `explain` needs it, with its results."""
        failed = ~decoded.crc_ok & ~decoded.erased
        self.frames += int(np.sum(~decoded.erased))
        self.failures += int(failed.sum())
        self.passes += int(telling(decoded).sum())
        if self.tried or 2 * self.failures <= self.frames:
            return None
        self.tried = True
        return self.explain(llrs[failed][:TRIAL_FRAMES], self.passes > _SOUND_SHARE * self.frames)


class ZerosCheck:
    """Warns once when the all-zero word passes more often than random payloads would give it."""

    def __init__(self, code: Code, crc_mask: int, values: str | None) -> None:
        self.silent = values == "llr" or code.crc_offset != crc_mask
        self.otherwise = "" if values else "; if zeros were sent, add --values llr"
        self.passes = self.zeros = 0

    def advice(self, decoded: Decoded) -> str | None:
        passed = decoded.bits[decoded.crc_ok & ~decoded.erased]
        self.passes += len(passed)
        self.zeros += int(np.sum(~passed.any(axis=1)))
        evidence = self.zeros * passed.shape[1] - _log2_choices(self.passes, self.zeros)
        if self.silent or self.zeros < 2 or evidence < TRUSTED_BITS:
            return None
        self.silent = True
        return (
            f"{self.zeros} frames pass as messages of all zeros, as noise does when the LLRs have "
            f"a constant offset: check that their mean is near 0{self.otherwise}"
        )


class FitCheck:
    """With no CRC every frame passes, so only the fit of the first few can show a mistake."""

    def __init__(self, engine: Engine, flipped: bool) -> None:
        self.engine, self.flipped, self.tried = engine, flipped, False

    def advice(self, llrs: Array, decoded: Decoded) -> str | None:
        sample = llrs[~decoded.erased][:TRIAL_FRAMES]
        if self.tried or not len(sample):
            return None
        self.tried = True
        given = np.maximum(_fits(self.engine, sample), 0)
        for cause, fix, changed in list(_orders_and_signs(self.engine, self.flipped, sample))[1:]:
            gains = _fits(self.engine, changed) - given
            if gains.sum() >= TRUSTED_BITS and 2 * np.sum(gains > 0) > len(sample):
                return (
                    "the results fit the LLRs badly, and they fit well with "
                    f"{' and '.join(cause)}: try {' and '.join(fix)}"
                )
        return None


def toggled(flag: str, given: bool) -> str:
    return f"{'without' if given else 'with'} {flag}"


def software(engine: Engine, code: Code) -> Engine:
    """An engine that is quick to start, and takes the LLRs that `engine` does."""
    return Engine("model" if engine.fixed_point else "float", engine.core, code)


def explain_plain(
    engine: Engine, crc_mask: int, flipped: bool, failed: Array, _: bool
) -> str | None:
    return best_finding(_plain_trials(engine, crc_mask, flipped, failed))


def _plain_trials(engine: Engine, crc_mask: int, flipped: bool, failed: Array) -> Iterator[Finding]:
    """The sign, the bit order and systematic encoding in every mix, then another CRC or mask."""
    code, systematic = engine.code, engine.code.systematic
    for recoded in (False,) if code.interleaved or code.parity or code.rnti_rule else (False, True):
        trial = software(engine, replace(code, systematic=systematic != recoded))
        for causes, fixes, llrs in _orders_and_signs(engine, flipped, failed):
            if recoded:
                causes.append(f"{'non-' * systematic}systematic encoding")
                fixes.append(toggled("--systematic", systematic))
            if not causes:
                continue
            passed = telling(trial.decode(llrs, crc_mask))
            # Both encodings have the same codewords, so the fit cannot tell them apart.
            fits = np.zeros(len(llrs)) if recoded else _fits(engine, llrs) + code.crc.width
            advice, paths = f"try {' and '.join(fixes)}", engine.core.list_size
            yield weigh(" and ".join(causes), advice, passed, fits, code.crc.width, paths, 0)
    if not code.interleaved:
        messages = _unchecked(engine).decode(failed).bits
        yield from _other_crcs(code, np.unique(messages[messages.any(axis=1)], axis=0))


def _orders_and_signs(
    engine: Engine, flipped: bool, llrs: Array
) -> Iterator[tuple[list[str], list[str], Array]]:
    """Each mix of the two changes, from none to both: their names, their flags, and the LLRs."""
    code = engine.code
    for order, sign in product((False,) if code.unsent else (False, True), (False, True)):
        changes = [("the opposite LLR sign", toggled("--flip-sign", flipped))] * sign
        changes += [("the other bit order", toggled("--bit-reversed", code.bit_reversed))] * order
        changed = llrs[:, bit_reversal(code.n)] if order else llrs
        yield [c for c, _ in changes], [f for _, f in changes], -changed if sign else changed


def _unchecked(engine: Engine) -> Engine:
    plain = replace(engine.code, interleaved=False, sure=()) if engine.code.interleaved else None
    return software(engine, without_crc(plain or engine.code))


def _fits(engine: Engine, llrs: Array) -> Array:
    """What each frame's likeliest codeword has to spare, beyond its information bits."""
    unchecked = _unchecked(engine)
    return fit_bits(llrs, encode(unchecked.code, unchecked.decode(llrs).bits)) - engine.code.k


def _other_crcs(code: Code, messages: Array) -> Iterator[Finding]:
    """`messages` differ from each other, so what their CRCs have in common is no accident."""
    frames = len(messages)
    if not frames:
        return

    def found(cause: str, fix: str, passes: int, width: int, guessed: int) -> Finding:
        evidence = passes * width - guessed - _log2_choices(frames, passes)
        return Finding(cause, f"try {fix}", passes, frames, evidence)

    for name, (width, poly) in NAMED_CRCS.items():
        if 0 < width < code.k:
            other = replace(code, crc=Crc(width, poly), crc_offset=0)
            passes = int(np.sum(~syndromes(other, messages).any(axis=1)))
            yield found("another CRC", f"--crc {name}", passes, width, 0)
    masks, counts = np.unique(pack(syndromes(code, messages)[:, ::-1]), return_counts=True)
    fix, width = f"--crc-mask {masks[counts.argmax()]:#x}", code.crc.width
    yield found("another mask on the CRC", fix, int(counts.max()), width, width)


def _log2_choices(count: int, chosen: int) -> float:
    lgamma = math.lgamma
    return (lgamma(count + 1) - lgamma(chosen + 1) - lgamma(count - chosen + 1)) / math.log(2)
