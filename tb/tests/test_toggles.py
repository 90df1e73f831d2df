"""What a coverage build counts as a toggle, in the simulator."""

import subprocess

import pytest

from sscl_tb.signoff.measure import Coverage
from sscl_tb.sim.instrument import instrumented
from sscl_tb.sim.verilator import Design, program

# Bits 3 and 40 go both ways, bit 5 only rises, and bit 7 moves only during reset.
FILES = {
    "top.v": """module top (input wire clk, input wire rst, output reg [99:0] wide,
    output reg [40:0] narrow);
always @(posedge clk) begin
    wide[3] <= !wide[3]; wide[40] <= !wide[40]; wide[5] <= wide[5] || !rst;
    wide[7] <= rst && !wide[7];
    narrow <= wide[40:0] & {{33{1'b1}}, 8'h7f};
end
endmodule
"""
}
MAIN = """#include "Vtop.h"
int main() {
    Vtop top;
    for (int half = 0; half < 40; ++half) {
        top.rst = half < 8;
        top.clk = half & 1;
        top.eval();
    }
    top.contextp()->coveragep()->write();
}
"""


@pytest.mark.extended
def test_only_bits_that_go_both_ways_after_reset_are_covered(tmp_path):
    design = Design(instrumented(FILES, "top"), "top", coverage=True)
    subprocess.run([program(design, MAIN)], cwd=tmp_path, check=True)
    coverage = Coverage()
    coverage.add_code("core", FILES, tmp_path / "coverage.dat")
    covered = {
        i.label for i in coverage.items() if i.kind == "toggle" and i.hits and "[" in i.label
    }
    bits = [f"{name}[{bit}]" for name in ("wide", "narrow") for bit in (3, 40)]
    assert covered == {f"{bit}:{way}" for bit in bits for way in ("0->1", "1->0")}
