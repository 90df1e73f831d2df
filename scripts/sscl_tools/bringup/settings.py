"""The options that describe a kit, and what they mean when the core is whatever a board reports."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sscl_model import Code, Core, InputError
from sscl_model.device.packets import Header
from sscl_model.device.plain_encoder import PLAIN_ENCODER
from sscl_model.device.selftest import AnyKit, Kit, ReceiverKit
from sscl_model.device.selftest.receiver_trial import usual_headers

from ..engines.chip import request_header
from ..options.code import make_code
from ..options.flags import add_code_options, add_core_options, make_code_and_core, receiver_core
from ..options.nr_channel import THRESHOLDS, add_channel_options, channel_format
from ..options.settings import CODE_SETTINGS, CORE_SETTINGS
from ..options.short_uci import add_modulation_order_option, short_format, wants_short_uci

# The top of the kit that each `--top` means.
_KITS = {"decoder": "decoder", "receiver": "receiver", "encoder": "receiver"}
_CHANNEL_FLAGS = ("channel", "payload-bits", "e", "rnti", *THRESHOLDS)


def add_kit_options(parser: argparse.ArgumentParser) -> None:
    about = "the core in the kit. The 5G receiver and encoder share one (default: the one that "
    about += "--port finds, or that --config or --channel implies, or else decoder)"
    parser.add_argument("--top", choices=_KITS, help=about)
    add_code_options(parser)
    add_channel_options(parser, *_CHANNEL_FLAGS)
    add_modulation_order_option(parser)
    add_core_options(parser)


def with_top(args: argparse.Namespace, options: dict[str, Any]) -> dict[str, Any]:
    """The options, whose "top" is that of a kit if it is named, or follows from another flag."""
    others = {name: value for name, value in options.items() if name != "top"}
    of_channel = first_given(args, (*_CHANNEL_FLAGS, "modulation-order"))
    of_code = first_given(args, (setting.key for setting in CODE_SETTINGS))
    if of_channel and of_code:
        raise InputError(
            f"--{of_channel} is for a 5G channel, so --{of_code} has no place beside it"
        )
    named = args.top or options.get("top", "")
    if named == PLAIN_ENCODER and not of_channel:
        print(
            "the plain encoder has no kit, so this is the decoder's for its code", file=sys.stderr
        )
    implied = "receiver" if of_channel else "decoder" if of_code else None
    top = _KITS.get(named, implied)
    if top == "decoder" and of_channel:
        raise InputError(f"the decoder's kit takes no --{of_channel}: that is for --top receiver")
    if top == "receiver" and of_code:
        raise InputError(f"the receiver's kit takes no --{of_code}: --channel sets its code")
    return others | {"top": top} if top else others


def first_given(args: argparse.Namespace, flags: Iterable[str]) -> str:
    """The first of `flags` that the command line has, or nothing."""
    values = vars(args) | {name: getattr(args, name, 0) or None for name in ("rnti", "recovered")}
    return next((flag for flag in flags if values[flag.replace("-", "_")] is not None), "")


def channel_header(args: argparse.Namespace) -> Header | None:
    """The size, RNTI and thresholds that the flags give, if they name a channel."""
    if args.channel is None:
        if given := first_given(args, (*_CHANNEL_FLAGS, "modulation-order")):
            raise InputError(f"--{given} describes a 5G channel: give --channel")
        return None
    if wants_short_uci(args, args.payload_bits):
        return request_header([short_format(args, args.payload_bits, args.e)], 0)
    return request_header([channel_format(args)], args.rnti)


def make_kit(args: argparse.Namespace, options: dict[str, Any], **fields: Any) -> AnyKit:
    """The kit of `sscl bringup build`. `fields` are those after its core and code."""
    options = with_top(args, options)
    if options.get("top") != "receiver":
        code, core = make_code_and_core(options)
        return Kit(core, code, **fields)
    core = receiver_core(options)
    return ReceiverKit(core, channel_header(args) or usual_headers(core)[0], **fields)


def top_difference(options: dict[str, Any], top: str) -> str:
    """Empty unless the options name another kit than that of `top`."""
    named = options.get("top", top)
    return "" if named == top else f"the board has the {top}'s kit, not the {named}'s"


def core_differences(options: dict[str, Any], core: Core) -> str:
    """How `core` differs from the settings given. Empty if it does not."""
    found = [
        f"{setting.key} is {setting.of(core)}, not {options[setting.name]}"
        for setting in CORE_SETTINGS
        if options.get(setting.name, setting.of(core)) != setting.of(core)
    ]
    return f"the board's {', and its '.join(found)}" if found else ""


def board_code(options: dict[str, Any], core: Core, host_frames: bool = False) -> Code:
    """The code that the options describe, by default no longer than the core takes.

    With `host_frames`, the host can make up for a core that has no systematic logic.
    """
    code = make_code(options | {"max_n": core.max_n})
    core.check_code(replace(code, systematic=False) if host_frames else code, hardware=True)
    return code


def with_defaults(board: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options `given`, over a board file's. A preset replaces the board's whole core."""
    replaced = {setting.name for setting in CORE_SETTINGS} if "preset" in given else set()
    return {name: value for name, value in board.items() if name not in replaced} | given
