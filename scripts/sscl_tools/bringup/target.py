"""The flags that choose a board, real or simulated, and the connection to it."""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

from sscl_model import Code, Core, InputError, nr
from sscl_model.bits import Array
from sscl_model.device.packets import Header
from sscl_model.device.selftest import AnyKit, Kit, ReceiverKit, ReceiverTrial, Trial
from sscl_model.device.selftest.kit import MIN_DIVISOR
from sscl_model.device.selftest.packets import DEFAULT_BAUD
from sscl_model.device.selftest.receiver_trial import check_header, header_format, usual_headers
from sscl_model.device.selftest.run import AnyTrial
from sscl_model.nr.chip import Received

from ..engines.rtl import reporting
from ..options.flags import given_options, make_code_and_core, receiver_core
from ..options.frames import positive_number
from ..sweep.link import Link as ModelLink
from ..sweep.link import PolarLink
from ..sweep.nr_link import NrLink
from ..sweep.options import count
from ..sweep.short_link import ShortLink
from .board import Board, KitBoard
from .board_file import BOARDS, read_board
from .link import DEFAULT_TIMEOUT, Link
from .receiver_board import ReceiverBoard, holds_receiver
from .settings import (
    add_kit_options,
    board_code,
    channel_header,
    core_differences,
    top_difference,
    with_defaults,
    with_top,
)

_SIM_BOOT_FRAMES = 8
_SIM_TIMEOUT = 5.0
_MOST_TIMEOUT = 3600
_Board = TypeVar("_Board", bound=KitBoard)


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
    add_kit_options(parser)


def simulated_kit(core: Core, code: Code) -> Kit:
    """To save cycles: the slowest clock that the baud rate allows, and a short first test."""
    return Kit(core, code, MIN_DIVISOR * DEFAULT_BAUD, boot_frames=_SIM_BOOT_FRAMES)


def simulated_receiver_kit(core: Core) -> ReceiverKit:
    """The same for a receiver. Its first test does not depend on the flags, so one build serves
    every channel."""
    clock_hz = MIN_DIVISOR * DEFAULT_BAUD
    return ReceiverKit(core, usual_headers(core)[0], clock_hz, boot_frames=_SIM_BOOT_FRAMES)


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
        defaults = described.settings if described and args.sim else {}
        self.options: dict[str, Any] = with_top(args, with_defaults(defaults, given_options(args)))

    @cached_property
    def top(self) -> str:
        """That of the kit, which a real board is asked for."""
        top = self.options.get("top", "decoder")
        if not self.args.sim:
            self.link.greet()
            top = "receiver" if holds_receiver(self.link) else "decoder"
            if difference := top_difference(self.options, top):
                raise InputError(difference)
        return top

    def checked_header(self) -> Header | None:
        """The 5G size that the flags give, if any. A simulated receiver must take it."""
        header = channel_header(self.args)
        if header and self.args.sim:
            check_header(self.kit.core, header)
        return header

    @cached_property
    def _described(self) -> tuple[Code, Core]:
        return make_code_and_core(self.options)

    @cached_property
    def kit(self) -> AnyKit:
        if self.top == "receiver":
            return simulated_receiver_kit(receiver_core(self.options))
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

    @property
    def board(self) -> KitBoard:
        return self.receiver if self.top == "receiver" else self.decoder

    @cached_property
    def decoder(self) -> Board:
        return self._as_expected(Board(self.link))

    @cached_property
    def receiver(self) -> ReceiverBoard:
        return self._as_expected(ReceiverBoard(self.link))

    def _as_expected(self, board: _Board) -> _Board:
        if differences := core_differences(self.options, board.core):
            raise InputError(differences)
        return board

    @cached_property
    def core(self) -> Core:
        return self.kit.core if self.args.sim else self.board.core

    def receive_frames(self, header: Header, soft_bits: Array) -> tuple[Received, list[int]]:
        """As a `ReceiverDevice`, so that bad input is refused before a simulator is built."""
        return self.receiver.receive_frames(header, soft_bits)

    def code_and_core(self) -> tuple[Code, Core]:
        if self.args.sim:
            return self._described[0], self.core
        return board_code(self.options, self.core, self.host_frames), self.core

    def trial(self, ebn0: float) -> AnyTrial:
        """A run of one frame, whose limits and seed are to be replaced."""
        if self.top == "decoder":
            return Trial(self.code_and_core()[0], ebn0, 1)
        return ReceiverTrial(self._channel()[0], ebn0, 1)

    def model_link(self) -> ModelLink:
        """What gives the model's own curve for those runs."""
        if self.top == "decoder":
            return PolarLink(*self.code_and_core())
        header, core = self._channel()
        if isinstance(form := header_format(header), nr.ShortFormat):
            return ShortLink(form, core)
        return NrLink(form, core, rnti=header.rnti, top="receiver")

    def _channel(self) -> tuple[Header, Core]:
        if (header := self.checked_header()) is None:
            raise InputError("the receiver takes only 5G channels: give --channel")
        check_header(self.core, header)
        return header, self.core
