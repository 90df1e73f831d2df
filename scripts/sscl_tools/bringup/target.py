"""The flags that choose a board, real or simulated, and the connection to it."""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Any

from sscl_model import Code, Core, InputError
from sscl_model.device.selftest import Kit, Trial
from sscl_model.device.selftest.kit import MIN_DIVISOR
from sscl_model.device.selftest.packets import DEFAULT_BAUD
from sscl_model.device.selftest.run import AnyTrial

from ..engines.rtl import reporting
from ..options.flags import add_code_options, add_core_options, given_options, make_code_and_core
from ..options.frames import positive_number
from ..sweep.link import Link as ModelLink
from ..sweep.link import PolarLink
from ..sweep.options import count
from .board import Board
from .board_file import BOARDS, read_board
from .link import DEFAULT_TIMEOUT, Link
from .settings import board_code, core_differences, with_defaults

_SIM_BOOT_FRAMES = 8
_SIM_TIMEOUT = 5.0
_MOST_TIMEOUT = 3600


def add_target_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("board")
    where = group.add_mutually_exclusive_group(required=True)
    where.add_argument("--port", metavar="DEVICE", help="its serial port, such as /dev/ttyUSB0")
    about = "simulate it in Verilator, behind a pseudo-terminal"
    where.add_argument("--sim", action="store_true", help=about)
    about = f"{', '.join(BOARDS)} or a board file: the baud rate of --port, or the core of --sim"
    group.add_argument("--board", help=about)
    group.add_argument("--baud", type=count, help=f"default {DEFAULT_BAUD}, or the board file's")
    about = f"before a request is repeated (default {DEFAULT_TIMEOUT}; {_SIM_TIMEOUT:g} with --sim)"
    group.add_argument("--timeout", type=positive_number, metavar="SECONDS", help=about)
    about = "with --sim: simulate the netlist that Yosys makes for an ECP5"
    group.add_argument("--netlist", action="store_true", help=about)
    add_code_options(parser)
    add_core_options(parser)


def simulated_kit(core: Core, code: Code) -> Kit:
    """To save cycles: the slowest clock that the baud rate allows, and a short first test."""
    return Kit(core, code, MIN_DIVISOR * DEFAULT_BAUD, boot_frames=_SIM_BOOT_FRAMES)


class Target(ExitStack):
    """The board of a command line. Nothing is built or opened until it is needed.

    With --sim the core options make the core. With --port they are checked against it. With
    `host_frames` the host sends every frame, so the code need not be one that the kit can encode.
    """

    def __init__(self, args: argparse.Namespace, host_frames: bool = False) -> None:
        super().__init__()
        self.host_frames = host_frames
        if args.netlist and not args.sim:
            raise InputError("--netlist is a kind of simulation: give --sim")
        if (args.timeout or 0) > _MOST_TIMEOUT:
            raise InputError(f"--timeout must be at most {_MOST_TIMEOUT} seconds")
        self.args, described = args, read_board(args.board) if args.board else None
        if args.sim and args.baud:
            raise InputError(f"--baud is for a real port: --sim runs at {DEFAULT_BAUD}")
        self.baud = args.baud or (described.baud if described and args.port else DEFAULT_BAUD)
        self.options: dict[str, Any] = given_options(args)
        if args.sim and described:
            self.options = with_defaults(described.settings, self.options)

    @cached_property
    def _described(self) -> tuple[Code, Core]:
        return make_code_and_core(self.options)

    @cached_property
    def kit(self) -> Kit:
        code, core = self._described
        boot = replace(code.mother, systematic=False) if self.host_frames else code
        return simulated_kit(core, boot)

    @cached_property
    def link(self) -> Link:
        device, timeout = self.args.port, DEFAULT_TIMEOUT
        if self.args.sim:
            from sscl_tb.sim.board_sim import SimulatedBoard

            from .netlist import netlist

            kit = self.kit
            with reporting("building the board in Verilator, for this and later runs"):
                simulated = SimulatedBoard(kit, netlist(kit) if self.args.netlist else None)
            self.enter_context(simulated).leds()
            device, timeout = simulated.port, _SIM_TIMEOUT
        return self.enter_context(Link(device, self.baud, self.args.timeout or timeout))

    @cached_property
    def board(self) -> Board:
        board = Board(self.link)
        if differences := core_differences(self.options, board.core):
            raise InputError(differences)
        return board

    def code_and_core(self) -> tuple[Code, Core]:
        if self.args.sim:
            return self._described[0], self.kit.core
        return board_code(self.options, self.board.core, self.host_frames), self.board.core

    def trial(self, ebn0: float) -> AnyTrial:
        """A run of one frame, whose limits and seed are to be replaced."""
        return Trial(self.code_and_core()[0], ebn0, 1)

    def model_link(self) -> ModelLink:
        """What gives the model's own curve for those runs."""
        return PolarLink(*self.code_and_core())
