"""The flags of every command that sends codewords through a simulated channel."""

import argparse
from collections.abc import Callable

import numpy as np

from sscl_model import InputError, Radio
from sscl_model.bits import Array
from sscl_model.channel.awgn import check_ebn0
from sscl_model.channel.radio import FADINGS, MODULATIONS, PLAIN

from .frames import whole_number


def add_radio_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("modulation and fading")
    add = group.add_argument
    about = "with the bit mapping of TS 38.211 (default bpsk)"
    add("--modulation", type=_modulation, choices=MODULATIONS, default="bpsk", help=about)
    about = "Rayleigh: fast has a new gain for each symbol, block for each frame (default none)"
    add("--fading", type=_fading, choices=FADINGS, default="none", help=about)
    about = "with --fading block, the independent gains in a frame (default 1)"
    add("--fading-blocks", type=int, default=1, metavar="B", help=about)
    about = "send each frame's bits in a new random order"
    add("--bit-interleaver", action="store_true", help=about)
    return group


def radio(args: argparse.Namespace) -> Radio:
    return Radio(args.modulation, args.fading, args.fading_blocks, args.bit_interleaver)


def add_sending_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """For a command that writes sent bits, or with --ebn0 their LLRs."""
    group = add_radio_options(parser)
    group.add_argument("--ebn0", type=float, metavar="DB", help="Eb/N0 of a payload bit, in dB")
    group.add_argument("--seed", type=whole_number, default=0, help="of the noise (default 0)")
    return group


def sender(args: argparse.Namespace) -> Callable[[Array, float], Array]:
    """What turns a batch of sent bits, and their code rate, into the rows to write."""
    channel, rng = radio(args), np.random.default_rng(args.seed)
    if args.ebn0 is None:
        if channel != PLAIN:
            raise InputError("--modulation and --fading are for LLRs: give --ebn0 too")
        return lambda bits, _: bits
    check_ebn0("--ebn0", args.ebn0)
    return lambda bits, rate: channel.llrs(bits, args.ebn0, rate, rng).astype(np.float32)


def _modulation(text: str) -> str:
    """16qam is also written 16-QAM and QAM16."""
    name = text.lower().replace("-", "").replace("_", "")
    name = f"{name[3:]}qam" if name.startswith("qam") else name
    name = "qpsk" if name == "4qam" else name
    return name if name in MODULATIONS else text


def _fading(text: str) -> str:
    """Fast fading is also written fast-rayleigh, or rayleigh alone."""
    name = text.lower().replace("rayleigh", "").strip("-_ ")
    return "fast" if text.lower() == "rayleigh" else name if name in FADINGS else text
