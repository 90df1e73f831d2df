"""The plain encoder: its loader, the way of a codeword, and the control of both."""
