"""The top levels that the regression knows, and the design that a job runs on."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..assertions import bind_file, file_name
from ..bench.job import Job
from ..bench.serial_host import bench_kit
from ..sim.board_sim import kit_files, opened_kit
from ..sim.design import decoder_files, packet_top_files, probed
from ..sim.gates import gates
from ..sim.instrument import instrumented
from ..sim.shipped import read_folder
from ..sim.verilator import Design

# Above this many processing elements, an unoptimised model is slower than the Python around it.
_LARGE = 128


class Top(NamedTuple):
    """How its Verilog is made, and the modules of `sscl_tb.bench` that hold its tests."""

    files: Callable[[Job], dict[str, str]]
    benches: tuple[str, ...]


TOPS = {
    "decoder": Top(
        lambda job: decoder_files(job.core, job.code), ("decoding", "faults", "control", "extremes")
    ),
    "receiver": Top(lambda job: packet_top_files("receiver", job.core), ("packets",)),
    "encoder": Top(lambda job: packet_top_files("encoder", job.core), ("packets",)),
    "bringup": Top(lambda job: kit_files(bench_kit(job)), ("kit", "kit_faults")),
}


def files_of(job: Job) -> dict[str, str]:
    if job.verilog:
        return read_folder(Path(job.verilog), job.module).files
    return TOPS[job.top].files(job)


def design_of(
    job: Job, verilog: dict[str, str] | None = None, waves: bool = False, coverage: bool = False
) -> Design:
    """`verilog` stands in for the job's files."""
    files = verilog or files_of(job)
    if job.netlist:
        return Design(gates(files, job.module), job.module, waves=waves)
    if job.assertions:
        name = file_name(job.module)
        shipped = Path(job.verilog, "bench", name)
        files = files | {name: shipped.read_text() if job.verilog else bind_file(files, job.module)}
    if coverage:
        files = instrumented(files, job.module)
    design = probed(files, job.module, job.core.list_size * job.core.pes > _LARGE)
    if job.top == "bringup":
        design = opened_kit(design)
    return replace(design, waves=waves, coverage=coverage)
