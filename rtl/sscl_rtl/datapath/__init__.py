"""Channel transformation: LLR memories, processing elements and partial sums."""
