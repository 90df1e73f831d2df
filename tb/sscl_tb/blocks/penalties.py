"""A rate-0 node's penalty, as the terms in which it reaches the metrics."""

from typing import Any

import numpy as np

from sscl_model import Core
from sscl_model.bits import Array
from sscl_rtl.decoder.single_frame.bundles import NEAR_LLRS, penalty_group, penalty_term_bits

from .pins import Pins


def terms(core: Core, costs: Array) -> dict[str, Any]:
    """The fields of Penalties, for up to a step's `costs[lane, llr]`."""
    costs = np.pad(costs, ((0, 0), (0, core.step_llrs - costs.shape[1])))
    near = costs[:, :NEAR_LLRS].reshape(-1, penalty_group(core)).sum(axis=1)
    far = {"far": costs[:, NEAR_LLRS:].sum(axis=1)} if core.step_llrs > NEAR_LLRS else {}
    return {"near": near} | far


def added(core: Core, penalties: Pins, lanes: int) -> Array:
    """What the terms that are showing add to each lane."""
    count = len(penalties.signals["near"]) // penalty_term_bits(core)
    near = np.reshape(penalties.each("near", count), (lanes, -1)).sum(axis=1)
    return near + (penalties.each("far", lanes) if core.step_llrs > NEAR_LLRS else 0)
