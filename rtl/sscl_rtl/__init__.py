"""MyHDL blocks of the decoder core and their conversion to Verilog."""
