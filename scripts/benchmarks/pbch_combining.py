"""What combining PBCH bursts gains on the `fpga` receiver, from any frame number and index."""

import argparse

import numpy as np

from sscl_model import Core, fast, nr
from sscl_model.nr.broadcast import MAX_CELL_ID, MIB_BITS
from sscl_model.nr.burst_search import MAX_BURSTS, BurstSearch, first_match
from sscl_model.nr.downlink import FRAME_NUMBERS, burst_payloads, burst_signs
from sscl_model.nr.gain import soft_bytes
from sscl_tools.sweep.comparison import markdown_table

CORE, L_MAX, TARGET = Core.preset("fpga"), 8, 0.1
# For one burst, the Es/N0 on each side of the target.
AROUND = np.array([-9.3, -8.5])


def losses(bursts: int, esn0: float, count: int) -> tuple[int, int]:
    """How many searches do not deliver the block, and how many of those deliver another."""
    rng, lost, wrong = np.random.default_rng([bursts, round(-100 * esn0)]), 0, 0
    for _ in range(count):
        cell_id, sfn, index = rng.integers((MAX_CELL_ID + 1, FRAME_NUMBERS, L_MAX)).tolist()
        cell = nr.Cell(cell_id, L_MAX)
        payloads = burst_payloads(cell, rng.integers(0, 2, MIB_BITS), sfn, bursts)
        soft_bits = soft_bytes(
            rng.normal(burst_signs(cell, payloads, index), 10 ** (-esn0 / 20)).ravel()
        )
        found = first_match(CORE, BurstSearch(L_MAX, bursts), soft_bits, cell_id, fast.decode)
        right = found and found[0].ssb_index == index and (found[1].bits[0] == payloads[0]).all()
        lost, wrong = lost + (not right), wrong + bool(found and not right)
    return lost, wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--searches", type=int, default=400, help="at each of a row's two points")
    count, rows, needs = parser.parse_args().searches, [], []
    for bursts in 1, 2, MAX_BURSTS:
        points = AROUND - 10 * np.log10(bursts)
        lost, wrong = np.transpose([losses(bursts, esn0, count) for esn0 in points])
        logs = np.log(np.maximum(lost, 1) / count)
        needs.append(points[0] + np.diff(points)[0] * (np.log(TARGET) - logs[0]) / np.diff(logs)[0])
        figures = f"{needs[-1]:.2f}", f"{needs[0] - needs[-1]:.2f}"
        rows.append([str(bursts), *figures, f"{lost[0]}, {lost[1]}", str(wrong.sum())])
    heading = ["Bursts", "Es/N0 for 10% lost, dB", "Gain, dB", "Lost at the two points", "Wrong"]
    print(markdown_table(heading, rows))


if __name__ == "__main__":
    main()
