"""A cocotb bench for each block. Each module mirrors a package of the RTL, and is one build."""

from importlib import import_module

from .harness import BlockHarness


def harnesses() -> dict[str, BlockHarness]:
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
    return {name: import_module(f"{__name__}.{name}").HARNESS for name in names}
