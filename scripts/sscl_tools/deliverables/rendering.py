"""Fills the templates."""

import json
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from sscl_model.coding import code, crc, puncturing, standard
from sscl_model.coding.sureness import SURE_GROUP
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.decoding.stages import FRONT_SUBTREE
from sscl_model.device import dma, nr_cores, packets, registers
from sscl_model.nr import (
    broadcast,
    burst_search,
    channels,
    coreset,
    coreset_search,
    gain,
    quality,
    rate_matching,
    scrambling,
    search_space,
    short_uci,
)

_TEMPLATES = Environment(
    loader=PackageLoader("sscl_tools.deliverables"),
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters["quoted"] = json.dumps
_TEMPLATES.globals.update(
    reg=registers,
    dma=dma,
    packets=packets,
    standard=standard,
    channels=channels,
    gain=gain,
    quality=quality,
    matching=rate_matching,
    puncturing=puncturing,
    short=short_uci,
    scrambling=scrambling,
    broadcast=broadcast,
    coreset=coreset,
    coreset_search=coreset_search,
    burst_search=burst_search,
    search_space=search_space,
    nr_cores=nr_cores,
    codes=code,
    crcs=crc,
    min_length=MIN_HARDWARE_LENGTH,
    FRONT_SUBTREE=FRONT_SUBTREE,
    sure_group=SURE_GROUP,
    version=version("polar-sscl"),
)


def render(name: str, **values: object) -> str:
    """Every template also sees the descriptions of registers and packets, and the 5G tables."""
    return _TEMPLATES.get_template(f"{name}.j2").render(**values).strip("\n") + "\n"
