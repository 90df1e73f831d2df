"""The blocks and the groups of signals that every decoder uses."""
