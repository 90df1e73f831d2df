"""The `sscl` command. Only the chosen command's module is imported, so help comes at once."""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from sscl_model.host.entry import BAD_INPUT, Parser, run_guarded
from sscl_model.host.streams import replace_closed_streams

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
    "mutate": "score the regression of a generated folder by the faults that it catches",
    "synth": "report area, resources and clock rate",
    "compare": "compare two runs' tests, coverage, cycles, area, clock and error rates",
    "bringup": "build for an FPGA board, and test it over a serial cable",
    "doctor": "report what is installed, and how to get the rest",
}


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
            module = import_module(f"sscl_tools.cli.commands.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
    return parser


def _print_version(_: argparse.Namespace) -> int:
    print("polar-sscl", import_module("importlib.metadata").version("polar-sscl"))
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command line and return its exit status."""
    replace_closed_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        parser = build_parser(words[0] if words else None)
        args = parser.parse_args(words)
        if args.version:
            return run_guarded("sscl", _print_version, args)
        if not args.command:
            parser.print_help(sys.stderr)
            return BAD_INPUT
        command = import_module(f"sscl_tools.cli.commands.{args.command}")
        return run_guarded(f"sscl {args.command}", command.run, args)
    except KeyboardInterrupt:
        print("sscl: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
