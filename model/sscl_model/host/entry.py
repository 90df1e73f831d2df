"""How a command starts, and how it reports bad input."""

import argparse
import os
import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

BAD_INPUT = 2
# As a shell reports SIGPIPE, which Windows does not have.
_BROKEN_PIPE = 141


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and keeps the layout of descriptions and examples."""

    def __init__(self, **settings: Any) -> None:
        settings.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        # An abbreviation in a user's script would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **settings)
        # Without this, argparse takes a value such as -1:2:0.5 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def run_guarded(
    name: str, run: Callable[[argparse.Namespace], int], args: argparse.Namespace
) -> int:
    """The exit status of `run`. Bad input becomes one line that starts with `name`."""
    from sscl_model import InputError

    try:
        status = run(args)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python's last flush must not complain either.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except InputError as error:
        message = str(error)
    except MemoryError:
        message = "out of memory: try a smaller input, code or core"
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print(f"{name}: error: {message}", file=sys.stderr)
    return BAD_INPUT


def run_module(
    package: str,
    description: str | None,
    add_arguments: Callable[[Parser], None],
    run: Callable[[argparse.Namespace], int],
    argv: Sequence[str] | None,
) -> int:
    """The exit status of `python -m package`."""
    parser = Parser(prog=f"python -m {package}", description=description)
    add_arguments(parser)
    return run_guarded(parser.prog, run, parser.parse_args(argv))
