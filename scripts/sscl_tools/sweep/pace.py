"""An adaptive core's throughput and latency, from the share of its frames that fall back."""

from dataclasses import dataclass

import numpy as np

from sscl_model import Code, Core
from sscl_model.decoding.timing import back_to_back

# The queues fill during the first frames, which are left out.
_FRAMES, _FILLING = 20_000, 200


@dataclass(frozen=True)
class Pace:
    """In cycles, with frames offered back to back. A latency includes the time in the queues."""

    interval: float
    bits_per_cycle: float
    latency_mean: float
    latency_p99: float
    latency_most: float


def pace(core: Core, code: Code, share: float) -> Pace:
    """From the cycle model. Frames are independent, so the `share` that fail come at random."""
    order = np.random.default_rng(0).permutation(_FRAMES)
    fallbacks = (order < round(share * _FRAMES)).tolist()
    last_beats, valid = back_to_back(core, code, fallbacks[-_FILLING:] + fallbacks).T
    interval = float(valid[-1] - valid[_FILLING - 1]) / _FRAMES
    latencies = (valid - last_beats)[_FILLING:]
    return Pace(
        round(interval, 1),
        round(code.payload_bits / interval, 3),
        round(float(latencies.mean()), 1),
        float(np.percentile(latencies, 99, method="higher")),
        float(latencies.max()),
    )
