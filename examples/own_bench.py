"""Your own cocotb test, with the project's drivers, protocol monitors and scoreboard.

`python examples/own_bench.py` generates a small core and runs the test below on it in Verilator.
"""

import sys
from pathlib import Path

import cocotb

from sscl_model import Code, Core
from sscl_tb.bench.harness import Bench
from sscl_tb.bench.job import Job
from sscl_tb.sim.simulate import require_pass, simulate
from sscl_tb.sim.traffic import Stalls
from sscl_tb.sim.verilator import Design
from sscl_tools.api import generate

CODE = Code.construct(n=64, k=40, crc="crc16")
CORE = Core(list_size=2, max_n=64)


@cocotb.test()
async def two_codes_take_turns(dut):
    bench = Bench(dut, Job("mine", CORE, CODE), "two_codes_take_turns")
    await bench.reset()
    bench.stalls = Stalls(input=0.2, output=0.5)

    other = Code.construct(n=32, k=20, crc="crc6")
    await bench.load(1, other)
    for _ in range(10):
        bench.send(bench.frames(CODE, 1, slot=0) + bench.frames(other, 1, slot=1))

    # This holds every payload, flag, tid and latency to the model.
    await bench.finish()


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "build/own_bench")
    paths = generate(folder / "core", CODE, CORE)
    # Add your own files here, and name your wrapper as the top if it has the core's ports.
    files = {path.name: path.read_text() for path in paths if path.match("core/*.v")}
    outcomes = simulate(Design(files, top="sscl_decoder"), Path(__file__).stem, folder)
    require_pass(outcomes)
    print(*(f"{outcome.test} passed" for outcome in outcomes), sep="\n")
