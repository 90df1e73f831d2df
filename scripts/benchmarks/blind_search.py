"""The receiver's blind search: its false alarms on noise, and the cycles of a slot's candidates."""

import argparse
from dataclasses import replace

import numpy as np

from sscl_model import Core, fast, nr
from sscl_model.device.nr_timing import ReceiverTimeline
from sscl_model.device.packets import Header
from sscl_model.nr import gain
from sscl_model.nr.chip import receive_frames
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.options import count

SIZES = ((40, 108), (57, 216), (40, 432), (140, 1728))
# How many candidates each aggregation level has. Each is tried at both payload sizes.
LEVELS, PAYLOADS, LEVEL_BITS = {1: 6, 2: 6, 4: 4, 8: 4, 16: 2}, (40, 57), 108
_BATCH = 5000


def alarms(core: Core, form: nr.Format, frames: int, rng: np.random.Generator) -> list[str]:
    """How many frames of noise pass the CRC under some RNTI, and how many are reported."""
    totals = np.zeros(2, int)
    for first in range(0, frames, _BATCH):
        noise = gain.soft_bytes(rng.normal(size=(min(_BATCH, frames - first), form.e)))
        found = receive_frames(core, form, noise, None, fast.decode)
        totals += np.count_nonzero(found.rnti), np.count_nonzero(found.ok)
    return [f"{form.payload_bits}, {form.e}", *(f"{total:,}" for total in totals)]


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=count, default=100_000, help="for each row; default 1e5")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    rng, fpga = np.random.default_rng(args.seed), Core.preset("fpga")
    rows = [alarms(fpga, nr.Format("dci", a, e), args.frames, rng) for a, e in SIZES]
    print(markdown_table(["A, E", "Pass the CRC under some RNTI", "Reported"], rows))
    rows = [
        [name, *(f"{slot_cycles(replace(core, early_termination=on)):,}" for on in (False, True))]
        for name, core in (("`fpga`", fpga), ("default", Core()))
    ]
    print("\n" + markdown_table(["44 candidates on", "Cycles", "With early termination"], rows))


if __name__ == "__main__":
    main()
