"""A design as the gates and flip-flops that Yosys makes of it."""

from collections.abc import Mapping
from pathlib import Path

from sscl_model.host.cache import cached
from sscl_model.host.tools import YOSYS, yosys

from .verilator import SOURCES

# Each module is mapped once. Memories stay whole, as macros do in a netlist for silicon, and ROMs
# become logic.
_SCRIPT = """
{reads}
synth -top {top} -nofsm -run :fine
memory_map -rom-only
opt -fast -full
techmap
opt -fast
abc -g AND,OR,XOR,MUX -script +strash;map
splitnets
opt_clean -purge
check -assert
stat
write_verilog -noattr netlist.out
"""


def gates(files: Mapping[str, str], top: str) -> dict[str, str]:
    """The netlist, as one file."""
    sources = (name for name in files if name.endswith(SOURCES))
    reads = (f"read_verilog {'-sv ' * name.endswith('.sv')}{name}" for name in sources)
    script = _SCRIPT.format(reads="\n".join(reads), top=top)

    def make(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text)
        yosys(folder, script)

    made = cached("gates", (YOSYS.version(), script, dict(files)), make)
    return {"netlist.v": (made / "netlist.out").read_text()}
