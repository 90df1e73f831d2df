"""Channel combination, two-stage list pruning and path metrics."""
