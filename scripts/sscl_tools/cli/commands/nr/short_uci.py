"""`sscl nr decode` for UCI of 1 to 11 bits."""

import argparse

from sscl_model import InputError
from sscl_model.host.atomic import atomic_output

from ....engines.chip import ReceiverDevice
from ....engines.short_uci import ShortEngine
from ....files.frames import open_llrs
from ....files.results import json_lines
from ....options import frames as frame_options
from ....options.scrambling import descramble_in, scrambling_of
from ....options.short_uci import short_core, short_format


def decode_short_uci(args: argparse.Namespace, device: ReceiverDevice | None = None) -> None:
    if args.recovered:
        raise InputError(
            "the small block codes only repeat their bits: leave out --recovered, and give the "
            "number of sums as --e"
        )
    scrambling = scrambling_of(args, args.payload_bits)
    if args.e is not None:
        short_format(args, args.payload_bits, args.e)
    with open_llrs(frame_options.source(args), args.e, args.quantized) as frames:
        form = short_format(args, args.payload_bits, frames.width)
        engine = ShortEngine(args.engine, device.core if device else short_core(args), form)
        engine.device = device
        descramble_in(engine, scrambling)
        with atomic_output(args.output) as output:
            for first, llrs in frame_options.llr_batches(args, frames, engine, form, scrambling):
                found = engine.receive(llrs, frame_options.given_scale(args))
                fields = [
                    {"quality": quality} | ({"ambiguous": True} if tied else {})
                    for quality, tied in zip(found.quality.tolist(), found.ambiguous, strict=True)
                ]
                output.write(json_lines(first, found.decoded, engine.cycles, fields).encode())
                output.flush()
