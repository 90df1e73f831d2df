"""The host's check of an RNTI, for cores of register map 1.0, which lack the RNTI rule.

A decoder's final list holds the sent word and its nearest neighbours. Some of those differ from
it only in the CRC bits that the RNTI masks, so they pass the CRC under another RNTI, however
clean the frame is. The LLRs show which of the two was sent.
"""

import numpy as np

from ..bits import Array, pack

# Lower odds would reject good frames near the noise floor; higher ones let more neighbours pass.
REJECTION_ODDS = 100

# Keeps rounding error from deciding a noiseless frame.
_LEAST_NOISE = 1e-9


def outvoted(llrs: Array, sent: Array, flips: Array) -> Array:
    """Whether another RNTI makes each frame REJECTION_ODDS times as likely as `sent` does.

    `sent[frame]` is the decoded payload encoded again, and `flips[i]` marks the sent bits that
    RNTI bit i inverts. The noise level is estimated from the frame, so any LLR scale will do.
    """
    patterns, group = np.unique(pack(flips.T), return_inverse=True)
    # The sign that each value of the RNTI's low and high byte gives to each group of sent bits.
    low, high = (
        1.0 - 2.0 * (np.bitwise_count(np.arange(256)[:, None] & byte) & 1)
        for byte in (patterns, patterns >> 8)
    )
    verdicts = np.zeros(len(llrs), bool)
    for frame, agreement in enumerate(normalised(llrs) * (1.0 - 2.0 * sent)):
        sums = np.bincount(group, agreement)
        gain_bound = -2 * sums[sums < 0].sum()
        # The bound settles nearly every good frame without trying all 65,536 RNTIs.
        if _decisive(agreement, gain_bound):
            correlations = (high * sums) @ low.T
            verdicts[frame] = _decisive(agreement, correlations.max() - correlations[0, 0])
    return verdicts


def _decisive(agreement: Array, gain: float) -> bool:
    """Whether a word that correlates better by `gain` has the odds, in Gaussian noise."""
    amplitude = (agreement.sum() + gain) / len(agreement)
    noise = max(np.mean(agreement**2) - amplitude**2, _LEAST_NOISE)
    return bool(gain * amplitude > np.log(REJECTION_ODDS) * noise)


def normalised(llrs: Array) -> Array:
    """Each frame scaled to a largest finite magnitude of 1, which infinite LLRs get too."""
    largest = np.abs(llrs).max(axis=1, keepdims=True, where=np.isfinite(llrs), initial=0)
    return np.clip(llrs / np.where(largest > 0, largest, 1), -1, 1)
