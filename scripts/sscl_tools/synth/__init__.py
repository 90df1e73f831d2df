"""Synthesis, place and route, and timing, with open tools."""
