"""cocotb benches of the whole core."""
