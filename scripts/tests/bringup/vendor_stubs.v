// The ports and parameters that a top uses of the cells that Yosys's libraries lack.

(* blackbox *)
module MMCME5 #(
    parameter real CLKIN1_PERIOD = 0.0,
    parameter integer DIVCLK_DIVIDE = 1, CLKFBOUT_MULT = 42, CLKOUT0_DIVIDE = 2
) (
    input CLKIN1, CLKIN2, CLKINSEL, CLKFBIN, RST, PWRDWN, PSCLK, PSEN, PSINCDEC, DCLK, DEN, DWE,
    input CLKIN1_DESKEW, CLKFB1_DESKEW, CLKIN2_DESKEW, CLKFB2_DESKEW,
    input [6:0] DADDR,
    input [15:0] DI,
    output CLKFBOUT, CLKOUT0, LOCKED
);
endmodule

(* blackbox *)
module ipm_iopll_basic #(
    parameter REFERENCE_CLOCK_FREQUENCY = "100.0 MHz", N_CNT = 1, M_CNT = 6, C0_CNT = 1
) (input refclk, reset, output outclk0, locked);
endmodule

(* blackbox *)
module altera_agilex_config_reset_release_endpoint (output conf_reset);
endmodule

(* blackbox *)
module altera_s10_user_rst_clkgate (output ninit_done);
endmodule

(* blackbox *)
module sscl_cips;
endmodule

(* blackbox *)
module sscl_bringup (input clk, serial_clk, locked, button, uart_rx, output uart_tx, output [5:0] led);
endmodule
