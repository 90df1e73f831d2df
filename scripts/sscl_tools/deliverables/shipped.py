"""A generated folder, read back as a job for the regression."""

import sys
from pathlib import Path

from sscl_model import InputError
from sscl_tb.bench.job import Job
from sscl_tb.regression.tops import TOPS
from sscl_tb.sim.shipped import read_folder
from sscl_tb.sim.verilator import SOURCES

from ..options.config import parse_document, read_config
from ..options.flags import make_code, make_core
from .folder import changed_files

# The bring-up kit is built for a board, and never generated on its own.
_TOPS = TOPS.keys() - {"bringup"}
_WRAPPERS = ("dma", "vivado")


def shipped_job(name: str) -> Job:
    """The folder's own configuration, prefix and top, held to the latency that it records."""
    folder = Path(name)
    if not (name and folder.is_dir()):
        raise InputError(f"--verilog needs a folder that sscl generate wrote, not {name!r}")
    configs = sorted(path for top in _TOPS for path in folder.glob(f"*_{top}.json"))
    if len(configs) != 1:
        found = " and ".join(path.name for path in configs) or "no sscl_decoder.json or the like"
        raise InputError(f"{folder} has {found}: --verilog needs the folder of one generated core")
    (config,) = configs
    prefix, _, top = config.stem.rpartition("_")
    options = read_config(config)
    code = make_code(options)
    core = make_core(options, code)
    core.check_hardware()
    core.check_code(code, hardware=True)
    about = parse_document(config).get("about")
    promised = about.get("latency") if isinstance(about, dict) else 0
    for path in read_folder(folder, config.stem).unused:
        print(f"{path} is not tested: {config.stem}.f does not list or need it", file=sys.stderr)
    for path in changed_files(config):
        if path.parent.name in _WRAPPERS and path.parent != folder and path.suffix in SOURCES:
            print(f"{path} has changed, and is not tested: only the core is", file=sys.stderr)
    return Job(
        "shipped",
        core,
        code,
        top=top,
        slowest=promised if isinstance(promised, int) else 0,
        verilog=str(folder.resolve()),
        prefix=prefix,
    )
