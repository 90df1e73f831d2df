"""The `sscl` command and what stands behind it."""
