"""The adaptive core beside `fpga`, on the same noise: errors, cycles a frame, and sweep speed.

With --rtl, the cycles also come from the Verilog in Verilator, which takes minutes to build.
"""

import argparse
import time
from typing import NamedTuple

import numpy as np

from sscl_model import Code, Core, interval
from sscl_model.device.driver import slot_writes
from sscl_tb.sim.fast_sim import FastSim
from sscl_tb.sim.traffic import Frame
from sscl_tools.sweep.comparison import markdown_table
from sscl_tools.sweep.link import PolarLink
from sscl_tools.sweep.pace import pace
from sscl_tools.sweep.trial import simulate

ADAPTIVE, FPGA = Core.preset("adaptive"), Core.preset("fpga")


class Case(NamedTuple):
    n: int
    k: int
    crc: str
    ebn0: float


# Apart from the first and third, each is near the Eb/N0 at which the list's FER is 1e-3.
CASES = (
    *(Case(1024, 512, "crc32", ebn0) for ebn0 in (1.92, 2.26, 3.0)),
    Case(1024, 256, "crc24c", 1.85),
    Case(1024, 768, "crc24c", 3.32),
    Case(1024, 896, "crc32", 4.35),
    *(Case(256, 128, crc, ebn0) for crc, ebn0 in (("crc16", 3.0), ("crc11", 2.8), ("crc6", 2.9))),
)
HEADS = (
    *("Code", "Eb/N0, dB", "Errors, `fpga`", "Errors, `adaptive`", "Fall back"),
    *("Cycles a frame, `fpga`", "Cycles a frame, `adaptive`", "In the Verilog", "Sweep's speed-up"),
)


def simulated(sim: FastSim, code: Code, ebn0: float, frames: int) -> float:
    _, llrs = PolarLink(code, ADAPTIVE).transmit_words(ebn0, frames, np.random.default_rng(1))
    first, *_, last = sim.run([*slot_writes(code, 0, ADAPTIVE), *map(Frame, llrs)]).results
    return (last.first_valid - first.first_valid) / (frames - 1)


def row(case: Case, frames: int, seed: int, sim: FastSim | None, rtl_frames: int) -> list[str]:
    code, outcomes, seconds = Code.construct(*case[:3]), [], []
    for core in (FPGA, ADAPTIVE):
        link = PolarLink(code, core)
        simulate(link, case.ebn0, seed, range(100))
        began = time.process_time()
        outcomes.append(simulate(link, case.ebn0, seed, range(frames)))
        seconds.append(time.process_time() - began)
    share = len(outcomes[1].fallbacks) / frames
    return [
        f"({case.n},{case.k}), {case.crc}",
        f"{case.ebn0:g}",
        *(f"{len(outcome.wrong):,}" for outcome in outcomes),
        f"{share:.1%}",
        f"{interval(FPGA, code):,}",
        f"{pace(ADAPTIVE, code, share).interval:.0f}",
        f"{simulated(sim, code, case.ebn0, rtl_frames):.0f}" if sim else "",
        f"{seconds[0] / seconds[1]:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=200_000, help="for each row and core")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rtl", type=int, default=0, metavar="FRAMES", help="for each row")
    args = parser.parse_args()
    sim = FastSim(ADAPTIVE) if args.rtl else None
    print(markdown_table(HEADS, []))
    for case in CASES:
        print(f"| {' | '.join(row(case, args.frames, args.seed, sim, args.rtl))} |", flush=True)


if __name__ == "__main__":
    main()
