"""Channel combination and two-stage list pruning, for every decoder."""
