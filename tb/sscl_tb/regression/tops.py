"""The top levels that the regression knows, and the design that a job runs on."""

import re
from dataclasses import replace
from importlib.resources import files as resources
from pathlib import Path

from sscl_model import InputError
from sscl_model.decoding.revisions import REVISION, made_by, revision_of
from sscl_model.device.nr_cores import SLOTTED_TOPS
from sscl_rtl.hdl.reading import Port

from ..assertions import bind_file, file_name
from ..bench.job import SAVED_FRAME, Job
from ..bench.serial_host import bench_kit
from ..sim.board_sim import kit_files, opened_kit
from ..sim.design import decoder_files, packet_top_files, probed
from ..sim.gates import gates
from ..sim.instrument import instrumented
from ..sim.shipped import read_folder
from ..sim.structure import defining, own_files
from ..sim.verilator import Design
from ..sim.wrappers import declared_ports, stand_in, wrapped_files

# Above this many processing elements, an unoptimised model is slower than the Python around it.
_LARGE = 128
# A folder's receiver runs every boundary size, which repays a slower build much sooner.
_LARGE_RECEIVER = 16
_TEST = re.compile(r"(?m)^[@)].*\nasync def (\w+)")

# The modules of `sscl_tb.bench` that hold the tests of each top, and of each wrapper.
_BENCHES = {
    "decoder": ("decoding", "faults", "control", "extremes", "closure", "adaptive", "link"),
    "receiver": ("packets", "packet_corners", "short_uci", "searches"),
    "encoder": ("packets", "packet_corners", "short_uci", "searches"),
    "plain-encoder": ("encoding", "faults", "control", "extremes", "closure", "link"),
    "decoder's kit": ("kit", "kit_decoder", "kit_faults"),
    "receiver's kit": ("kit", "kit_receiver"),
    "dma": ("dma", "dma_framing"),
    "vivado": ("vivado",),
    "dma_vivado": ("vivado",),
    "cdc": ("cdc",),
    "dma_cdc": ("cdc",),
}


def benches_of(job: Job) -> list[str]:
    """The modules that hold a job's cocotb tests."""
    saved = SAVED_FRAME in job.tests or job.traffic
    tested = f"{job.inner}'s kit" if job.top == "bringup" else job.wrapper or job.top
    names = ("trace",) if saved else _BENCHES[tested]
    return [f"sscl_tb.bench.{name}" for name in names]


def cocotb_tests(job: Job) -> list[str]:
    """As `module.test`, whether or not they apply. Only a simulator can import their modules."""
    tests = []
    for module in benches_of(job):
        source = resources("sscl_tb.bench").joinpath(f"{module.rpartition('.')[2]}.py").read_text()
        tests += [f"{module}.{test}" for test in _TEST.findall(source)]
    return tests


def files_of(job: Job) -> dict[str, str]:
    if job.verilog:
        return read_folder(Path(job.verilog), job.top_module, job.wrapper).files
    if revision_of(job.core) != REVISION:
        raise InputError(f"this core is from {made_by(job.core)}: give its folder with --verilog")
    if job.top == "bringup":
        return kit_files(bench_kit(job))
    slotted = job.top in SLOTTED_TOPS
    files = decoder_files(job.core, job.code) if slotted else packet_top_files(job.top, job.core)
    return wrapped_files(job.top, job.core, job.wrapper, files) if job.wrapper else files


def wrapped_ports(job: Job, files: dict[str, str]) -> list[Port]:
    """Those of the module inside a job's Vivado wrapper."""
    inner = job.module.removesuffix("_vivado")
    return declared_ports(files[defining(files, inner)], inner)


def design_of(
    job: Job, verilog: dict[str, str] | None = None, waves: bool = False, coverage: bool = False
) -> Design:
    """`verilog` stands in for the job's files."""
    files = verilog or files_of(job)
    if job.wrapper.endswith("vivado"):
        # The wrapper is only wires, and its core has had benches of its own.
        inner = job.module.removesuffix("_vivado")
        files = files | {defining(files, inner): stand_in(inner, wrapped_ports(job, files))}
        return Design(files, job.module, waves=waves, knobs=((inner, "*"),))
    if job.netlist:
        return Design(gates(files, job.module), job.module, waves=waves)
    if job.assertions:
        top = job.top_module
        own = shipped_assertions(job) if job.verilog else {file_name(top): bind_file(files, top)}
        files = files | own
    unmeasured: tuple[str, ...] = ()
    if coverage:
        own = own_files(files, job.module)
        unmeasured = tuple(name for name in files if name not in own)
        files = files | instrumented(own, job.module)
    boundaries = job.verilog and job.top == "receiver" and not job.wrapper
    large = job.core.list_size * job.core.pes > (_LARGE_RECEIVER if boundaries else _LARGE)
    design = probed(files, job.module, large, job.prefix)
    if job.top == "bringup":
        design = opened_kit(design)
    return replace(design, waves=waves, coverage=coverage, unmeasured=unmeasured)


def shipped_assertions(job: Job) -> dict[str, str]:
    name = file_name(job.top_module)
    if not (shipped := Path(job.verilog, "bench", name)).is_file():
        raise InputError(f"--assertions needs {shipped}: generate the core again to get it")
    return {name: shipped.read_text()}
