"""The code that a constant condition rules out, and no other."""

import pytest

from sscl_tb.signoff.conditions import ruled_out
from sscl_tb.signoff.constants import constant_bits

LEAF = """// Converted from the MyHDL block a.leaf. Do not edit.
module leaf (input clk, tied, free, either, input [3:0] x, output reg [3:0] q, r);
always @(posedge clk) begin: step
    reg own;
    own = x[3];
    if (tied && own) begin
        q <= free ? 1 : 2;
        if (free) begin
            q <= 3;
        end
    end else if (!tied) begin
        q <= either ? x[1:0] : (own ? 5 : 6);
    end else begin
        q <= 7;
    end
    r <= tied ? (free ? 8 : 9) : (free ? 10 : 11);
end
endmodule
"""
TOP = """module top (input clk, free, input [3:0] x, output [3:0] a, b, c, d);
leaf one (clk, 1'b0, free, 1'b0, x, a, b); leaf two (clk, 1'b0, free, 1'b1, x, c, d); endmodule"""
# A line, the text at which Verilator places its item, and whether each of its two arms is dead.
ITEMS = [
    (6, "if", True, False),
    (7, "1 :", True, True),
    (8, "if", True, True),
    (11, "if", False, True),
    (12, "x[", False, False),
    (12, "5 :", False, False),
    (16, "? 8", True, False),
    (16, "8 :", True, True),
    (16, "10 :", False, False),
]


@pytest.mark.extended
def test_an_arm_is_ruled_out_only_by_one_value_in_every_instance():
    constants = constant_bits({"leaf.v": LEAF, "top.v": TOP}, "top")["leaf.v"]
    for line, text, *dead in ITEMS:
        column = LEAF.splitlines()[line - 1].index(text) + 1
        labels = ("if", "else") if text == "if" else ("cond_then", "cond_else")
        found = [ruled_out(LEAF, constants, line, column + i, labels[i]) for i in range(2)]
        assert found == dead, (line, text)
