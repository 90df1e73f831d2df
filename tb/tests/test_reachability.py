"""Only a mutant that no input can show is proved equivalent."""

import pytest

from sscl_tb.mutation.mutants import all_mutants
from sscl_tb.mutation.reachability import never_shows

TOY = {
    "sscl_toy.v": """// Converted from the MyHDL block sscl_rtl.toys.toy. Do not edit.
module sscl_toy (
    input wire clk,
    input wire rst,
    input wire write,
    input wire [5:0] a,
    output wire beyond,
    output wire [5:0] shown,
    output wire [5:0] stored,
    output wire parity,
    output reg chosen
);
reg [5:0] count, held, unread;
reg [2:0] serial, serial1, serial2, serial3;
reg valid;
reg [5:0] cells [0:63];
assign beyond = count > 40;
assign shown = valid ? held : 0;
assign parity = serial3[0];
assign stored = cells[count];
always @(posedge clk) begin: advance
    count <= (rst || (count == 39)) ? 0 : (count + 1);
    valid <= write;
    held <= write ? a : 6'd2;
    unread <= a + 1;
    serial <= serial + 3'd1;
    {serial3, serial2, serial1} <= {serial2, serial1, serial};
    if (write) begin
        cells[a] <= a ^ 6'd4;
    end
end
always @* begin: choose
    if (valid) begin
        chosen = a[0];
    end else begin
        chosen = a[1];
    end
end
endmodule
"""
}
MUTANTS = {mutant.change: mutant for mutant in all_mutants(TOY.values())}
COUNT = "count <= (rst || (count == 39)) ? 0 : (count + 1);  =>  "


@pytest.mark.extended
@pytest.mark.parametrize(
    ("change", "equivalent"),
    [
        ("assign beyond = count > 40;  =>  count >= 40", True),
        ("unread <= a + 1;  =>  a - 1", True),
        ("serial <= serial + 3'd1;  =>  serial - 3'd1", True),
        ("serial <= serial + 3'd1;  =>  serial + 3'd0", False),
        ("held <= write ? a : 6'd2;  =>  write ? a : 6'd3", True),
        ("held <= write ? a : 6'd2;  =>  1'b0 ? a : 6'd2", False),
        ("assign shown = valid ? held : 0;  =>  valid ? held : 1", False),
        (COUNT + "(rst || (count == 38)) ? 0 : (count + 1)", False),
        ("cells[a] <= a ^ 6'd4;  =>  a ^ 6'd5", False),
        ("chosen = a[0];  =>  dropped", False),
    ],
)
def test_what_is_proved(change, equivalent, tmp_path):
    assert never_shows(TOY, "sscl_toy", MUTANTS[change], tmp_path) == equivalent
