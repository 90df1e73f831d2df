"""A LiteX system as a design for the simulators here."""

import re
from pathlib import Path
from typing import Any

from .verilator import Design


def soc_design(soc: Any, optimise: bool = False) -> Design:
    """Finalise and convert a system on LiteX's `SimPlatform`. The top module is `soc`."""
    soc.finalize()
    fragment = soc.get_fragment()
    soc.platform.finalize(fragment)
    converted = soc.platform.get_verilog(fragment, name="soc")
    paths = [Path(path) for path, *_ in soc.platform.sources]
    # LiteX's comments have the time of day, with which no build would be found in the cache.
    files = {"soc.v": re.sub(r"(?m)^//.*\n", "", converted.main_source), **converted.data_files}
    return Design(files | {path.name: path.read_text() for path in paths}, "soc", optimise)
