"""The three AXI ports, the registers and the code slots."""
