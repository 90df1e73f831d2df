"""The receiver's searches: of a CORESET for its DCIs, and of PBCH bursts for their block."""
