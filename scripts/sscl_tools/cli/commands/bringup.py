"""Bring the core up on an FPGA board, over one serial cable. No physical board has run this yet.

examples:
  sscl bringup build --board ulx3s
  sscl bringup selftest --port /dev/ttyUSB0
  sscl bringup selftest --sim --n 64 --list-size 2
  sscl bringup decode llrs.npy --port /dev/ttyUSB0
  sscl bringup ber --port /dev/ttyUSB0 --ebn0 1:3:0.5 --plot ber.png
  sscl bringup build --board ulx3s --top receiver --preset fpga
  sscl bringup ber --port /dev/ttyUSB0 --channel dci --payload-bits 40 --e 432 --ebn0 2:4:0.5
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path

from sscl_model import InputError
from sscl_model.decoding.core import AUTO
from sscl_model.device.selftest import AnyKit, Trial
from sscl_model.device.selftest.kit import choose_lanes
from sscl_model.device.selftest.noise import Noise, quality
from sscl_model.errors import check_range

from ...bringup import ber
from ...bringup.board import BoardEngine
from ...bringup.board_file import BOARDS, BoardFile, read_board
from ...bringup.clocking import Clocks, plan_clocks
from ...bringup.families import VENDOR_FLOWS
from ...bringup.mismatch import add_saving_option, saving_of
from ...bringup.settings import add_kit_options, first_given, make_kit, with_defaults
from ...bringup.target import Target, add_target_options
from ...bringup.usb_bridge import check_baud
from ...options import frames as frame_options
from ...options.flags import (
    add_code_options,
    add_core_options,
    code_and_core,
    given_options,
)
from ...options.frames import positive_number, whole_number
from ...options.scrambling import SCRAMBLING_FLAGS, add_scrambling_options
from ...sweep.options import count, ebn0_list
from .decode import decode_file
from .nr import decode as nr_decode
from .nr.recovered import add_recovered_option

_BUILD = """Write the bring-up top for a board, with its constraints, and print one JSON object.

For an ECP5 it goes on to a bitstream, and ends with status 1 if timing fails. For other parts it
writes a script for Vivado or Quartus, which this project has not run in them."""

_SELFTEST = """Run a checklist, and stop with status 1 and the likely cause if a step fails.

The steps are link, identity, registers, clean frame, noisy frames, latency and self-test. An
adaptive core also has fallback and throughput. After a wrong signature, it finds the first frame
that differs, says whether it repeats, and saves it for `sscl regress --replay`.

The receiver's kit also has encoder. Without --channel, it takes a size of every channel."""

_DECODE = """Decode a file of LLRs on the board, as `sscl decode` does. It loads slot 0.

The receiver's kit decodes as `sscl nr decode --top receiver` does."""

_NOISE = """Compare the self-test's noise with Gaussian noise. It needs no board.

A JSON line a point has "distance", the total variation from quantised Gaussian noise for one LLR,
and "trusted_fer", above which that moves an error rate by under 10%. "p_value" (chi-squared) and
"correlation" (the largest of 16 lags, in standard errors) are measured on the samples."""

_MOST_FRAMES = 100_000
_BOARD_FRAMES, _SIM_FRAMES = 1000, 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", title="actions", required=True)
    lanes = "LLRs that the self-test makes in a cycle (default: enough to keep the core busy)"

    build = actions.add_parser("build", help="make a bitstream for a board", description=_BUILD)
    add = build.add_argument
    add("--board", required=True, help=f"{', '.join(BOARDS)} or a board file")
    about = "the folder to write (default build/bringup/BOARD)"
    add("-o", "--output", type=Path, metavar="DIR", help=about)
    about = "the core's clock (default: the board file's, or else the fastest that meets timing)"
    add("--clock-mhz", type=positive_number, metavar="MHZ", help=about)
    add("--baud", type=count, help="default: the board file's")
    add("--lanes", type=int, default=AUTO, metavar="COUNT", help=lanes)
    add("--seed", type=whole_number, default=1, metavar="S", help="the placer's seed (default 1)")
    add("--sources-only", action="store_true", help="stop before synthesis")
    add_kit_options(build)

    selftest = actions.add_parser("selftest", help="find the broken layer", description=_SELFTEST)
    add = selftest.add_argument
    add("--noisy-frames", type=count, default=16, metavar="F", help="sent by the host (default 16)")
    about = f"made on the chip (default {_BOARD_FRAMES}; {_SIM_FRAMES} with --sim)"
    add("--frames", type=count, metavar="F", help=about)
    add("--seed", type=whole_number, default=1, metavar="S", help="of all the frames (default 1)")
    add("--json", action="store_true", help="print one JSON line a step")
    add_saving_option(selftest)
    add_target_options(selftest)

    decode = actions.add_parser("decode", help="decode a file on the board", description=_DECODE)
    frame_options.add_decoding_options(decode)
    frame_options.add_crc_mask_option(decode)
    add_recovered_option(decode)
    add_scrambling_options(decode)
    add_target_options(decode)

    ber.add_arguments(
        actions.add_parser("ber", help="count errors on the chip", description=ber.__doc__)
    )

    noise = actions.add_parser("noise", help="measure the self-test's noise", description=_NOISE)
    add = noise.add_argument
    add("--ebn0", type=ebn0_list, default=[2.0], metavar="DB", help="as in 1:3:0.5 (default 2)")
    add(
        "--samples", type=count, default=10**7, metavar="COUNT", help="for each point (default 1e7)"
    )
    add("--lanes", type=int, default=AUTO, metavar="COUNT", help=lanes)
    add("--seed", type=whole_number, default=1, metavar="S", help="of the noise (default 1)")
    add_code_options(noise)
    add_core_options(noise)


def run(args: argparse.Namespace) -> int:
    actions = {"build": _build, "selftest": _selftest, "decode": _decode, "noise": _noise}
    return actions.get(args.action, ber.run)(args)


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def planned(args: argparse.Namespace) -> tuple[BoardFile, Clocks, AnyKit]:
    """What `build` makes of its options."""
    board = read_board(args.board)
    board = replace(board, baud=args.baud or board.baud)
    if args.clock_mhz:
        board = replace(board, clock_mhz=min(args.clock_mhz, 1e4))
    clocks = plan_clocks(board, timed=board.flow in VENDOR_FLOWS or not args.sources_only)
    check_range("--seed", args.seed, 0, 2**31 - 1)
    kit = make_kit(
        args,
        with_defaults(board.settings, given_options(args)),
        clock_hz=round(clocks.serial_mhz * 1e6),
        baud=board.baud,
        lanes=args.lanes,
        button_active_low=board.button_active_low,
        leds_active_low=board.leds_active_low,
        serial_clock=clocks.fastest,
    )
    return board, clocks, kit


def _build(args: argparse.Namespace) -> int:
    from ...bringup.build import BITSTREAM, TimingFailure, build

    board, clocks, kit = planned(args)
    vendor = board.flow in VENDOR_FLOWS
    route = not (vendor or args.sources_only)
    if doubt := check_baud(board.bridge, kit.clock_hz, kit.baud):
        _say(doubt)
    if clocks.note:
        _say(clocks.note)
    if not kit.keeps_up:
        _say(f"with {kit.lanes} lanes, the self-test is slower than the core on this code")
    folder = args.output or Path("build", "bringup", board.name)
    try:
        about = build(board, clocks, kit, folder, args.seed if route else None, _say)
    except TimingFailure as failure:
        _say(str(failure))
        return 1
    print(json.dumps(about))
    if route:
        _say(f"wrote {folder / BITSTREAM}, which meets timing at {about['clock_mhz']:g} MHz")
    else:
        script = (
            f"; {board.flow.capitalize()} was not run, and {board.flow}.tcl is untried" * vendor
        )
        _say(f"wrote the sources and constraints to {folder}{script}")
    return 0


def _selftest(args: argparse.Namespace) -> int:
    from ...bringup.checklist import run_checklist

    frames = args.frames or (_SIM_FRAMES if args.sim else _BOARD_FRAMES)
    check_range("--noisy-frames", args.noisy_frames, 1, _MOST_FRAMES)
    check_range("--frames", frames, 1, 10 * _MOST_FRAMES, "sscl bringup ber runs more")
    check_range("--seed", args.seed, 0, 2**32 - 1)
    with Target(args) as target:
        settings = args.noisy_frames, frames, args.seed, saving_of(args), target.checked_header()
        for step in run_checklist(target.link, target.options, *settings):
            print(json.dumps(step.record()) if args.json else step.text(), flush=True)
    return 0 if step.passed else 1


def _decode(args: argparse.Namespace) -> int:
    with Target(args, host_frames=True) as target:
        if target.top == "receiver":
            return _receive(args, target)
        if flag := first_given(args, ("recovered", *SCRAMBLING_FLAGS)):
            raise InputError(f"the decoder's kit takes no --{flag}: that is for --top receiver")
        code, core = target.code_and_core()
        return decode_file(args, code, core, lambda loaded: BoardEngine(target.decoder, loaded))


def _receive(args: argparse.Namespace, target: Target) -> int:
    if args.crc_mask:
        raise InputError("the receiver's kit takes no --crc-mask: give a DCI's --rnti")
    # Those options of `sscl nr decode` that this command lacks.
    lacking = {"cell_id": None, "l_max": None, "scrambled": False, "combine": None}
    fixed = {"engine": "model", "top": "receiver", **lacking}
    nr_decode.run(argparse.Namespace(**vars(args) | fixed), target)
    return 0


def _noise(args: argparse.Namespace) -> int:
    code, core = code_and_core(args)
    lanes = choose_lanes(core, code, args.lanes)
    for trial in [Trial(code, ebn0, 1, args.seed) for ebn0 in args.ebn0]:
        noise = Noise(core, trial.sigma, trial.seed, lanes)
        found = quality(core, code.n, trial.sigma, noise, args.samples)
        print(json.dumps({"ebn0": trial.ebn0, **found._asdict()}), flush=True)
    return 0
