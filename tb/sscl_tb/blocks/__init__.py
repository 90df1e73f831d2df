"""A cocotb bench for each block. Each module mirrors a package of the RTL, and is one build."""

from importlib import import_module

from .rack import Rack


def racks() -> dict[str, Rack]:
    names = (
        "datapath",
        "control",
        "pruner",
        "path_selection",
        "bus",
        "interleaved",
        "nr",
        "bringup",
    )
    return {name: import_module(f"{__name__}.{name}").RACK for name in names}
