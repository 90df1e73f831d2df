"""The flags that give the scrambling of TS 38.211."""

import argparse

from sscl_model import InputError
from sscl_model.errors import check_range
from sscl_model.nr.scrambling import OFFSET_BITS, SEED_BITS, Scrambling, pdcch_seed, uplink_seed
from sscl_model.nr.short_uci import MAX_PLACEHOLDER_PAYLOAD

from ..engines import Engine
from ..engines.chip import ReceiverEngine
from ..engines.short_uci import ShortEngine
from .frames import whole_number

_SEEDS = {"dci": pdcch_seed, "uci": uplink_seed}
SCRAMBLING_FLAGS = {
    "scrambling-id": ("N", "n_ID of a DCI's or a UCI's scrambling, such as the cell's identity"),
    "scrambling-rnti": ("R", "its n_RNTI (default 0, as in a common search space)"),
    "c-init": ("SEED", "the whole seed, for any channel"),
    "scrambling-offset": ("BITS", "where in the sequence a frame begins (default 0)"),
}


def add_scrambling_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("scrambling of the sent bits (default: none)")
    for flag, (metavar, about) in SCRAMBLING_FLAGS.items():
        group.add_argument(f"--{flag}", type=whole_number, metavar=metavar, help=about)


def scrambling_of(args: argparse.Namespace, payload_bits: int | None = None) -> Scrambling | None:
    seed, offset = args.c_init, args.scrambling_offset
    if args.scrambling_id is not None:
        if seed is not None:
            raise InputError("--c-init is the whole seed: give it or --scrambling-id, not both")
        if args.channel not in _SEEDS:
            raise InputError("--scrambling-id makes the seed of a DCI or a UCI: give --c-init")
        seed = _SEEDS[args.channel](args.scrambling_id, args.scrambling_rnti or 0)
    elif args.scrambling_rnti is not None:
        raise InputError("--scrambling-rnti is half of a seed: give --scrambling-id too")
    if seed is None:
        if offset is not None:
            raise InputError("--scrambling-offset needs a seed: give --scrambling-id or --c-init")
        return None
    if args.channel == "uci" and payload_bits and payload_bits <= MAX_PLACEHOLDER_PAYLOAD:
        raise InputError("UCI of 1 or 2 bits is scrambled with PUSCH's data, and not by itself")
    if getattr(args, "recovered", False):
        raise InputError("rate recovery comes after descrambling: give --recovered or a seed")
    check_range("--c-init", seed, 0, (1 << SEED_BITS) - 1)
    check_range("--scrambling-offset", offset or 0, 0, (1 << OFFSET_BITS) - 1)
    return Scrambling(seed, offset or 0)


def descramble_in(engine: Engine | ShortEngine, scrambling: Scrambling | None) -> None:
    """A receiver descrambles by itself. For any other engine, the host does."""
    if scrambling and engine.fixed_point and isinstance(engine, ReceiverEngine | ShortEngine):
        if not engine.core.scrambling:
            raise InputError("the receiver cannot descramble with --no-scrambling: leave that out")
        engine.scrambling = scrambling
