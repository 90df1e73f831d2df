"""The clock-domain crossings of the two-clock wrappers."""
