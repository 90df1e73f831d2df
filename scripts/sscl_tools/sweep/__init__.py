"""Error-rate sweeps: links, workers, stopping rules, result files and plots."""
