"""The controllers of a frame and of its walk through the decoding tree."""
