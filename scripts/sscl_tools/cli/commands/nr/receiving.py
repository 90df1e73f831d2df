"""What the actions that read LLRs share."""

import argparse
import sys
from collections.abc import Iterator

import numpy as np
from tqdm import tqdm

from sscl_model import Decoded, nr
from sscl_model.bits import Array

from ....engines import Engine
from ....engines.chip import ReceiverEngine
from ....engines.overdrive import OverdriveCheck
from ....files.frames import Frames
from ....options import frames as frame_options
from ....options.flags import add_core_options
from ....options.nr_channel import (
    known_sizes,
    receive,
)
from ....options.top import add_top_option


def add_receiver_options(parser: argparse.ArgumentParser, top: str | None = "decoder") -> None:
    frame_options.add_input_options(parser, llrs=True)
    about = "write the JSON lines here (default: standard output)"
    parser.add_argument("-o", "--output", metavar="OUT", default="-", help=about)
    frame_options.add_engine_option(parser)
    add_top_option(parser, "decoder", "receiver", default=top)
    add_core_options(parser)


def batches(
    args: argparse.Namespace, frames: Frames, engine: Engine
) -> Iterator[tuple[int, Array]]:
    """Each batch with the sign that the flags ask for, after the number of its first frame."""
    if args.llr_scale and not engine.fixed_point:
        print(f"--llr-scale has no effect on the {args.engine} engine", file=sys.stderr)
    # Of a search's several sizes, the first stands for all.
    form = nr.Format(args.channel, int(np.ravel(known_sizes(args)[0] or 0)[0]), frames.width)
    overdrive = OverdriveCheck.of_input(args, engine.core, form, isinstance(engine, ReceiverEngine))
    first = 0
    with tqdm(total=frames.count, unit="frame", delay=2, leave=False, disable=None) as progress:
        for batch in frames:
            progress.clear()
            overdrive.look(batch)
            yield first, -batch if args.flip_sign else batch
            first += len(batch)
            progress.update(len(batch))


def receive_scaled(
    args: argparse.Namespace, engine: Engine, form: nr.Format, llrs: Array, rnti: int | None
) -> Decoded:
    return receive(engine, form, llrs, rnti, given_scale(args))


def given_scale(args: argparse.Namespace) -> float | None:
    return 1.0 if args.quantized else args.llr_scale
