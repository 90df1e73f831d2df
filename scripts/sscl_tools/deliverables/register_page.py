"""The manual's register page. `make register-page` runs this module."""

import sys

from sscl_model.host.atomic import write_atomically

from .rendering import render


def register_page() -> str:
    return render("registers.md")


if __name__ == "__main__":
    write_atomically(sys.argv[1], register_page())
