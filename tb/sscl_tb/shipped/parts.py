"""All that is run on a generated folder: its core, its wrappers and its blocks."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from sscl_model.decoding.revisions import REVISION, made_by, revision_of

from ..bench.job import WRAPPERS, Job
from ..regression.run import LONG_TESTS, Report, run_job
from ..regression.tops import cocotb_tests
from ..sim.shipped import wrapper_list

# What is expected in place of today's checks: the last revision that it holds for, and its tops.
_GIVEN_WAY = (
    (0, ("decoder",), "cycle counts are held to that release's own"),
    (0, ("decoder",), "there is no RNTI rule, OPTIONS or CODE_SURE, and a write needs its strobes"),
    (1, ("decoder", "receiver"), "there is no RNTI margin, and only a frame of zeros is erased"),
    (1, ("receiver", "encoder"), "packets, their verdicts and their cycles are those of version 1"),
)


def given_way(job: Job) -> list[str]:
    """For the report of an earlier core: who made it, and which of today's checks give way."""
    revision = revision_of(job.core)
    if revision == REVISION:
        return []
    changes = [f"  {how}" for last, tops, how in _GIVEN_WAY if revision <= last and job.top in tops]
    return [f"OLDER core, made by {made_by(job.core)}. These checks give way:", *changes]


def shipped_jobs(job: Job) -> list[Job]:
    """The core's `job`, and one for each other part. A filter leaves those that it has tests in."""
    parts = [job]
    for name, part in _other_parts(job).items():
        parts += [] if _obstacle(part) else [replace(part, name=f"{job.name}-{name}")]
    return [part for part in parts if not job.tests or tests_of(part)] or [job]


def run_part(job: Job, folder: Path, **options: Any) -> Report:
    """`run_job`, which has the `options`, for any job: one of blocks too."""
    if not job.blocks:
        return run_job(job, folder, **options)
    # Imported here, since the blocks' benches load all of the RTL.
    from .blocks import run_blocks

    return run_blocks(job, folder, options.get("waves", False))


def untested_parts(job: Job) -> dict[str, str]:
    """Why each part that `shipped_jobs` leaves out cannot be tested."""
    found = {name: _obstacle(part) for name, part in _other_parts(job).items()}
    return {name: why for name, why in found.items() if why}


def tests_of(job: Job) -> list[str]:
    """The names that a job's filter picks, whether or not those tests apply to its core."""
    if job.blocks:
        # Imported here, since the blocks' benches load all of the RTL.
        from .blocks import block_tests

        tests = block_tests()
    else:
        tests = [*cocotb_tests(job), *(() if job.wrapper else LONG_TESTS)]
    return [test.rpartition(".")[2] for test in tests if re.search(job.tests, test)]


def _other_parts(job: Job) -> dict[str, Job]:
    parts = {wrapper.replace("_", "-"): replace(job, wrapper=wrapper) for wrapper in WRAPPERS}
    return parts | {"blocks": replace(job, blocks=True)}


def _obstacle(part: Job) -> str:
    folder = Path(part.verilog)
    if not revision_of(part.core):
        return "revision 0 has other blocks" if part.blocks else "revision 0 has no wrappers"
    if part.netlist or part.sim != "verilator":
        return "only the core runs as gates or in Icarus"
    listing = wrapper_list(folder, part.top_module, part.wrapper)
    if part.wrapper and not listing.is_file():
        return f"the folder has no {listing.relative_to(folder)}"
    return ""
