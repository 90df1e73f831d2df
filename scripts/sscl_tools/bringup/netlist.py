"""The bring-up top as Yosys maps it to an ECP5, in a form that Verilator builds quickly."""

from pathlib import Path

from sscl_model.device.selftest import AnyKit
from sscl_model.host.cache import cached
from sscl_model.host.tools import YOSYS, yosys
from sscl_tb.sim.board_sim import TOP, kit_files
from sscl_tb.sim.verilator import Design

from ..synth.place import ECP5_SYNTHESIS

# Yosys's model of a LUT is a tree of multiplexers. As a table it is one statement.
_TABLE = r"""
module LUT4(input A, B, C, D, output Z);
    parameter [15:0] INIT = 0;
    \$lut #(.WIDTH(4), .LUT(INIT)) _TECHMAP_REPLACE_ (.A({D, C, B, A}), .Y(Z));
endmodule
"""

# Memories go into LUTs, since Yosys has no model of the block RAM.
_SCRIPT = f"""
hierarchy -top {TOP}
proc
setattr -unset ram_style -unset rom_style
{ECP5_SYNTHESIS} -nobram -top {TOP} -run :check
stat
techmap -map table.v
delete =A:blackbox =A:whitebox
read_verilog -defer +/ecp5/cells_sim.v
hierarchy -top {TOP}
proc
flatten
opt_expr -fine
splitnets
opt_clean -purge
write_verilog -noattr netlist.v
"""


def netlist(kit: AnyKit) -> Design:
    """The mapped cells, each replaced by Yosys's model of it."""
    files = kit_files(kit)

    def make(folder: Path) -> None:
        (folder / "table.v").write_text(_TABLE)
        yosys(folder, _SCRIPT, files)

    made = cached("netlists", (YOSYS.version(), _SCRIPT, _TABLE, files), make)
    return Design({"netlist.v": (made / "netlist.v").read_text()}, TOP)
