"""The `sscl` command. Only the chosen command's module is imported, so help comes at once."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NoReturn

COMMANDS = {
    "construct": "print or write a code's information set",
    "encode": "encode payloads, and optionally add noise",
    "decode": "decode LLRs with the model or the generated Verilog",
    "generate": "write the core's Verilog and what goes with it",
    "nr": "encode, decode and search 5G control channels",
    "fer": "measure error rates",
    "plot": "draw and compare error-rate curves",
    "paper": "rerun and draw the paper's error-rate experiments",
    "regress": "run the cocotb benches, coverage or a soak",
    "synth": "report area, resources and clock rate",
    "bringup": "build for an FPGA board, and test it over a serial cable",
    "doctor": "report what is installed, and how to get the rest",
}

BAD_INPUT = 2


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


def build_parser(chosen: str | None) -> Parser:
    """The parser of every command's name, and of the `chosen` command's arguments."""
    parser = Parser(
        prog="sscl",
        description="Generate, simulate and verify a symbol-based list decoder for polar codes.",
        epilog="`sscl COMMAND --help` describes a command.\n"
        "Exit status: 0 done, 1 a check failed, 2 bad input.",
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        if name == chosen:
            module = import_module(f"sscl_tools.commands.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        parser = build_parser(words[0] if words else None)
        args = parser.parse_args(words)
        if args.version:
            print("polar-sscl", import_module("importlib.metadata").version("polar-sscl"))
            return 0
        if not args.command:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        command = import_module(f"sscl_tools.commands.{args.command}")
        return run_guarded(f"sscl {args.command}", command.run, args)
    except KeyboardInterrupt:
        print("sscl: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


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
        return 128 + signal.SIGPIPE
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print(f"{name}: error: {message}", file=sys.stderr)
    return BAD_INPUT
