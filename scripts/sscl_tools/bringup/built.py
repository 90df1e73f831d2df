"""The core inside a folder that `sscl bringup build` wrote, for the replay of a board's failure."""

import re
import shutil
from dataclasses import replace
from pathlib import Path

from sscl_model import InputError
from sscl_model.decoding.revisions import REVISION, as_revision
from sscl_model.host.atomic import write_atomically
from sscl_model.host.bounded import RESULTS_BYTES, read_bounded
from sscl_tb.bench.job import Job
from sscl_tb.sim.board_sim import TOP
from sscl_tb.sim.structure import modules

from ..options.config import read_config
from ..options.flags import make_code_and_core

CONFIG = "sscl_board.json"
_MODULE = re.compile(r"(?s).*?\nendmodule\b(?:\s*`default_nettype wire)?")


def is_build(folder: Path) -> bool:
    return (folder / CONFIG).is_file() and (folder / f"{TOP}.v").is_file()


def replayed_on_build(path: Path, folder: Path, spare: Path) -> Job:
    """The job of the failure in `path`, on the build's own Verilog, which is split into `spare`."""
    job = Job.load(path)
    if not job.traffic:
        raise InputError(f"{folder} is a board's build, and {path} is not a board's failure")
    code, core = make_code_and_core(read_config(folder / CONFIG))
    text = read_bounded(folder / f"{TOP}.v", RESULTS_BYTES).decode(errors="replace")
    files = {name: part.strip() for part in _MODULE.findall(text) for name in modules(part)}
    if core != as_revision(job.core, REVISION) or job.top_module not in files:
        raise InputError(f"{path} is a failure of another core than that in {folder}")
    shutil.rmtree(spare, ignore_errors=True)
    for name, part in files.items():
        write_atomically(spare / f"{name}.v", f"{part}\n")
    write_atomically(spare / f"{job.top_module}.f", f"{job.top_module}.v\n")
    return replace(job, code=code, verilog=str(spare.resolve()))
