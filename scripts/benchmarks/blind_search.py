"""The cycles that the receiver takes for a time slot's candidates."""

from dataclasses import replace

import numpy as np

from sscl_model import Core
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header
from sscl_model.nr import gain
from sscl_tools.sweep.comparison import markdown_table

# How many candidates each aggregation level has. Each is tried at both payload sizes.
LEVELS, PAYLOADS, LEVEL_BITS = {1: 6, 2: 6, 4: 4, 8: 4, 16: 2}, (40, 57), 108


def slot_cycles(core: Core, seed: int = 0) -> int:
    """From reset, so that every code has to be built. Each candidate is noise."""
    timeline, rng = ReceiverTimeline(core), np.random.default_rng(seed)
    headers = (
        Header("dci", PAYLOADS[0], LEVEL_BITS * level, more_sizes=PAYLOADS[1:])
        for level, candidates in LEVELS.items()
        for _ in range(candidates)
    )
    return max(
        timeline.first_valid(header, 0, gain.soft_bytes(rng.normal(size=(1, header.e))))[-1]
        for header in headers
    )


def main() -> None:
    rows = [
        [name, *(f"{slot_cycles(replace(core, early_termination=on)):,}" for on in (False, True))]
        for name, core in (("`fpga`", Core.preset("fpga")), ("default", Core()))
    ]
    print(markdown_table(["22 candidates on", "Cycles", "With early termination"], rows))


if __name__ == "__main__":
    main()
