"""What `sscl generate` writes beside the Verilog, and the register page of the manual."""
