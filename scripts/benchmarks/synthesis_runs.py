"""The runs behind the manual's figures of size and speed.

A run's name is its flags for `sscl synth`, or for `sscl bringup build` if it is in BITSTREAMS.
"""

import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from statistics import median

from sscl_tools.synth.record import Record

Runs = dict[str, Record]
# Says whether the runs of these names are all current.
Mark = Callable[..., str]

SORTERS = ("ctsn", "tstsn", "rank")
DEFAULT = "--list-size 8 --symbol-bits 4"
FAST, FPGA = "--preset fast", "--preset fpga"
SHORT_LIST = "--list-size 4 --pes 8 --pipeline deep --beat-llrs 4 --no-nr"
NAMES = {DEFAULT: "default", FAST: "`fast`", FPGA: "`fpga`"}

# Each list size, and the symbol sizes that are set against its bit-based core.
SYMBOLS = {4: (4, 8), 8: (2, 4)}
BY_M = [f"--list-size {size} --symbol-bits {m}" for size in SYMBOLS for m in (1, *SYMBOLS[size])]
CORES = [*BY_M, f"{DEFAULT} --pes 16", FAST, FPGA]
# The bit-based core's other forms, lest it be compared at a disadvantage.
BIT_BASED = [
    f"--list-size {size} --symbol-bits 1 {form}"
    for size in SYMBOLS
    for form in ("--no-nr", "--pipeline deep")
]
# The Eb/N0 at which the list's FER is 1e-2 and 1e-3, and one at which almost nothing falls back.
POINTS = [f"--preset adaptive --ebn0 {ebn0}" for ebn0 in (1.92, 2.26, 3)]
ADAPTIVE, FRONT = POINTS[1], "--preset adaptive --list-size 1"
XILINX = {"`fpga`": FPGA, "`fpga` with a list of 4": f"{FPGA} --list-size 4"}
LINKED = f"{FPGA} --systematic-logic --any-length"
XILINX |= {"`fpga` for systematic codes and any length": LINKED}
XILINX |= {"`adaptive`": ADAPTIVE, "the front alone": FRONT, "default": DEFAULT, "`fast`": FAST}
AROUND = {"receiver, without its decoder": f"{FPGA} --top receiver --block shell"}
AROUND |= {"encoder": "--top encoder"}
AROUND |= {
    f"{name}, for descrambled polar blocks only": f"{flags} --no-scrambling --no-short-uci"
    for name, flags in AROUND.items()
}
AROUND |= {"plain encoder": "--top plain-encoder"}
SEEDS, ADAPTIVE_SEEDS = (
    [f"--target ecp5 {flags}{seed}" for seed in ("", " --seed 2", " --seed 3")]
    for flags in (FPGA, ADAPTIVE)
)
PLACED = {f"--target ecp5 {SHORT_LIST}": "list of 4", **dict.fromkeys(SEEDS, "`fpga`")}
PLACED |= dict.fromkeys(ADAPTIVE_SEEDS, "`adaptive` at 2.26 dB")
PLACED |= {f"--target ecp5 {FRONT}": "the front alone"}
PLACED_TOPS = {f"--target ecp5 {FPGA} --top receiver": "receiver on `fpga`"}
PLACED_TOPS |= {"--target ecp5 --top encoder": "encoder"}
PLACED_TOPS |= {"--target ecp5 --top plain-encoder": "plain encoder"}
ULX3S = "--board ulx3s"
KITS = {
    f"{ULX3S} {FPGA}": "`fpga`",
    f"{ULX3S} --preset adaptive": "`adaptive`",
    f"{ULX3S} --top receiver {FPGA}": "the 5G encoder and the receiver on `fpga`",
}
BITSTREAMS = [*KITS, *(f"{flags} --list-size 4" for flags in list(KITS)[1:])]


def asic(flags: str) -> str:
    return f"--target asic {flags}"


def xc7(flags: str) -> str:
    return f"--target xc7 {flags}"


def network(block: str, sorter: str) -> str:
    return asic(f"--block {block} --sorter {sorter}")


def table_of(block: str, bits: int) -> str:
    return asic(f"--block {block} --symbol-bits {bits}")


def adaptive_rate(runs: Runs, point: str) -> float:
    """Mbit/s at one of POINTS, at the median clock of the three seeds."""
    rate = median(runs[name]["throughput_mbps"] for name in ADAPTIVE_SEEDS)
    return float(rate * runs[xc7(ADAPTIVE)]["interval"] / runs[xc7(point)]["interval"])


def every_run() -> Iterator[str]:
    yield from (network(block, sorter) for block in ("pruner", "sorter") for sorter in SORTERS)
    yield from (table_of(block, m) for m in (4, 8) for block in ("combination", "direct-ml"))
    yield from map(xc7, dict.fromkeys([*XILINX.values(), *POINTS, *AROUND.values()]))
    yield from map(asic, CORES + BIT_BASED)
    yield from PLACED | PLACED_TOPS
    yield from BITSTREAMS


def printed_record(*arguments: str) -> Record:
    """The JSON that `sscl` prints. If it fails, so does this program."""
    print("sscl", *arguments, file=sys.stderr, flush=True)
    command = [sys.executable, "-m", "sscl_tools", *arguments]
    done = subprocess.run(command, stdout=subprocess.PIPE, check=False)
    if done.returncode:
        sys.exit(done.returncode)
    return dict(json.loads(done.stdout))
