"""From soft bits to a verdict: soft_store, recovery, feeder, results, quality, best_fit."""
