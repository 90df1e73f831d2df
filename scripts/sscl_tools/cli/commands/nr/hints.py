"""The causes to try when a channel's frames fail their CRC."""

import argparse
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sscl_model import Code, Decoded, InputError, encode, nr
from sscl_model.bits import Array
from sscl_model.coding.code import RNTI_BITS
from sscl_model.nr.channels import MAX_DCI_PAYLOAD, MIN_POLAR_PAYLOAD
from sscl_model.nr.scrambling import Scrambling

from ....engines import Engine
from ....engines.conventions import (
    TRIAL_FRAMES,
    TRUSTED_BITS,
    Finding,
    best_finding,
    software,
    telling,
    toggled,
    weigh,
)
from ....engines.fit import fit_bits, magnitudes_of, misfit
from .scrambling import SEED_BITS, likely_seeds, usual_seeds

_MOST_JOINED_FRAMES = 64
# UCI has too many sizes to try them all.
_NEAR_UCI_SIZES = 16
# SCI1 is a DCI with no RNTI, so it comes before DCI, and is not tried in its place.
_OTHER_CHANNELS = ("sci1", "sci2", "dci", "uci", "pbch", "psbch")
_CHANNEL_CAUSES = {
    ("sci2", "sci1"): "no channel interleaver, which SCI2 should have",
    ("sci1", "sci2"): "a channel interleaver, which SCI1 should not have",
}
_RNTI_LEAD_BITS = 10
# A lone frame names an RNTI only well above the noise floor: with this much fit beyond its payload,
# or with nearly all that its length allows.
_LONE_BITS, _NEARLY_CLEAN = 48, 0.9
# The squared mean magnitude over the mean square: 0.64 for Gaussian noise, and 0.75 for uniform.
_CLEAN_SIGNAL = 0.85
# A clean frame that its own code fails to correct contradicts the result by less than this.
_FOREIGN_MISFIT = 0.05


def explain_channel(
    args: argparse.Namespace, engine: Engine, form: nr.Format, failed: Array, others_pass: bool
) -> str | None:
    trials = _Trials(args, engine, replace(form, min_quality=None), failed)
    if form.min_quality and trials.pass_as_given():
        return (
            f"most frames pass their CRC, but fall short of --min-quality {form.min_quality}: "
            "lower it if they are messages and not noise"
        )
    # Beside frames that pass a long CRC, failures are noise or other users' messages.
    if others_pass and form.code.crc.width >= TRUSTED_BITS:
        return None
    return best_finding(iter(trials)) or trials.foreign_signal()


@dataclass(frozen=True)
class _Trials:
    """Iterating decodes the `failed` frames under each cause, the likeliest first."""

    args: argparse.Namespace
    engine: Engine
    form: nr.Format
    failed: Array

    def __iter__(self) -> Iterator[Finding]:
        args, form, failed = self.args, self.form, self.failed
        flag = toggled("--flip-sign", args.flip_sign)
        yield from self._trial(form, -failed, "the opposite LLR sign", flag, any_rnti=False)
        yield from self._trial(form, failed, "", "")
        if form.code.crc_offset:
            cause = "a CRC that lacks the 24 leading ones of TS 38.212"
            advice = "have the encoder put them before the payload, as MATLAB's does with padCRC"
            code = replace(form.code, crc_offset=0)
            yield from self._trial(form, failed, cause, "", advice=advice, code=code)
        # Recovered LLRs no longer show the bits as they were sent.
        if not args.recovered:
            yield from self._shorter_frames()
            yield from self._other_channels()
            yield from self._scrambled()
            yield from self._other_sizes()

    def pass_as_given(self) -> bool:
        blocks = self._decode(self.form, self.form.code, self.failed, self.args.rnti)
        return bool(self.form.join(blocks).crc_ok.mean() > 0.5)

    def foreign_signal(self) -> str | None:
        """Levels that noise does not have, with signs that the code does not have."""
        magnitudes = magnitudes_of(self.failed)
        evenness = magnitudes.mean(axis=1) ** 2 / np.maximum((magnitudes**2).mean(axis=1), 1e-300)
        # Noise that was clipped, or cut to its signs, is even too.
        clean = (evenness > _CLEAN_SIGNAL) & ((magnitudes == 1).mean(axis=1) < 0.25)
        if 2 * clean.sum() <= len(clean):
            return None
        if np.median(self._misfits(self.failed[clean])) < _FOREIGN_MISFIT:
            return None
        return (
            "most frames fail their CRC, though they are a clean signal and not noise: if they are "
            "still scrambled, give their seed; otherwise check their size and their bit order"
        )

    def _shorter_frames(self) -> Iterator[Finding]:
        """For one frame whose length no flag gave."""
        form = self.form
        if self.args.e is not None or len(self.failed) > 1:
            return
        for count in range(2, _MOST_JOINED_FRAMES + 1):
            if form.e % count == 0:
                with suppress(InputError):
                    shorter = replace(form, e=form.e // count)
                    llrs = self.failed.reshape(count, -1)[:TRIAL_FRAMES]
                    yield from self._trial(shorter, llrs, "shorter frames", f"--e {shorter.e}")

    def _other_channels(self) -> Iterator[Finding]:
        form = self.form
        for channel in _OTHER_CHANNELS if self.args.cell_id is None else ():
            if channel != form.channel and (form.channel, channel) != ("dci", "sci1"):
                with suppress(InputError):
                    other = nr.Format(channel, form.payload_bits, form.e)
                    cause = _CHANNEL_CAUSES.get(
                        (form.channel, channel), f"the coding of {channel.upper()}"
                    )
                    yield from self._trial(other, self.failed, cause, f"--channel {channel}")

    def _scrambled(self) -> Iterator[Finding]:
        form = self.form
        if form.payload_bits > MAX_DCI_PAYLOAD:
            return
        seeds = dict.fromkeys(likely_seeds(form, self.failed, self.args.rnti), float(SEED_BITS))
        # Those need a strong signal. The seeds that most cells use are few enough to try them all.
        for rnti in {0, self.args.rnti}:
            usual, sequences = usual_seeds(rnti, form.e)
            parts = np.split(sequences, 8)
            misfits = [self._misfits(self.failed[0] * (1.0 - 2.0 * part)) for part in parts]
            seeds[usual[np.argmin(misfits)]] = math.log2(2 * len(usual))
        for seed, guessed in seeds.items():
            advice = f"they are still scrambled with c_init = {seed}"
            if form.channel == "dci":
                advice += f" (n_RNTI {seed >> 16:#x} in its low 15 bits, and n_ID {seed & 0xFFFF})"
            advice += f", so try --c-init {seed}"
            llrs = Scrambling(seed).turned(self.failed)
            cause = "the scrambling of TS 38.211 undone"
            # A wrong seed adds the same word to every frame, so many frames say no more than one.
            spare = min(form.e, form.code.n) - form.code.payload_bits - guessed - TRUSTED_BITS
            if spare >= 0:
                yield from self._trial(
                    form,
                    llrs,
                    cause,
                    "",
                    advice=advice,
                    guessed=guessed,
                    any_rnti=spare >= RNTI_BITS,
                )

    def _other_sizes(self) -> Iterator[Finding]:
        given = self.form.payload_bits
        sizes = range(MIN_POLAR_PAYLOAD, MAX_DCI_PAYLOAD + 1)
        if self.form.channel == "uci":
            sizes = range(given - _NEAR_UCI_SIZES, given + _NEAR_UCI_SIZES + 1)
        for size in sorted(set(sizes) - {given}, key=lambda size: abs(size - given)):
            with suppress(InputError):
                other, fix = replace(self.form, payload_bits=size), f"--payload-bits {size}"
                guessed = math.log2(len(sizes))
                yield from self._trial(other, self.failed, "another size", fix, guessed=guessed)

    def _trial(
        self,
        form: nr.Format,
        llrs: Array,
        cause: str,
        flag: str,
        *,
        advice: str = "",
        code: Code | None = None,
        guessed: float = 0,
        any_rnti: bool = True,
    ) -> Iterator[Finding]:
        """What `llrs` give as `form`, under the given RNTI and under the commonest one in them.

        `flag` sets the `cause`, or else `advice` says what does.
        """
        code, given = code or form.code, self.args.rnti
        rnti = given if form.channel == "dci" else 0
        first = self._decode(form, code, llrs, rnti)
        results = {rnti: first}
        if any_rnti and first.rnti is not None and (first.rnti >= 0).any():
            commonest = int(np.bincount(first.rnti[first.rnti >= 0]).argmax())
            results[commonest] = self._decode(form, code, llrs, commonest)
        for mask, blocks in results.items():
            passed, other = telling(form.join(blocks)), mask != rnti
            causes = " and ".join(filter(None, [cause, "another RNTI" * other]))
            if not (causes and passed.any()):
                continue
            flags = " and ".join(filter(None, [flag, f"--rnti {mask:#x}" * (mask != given)]))
            fix = ", and ".join(filter(None, [advice, flags and f"try {flags}"]))
            received = form.sums(llrs)
            fits = fit_bits(received, encode(code, blocks.bits, mask))
            if other and not cause:
                # Noise turns a sound frame into a neighbour for another RNTI, now and then.
                lead = fits - fit_bits(received, encode(code, blocks.bits, rnti))
                most_are_dcis = 2 * np.count_nonzero(np.asarray(first.rnti) >= 0) > len(llrs)
                passed &= (lead >= _RNTI_LEAD_BITS) & most_are_dcis
                if np.count_nonzero(passed) == 1:
                    passed &= fits >= min(code.payload_bits + _LONE_BITS, _NEARLY_CLEAN * form.e)
            fits = (fits - code.payload_bits).reshape(len(llrs), -1).sum(axis=1)
            checks, luck = code.crc.width * form.segments, guessed + RNTI_BITS * other
            yield weigh(causes, fix, passed, fits, checks, self.engine.core.list_size, luck)

    def _misfits(self, llrs: Array) -> Array:
        """Each frame's from the likeliest word that the frozen bits allow, whatever its CRC."""
        form = self.form
        code = Code(form.code.n, form.code.info + form.code.parity)
        words = encode(code, self._decode(form, code, llrs, 0).bits)
        return misfit(form.sums(llrs), words).reshape(len(llrs), -1).mean(axis=1)

    def _decode(self, form: nr.Format, code: Code, llrs: Array, rnti: int) -> Decoded:
        core = self.engine.core
        core.check_code(code)
        if not core.nr and (code.interleaved or code.parity):
            raise InputError("the core has no 5G logic")
        blocks = form.to_words(core, llrs, None) if self.engine.fixed_point else form.recover(llrs)
        return software(self.engine, code).decode(blocks, rnti)
