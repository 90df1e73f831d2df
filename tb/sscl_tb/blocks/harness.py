"""Many blocks side by side in one top level, since a build costs more than its benches."""

import inspect
import os
import zlib
from collections.abc import Awaitable, Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import cocotb
import numpy as np

from sscl_model import Core
from sscl_model.decoding.revisions import REVISION, as_revision
from sscl_model.device.nr_cores import SLOTTED_TOPS, inner_core
from sscl_rtl.hdl.convert import module, to_verilog
from sscl_rtl.hdl.signals import Logic

from ..bench.job import Job
from ..sim.simulate import Outcome, simulate
from ..sim.verilator import Design
from .pins import Pins

# From a core's parameters to a block, followed by its arguments.
Wiring = Callable[[Core], tuple[Any, ...]]
Bench = Callable[[Pins, Core], Awaitable[None]]
Unit = tuple[Wiring, Core]

# Where the environment names a job's file, each bench has one more variant, for that job's core.
OWN_JOB, OWN = "SSCL_BLOCKS_OF", "own"

# Simulated time, at 2 ns a cycle. A bench that runs longer is waiting for a block that hangs.
_PATIENCE_NS = 100_000


@module
def harness(unit: dict[str, dict[str, Any]], blocks: tuple[module, ...]) -> Logic:
    """Blocks under test. They share nothing, not even a clock."""
    return [block(**arguments) for block, arguments in zip(blocks, unit.values(), strict=True)]


class BlockHarness:
    """The benches of one Python module, and the design that they run on."""

    def __init__(self, module_name: str) -> None:
        self.module_name = module_name
        self.benches: dict[str, dict[str, Unit]] = {}

    def bench(self, wiring: Wiring, **cores: Core) -> Callable[[Bench], Any]:
        """Make a cocotb test of the block for each of `cores`."""
        if path := os.environ.get(OWN_JOB):
            cores[OWN] = own_core(Job.load(Path(path)))

        def decorate(bench: Bench) -> Any:
            name = bench.__name__
            self.benches[name] = {variant: (wiring, core) for variant, core in cores.items()}

            async def run(dut: Any, core: str) -> None:
                unit = f"{name}_{core}"
                rng = np.random.default_rng([cocotb.RANDOM_SEED, zlib.crc32(unit.encode())])
                _, arguments = bind(wiring, cores[core])
                pins = Pins(dut, f"unit_{unit}", arguments, rng)
                if "clk" in arguments:
                    await pins.settle(clk=0)
                await bench(pins, cores[core])

            run.__module__ = self.module_name
            test = cocotb.test(name=name, timeout_time=_PATIENCE_NS, timeout_unit="ns")
            return test(cocotb.parametrize(core=list(cores))(run))

        return decorate

    @cached_property
    def verilog(self) -> dict[str, str]:
        return harness_verilog(
            {
                f"{name}_{variant}": unit
                for name, variants in self.benches.items()
                for variant, unit in variants.items()
            }
        )

    def run(
        self, folder: Path, seed: int = 1, tests: str = "", verilog: dict[str, str] | None = None
    ) -> list[Outcome]:
        """Outcomes are named `bench/core=variant`. `verilog` stands in for the generated files."""
        design = Design(verilog or self.verilog, "sscl_harness")
        return simulate(design, self.module_name, folder, seed=seed, tests=tests)


def harness_verilog(units: dict[str, Unit]) -> dict[str, str]:
    bound = {name: bind(*unit) for name, unit in units.items()}
    blocks = tuple(block for block, _ in bound.values())
    return to_verilog(harness, {name: unit[1] for name, unit in bound.items()}, blocks)


def own_core(job: Job) -> Core:
    """What today's generator makes the blocks of a job's decoder from."""
    return as_revision(job.core if job.top in SLOTTED_TOPS else inner_core(job.core), REVISION)


def bind(wiring: Wiring, core: Core) -> tuple[module, dict[str, Any]]:
    block, *arguments = wiring(core)
    return block, dict(inspect.signature(block.func).bind(*arguments).arguments)
