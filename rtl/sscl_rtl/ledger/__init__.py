"""What each path has decided: its bits, its CRC and the final choice."""
