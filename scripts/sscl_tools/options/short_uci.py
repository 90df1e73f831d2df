"""UCI of 1 to 11 bits on the command line."""

import argparse

from sscl_model import Core, InputError, nr
from sscl_model.channel.modulation import SYMBOL_BITS
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.errors import check_range
from sscl_model.nr.channels import MAX_UCI_PAYLOAD
from sscl_model.nr.short_uci import MODULATION_ORDERS, is_short

from .flags import given_options, receiver_core
from .settings import CODE_SETTINGS

# A list decoder has no part in these results, so by default it is one that builds quickly.
_SMALL_CORE = {"list_size": 1, "pes": 4, "max_n": MIN_HARDWARE_LENGTH}


def add_modulation_order_option(parser: argparse.ArgumentParser) -> None:
    about = "Qm, which spaces out the bits of a UCI of 1 or 2 bits (default: that of any "
    about += "--modulation, or no spaces as for 1 and 2)"
    add = parser.add_argument_group("short UCI").add_argument
    add("--modulation-order", type=int, choices=MODULATION_ORDERS, help=about)


def wants_short_uci(args: argparse.Namespace, payload_bits: int | None) -> bool:
    """Whether a command is for the small block codes. A longer UCI has no use for its Qm."""
    if args.channel == "uci" and payload_bits is not None:
        check_range("the UCI payload size A", payload_bits, 1, MAX_UCI_PAYLOAD, "TS 38.212")
    if payload_bits is not None and is_short(args.channel, payload_bits):
        return True
    if args.modulation_order is not None and args.channel != "uci":
        raise InputError("--modulation-order is for UCI: give --channel uci, or leave it out")
    return False


def short_format(args: argparse.Namespace, payload_bits: int, e: int | None) -> nr.ShortFormat:
    for name in ("rnti", "rnti_margin", "any_rnti"):
        if getattr(args, name, None):
            raise InputError("only DCI has an RNTI, not UCI")
    for setting in CODE_SETTINGS:
        if getattr(args, setting.name, None) is not None:
            raise InputError(f"--channel sets the code, so --{setting.key} has no place beside it")
    if e is None:
        raise InputError("UCI has several sizes: give --e")
    order = args.modulation_order or SYMBOL_BITS[getattr(args, "modulation", "qpsk")]
    least = getattr(args, "min_quality", None)
    return nr.ShortFormat(payload_bits, e, modulation_order=order, min_quality=least)


def short_core(args: argparse.Namespace) -> Core:
    core = receiver_core(given_options(args) or _SMALL_CORE)
    if not core.short_uci:
        raise InputError("this size needs the small block codes, which --no-short-uci leaves out")
    return core
