"""A cocotb bench for each block. Each module mirrors a package of the RTL, and is one build."""

from importlib import import_module

from .harness import BlockHarness

_NAMES = (
    *("datapath", "control", "pruner", "path_selection", "bus", "interleaved", "nr"),
    *("bringup", "self_test", "receiver_kit"),
)


def harnesses() -> dict[str, BlockHarness]:
    return {name: import_module(f"{__name__}.{name}").HARNESS for name in _NAMES}
