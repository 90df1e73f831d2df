"""`python -m sscl_tools` is `sscl`."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
