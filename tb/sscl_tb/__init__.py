"""Benches, scoreboard and simulator builds for the decoder core."""
