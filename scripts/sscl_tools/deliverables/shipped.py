"""A generated folder, read back as a job for the regression."""

import sys
from pathlib import Path
from typing import Any

from sscl_model import InputError
from sscl_model.decoding.revisions import REVISION, as_revision
from sscl_model.device.nr_cores import TOPS, top_module
from sscl_model.device.plain_encoder import PLAIN_ENCODER
from sscl_rtl.hdl.reading import origin
from sscl_tb.bench.job import Job
from sscl_tb.sim.shipped import read_folder

from ..options.config import parse_document, read_config
from ..options.flags import make_code_and_core

# Where revision 0's top level says that it came from.
_FIRST_TOP = "sscl_rtl.decoder"


def shipped_job(name: str) -> Job:
    """The folder's own configuration, prefix, top and revision, held to its recorded latency."""
    folder = Path(name)
    if not (name and folder.is_dir()):
        raise InputError(f"--verilog needs a folder that sscl generate wrote, not {name!r}")
    configs = sorted({path for top in TOPS for path in folder.glob(f"{top_module(top, '*')}.json")})
    if len(configs) != 1:
        found = " and ".join(path.name for path in configs) or "no sscl_decoder.json or the like"
        raise InputError(f"{folder} has {found}: --verilog needs the folder of one generated core")
    (config,) = configs
    prefix, _, top = config.stem.rpartition("_")
    options = read_config(config)
    # By its name alone it might be the 5G encoder, under a prefix that ends in `plain`.
    if options.get("top") == PLAIN_ENCODER:
        prefix, top = prefix.removesuffix("_plain"), PLAIN_ENCODER
    code, core = make_code_and_core(options)
    core.check_hardware()
    core.check_code(code, hardware=True)
    about = parse_document(config).get("about")
    about = about if isinstance(about, dict) else {}
    files, unused = read_folder(folder, config.stem)
    core = as_revision(core, _revision(config, about, files))
    for path in unused:
        print(f"{path} is not tested: {config.stem}.f does not list or need it", file=sys.stderr)
    promised = about.get("latency")
    return Job(
        "shipped",
        core,
        code,
        top=top,
        slowest=promised if isinstance(promised, int) else 0,
        verilog=str(folder.resolve()),
        prefix=prefix,
    )


def _revision(config: Path, about: dict[str, Any], files: dict[str, str]) -> int:
    """Revisions 0 and 1 did not record theirs, but only the second of them wrote wrappers."""
    if "revision" in about:
        if type(revision := about["revision"]) is not int or not 0 <= revision <= REVISION:
            raise InputError(
                f"{config} has revision {revision!r}, and this release knows 0 to {REVISION}: "
                "test it with the release that made it"
            )
        return revision
    if isinstance(written := about.get("sha256"), dict):
        return int(any(path.startswith("dma/") for path in written))
    if any(origin(text)[0] == _FIRST_TOP for text in files.values()):
        return 0
    print(f"{config} does not say its revision, so it is taken for today's", file=sys.stderr)
    return REVISION
