"""Decode Gaussian noise with no signal in it, and count the frames that pass.

The JSON line has "frames", "false_alarms", their "rate", and its 95% interval, "low" to "high".
"""

import argparse
import json
from collections.abc import Callable

import numpy as np
from tqdm import tqdm

from sscl_model import InputError
from sscl_model.bits import Array

from ....engines import open_engine
from ....engines.short_uci import ShortEngine
from ....files.frames import BATCH_VALUES
from ....options import frames as frame_options
from ....options.flags import add_core_options
from ....options.nr_channel import (
    THRESHOLDS,
    add_channel_options,
    channel_core,
    channel_format,
    receive,
)
from ....options.short_uci import (
    add_modulation_order_option,
    short_core,
    short_format,
    wants_short_uci,
)
from ....options.top import add_top_option
from ....sweep.options import count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel_options(parser, "channel", "payload-bits", "e", "rnti", *THRESHOLDS)
    add_modulation_order_option(parser)
    parser.add_argument("--frames", type=count, default=100_000, metavar="F", help="default 1e5")
    frame_options.add_engine_option(parser)
    about = "count the DCIs that a search without --rnti would list"
    parser.add_argument("--any-rnti", action="store_true", help=about)
    add_top_option(parser, "decoder", "receiver")
    add_core_options(parser)
    about = "of the noise (default 0)"
    parser.add_argument("--seed", type=frame_options.whole_number, default=0, help=about)


def run(args: argparse.Namespace) -> None:
    # Imported here, since SciPy takes longer to load than the other actions take to run.
    from ....sweep.statistics import confidence_interval

    (e, passes), rng, alarms = _receiver(args), np.random.default_rng(args.seed), 0
    with tqdm(total=args.frames, unit="frame", delay=2, leave=False, disable=None) as progress:
        for first in range(0, args.frames, batch := BATCH_VALUES // e):
            noise = rng.standard_normal((min(batch, args.frames - first), e))
            alarms += int(passes(noise).sum())
            progress.update(len(noise))
    low, high = confidence_interval(alarms, args.frames)
    counts = {"frames": args.frames, "false_alarms": alarms}
    print(json.dumps(counts | {"rate": alarms / args.frames, "low": low, "high": high}))


def _receiver(args: argparse.Namespace) -> tuple[int, Callable[[Array], Array]]:
    """E, and what tells which rows of that many LLRs pass."""
    if wants_short_uci(args, args.payload_bits):
        size = short_format(args, args.payload_bits, args.e)
        short = ShortEngine(args.engine, short_core(args), size)
        return size.e, lambda noise: short.receive(noise).ok
    form = channel_format(args)
    if args.any_rnti and (args.rnti or form.channel != "dci"):
        raise InputError("--any-rnti is for --channel dci, and takes the place of --rnti")
    if args.any_rnti and (args.top, args.engine) == ("decoder", "rtl"):
        raise InputError("the decoder's ports do not give an RNTI: use --top receiver")
    form = form.for_any_rnti if args.any_rnti else form
    engine = open_engine(args.engine, channel_core(args, form), form.code, args.top)
    rnti = None if args.any_rnti else args.rnti
    return form.e, lambda noise: receive(engine, form, noise, rnti).crc_ok
