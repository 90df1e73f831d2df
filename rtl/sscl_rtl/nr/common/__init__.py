"""Both directions: packets, jobs, code construction and the interleavers."""
