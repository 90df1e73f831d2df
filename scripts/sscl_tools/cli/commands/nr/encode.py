"""Encode payload rows to rate-matched rows of E bits. A is the length of a row.

With --ebn0, the output is the LLRs of those bits after --modulation, --fading and white Gaussian
noise. With --cell-id and --l-max, a PBCH row is a MIB of 24 bits, or a MIB and its 8 timing bits.
--ssb-index then scrambles the sent bits as those of that block.
In UCI of 1 or 2 bits, a placeholder x is written as 1, and a y as the bit before it.
"""

import argparse
from collections.abc import Iterator

import numpy as np

from sscl_model import InputError, nr
from sscl_model.bits import Array
from sscl_model.nr.broadcast import MIB_BITS
from sscl_model.nr.burst_search import block_scrambling
from sscl_model.nr.channels import PBCH_E, PBCH_PAYLOAD_BITS

from ....engines.chip import RtlEncoder
from ....files.frames import open_payloads
from ....files.writers import write_frames
from ....options import frames as frame_options
from ....options.nr_channel import (
    add_channel_options,
    known_sizes,
    required,
)
from ....options.radio import add_sending_options, sender
from ....options.scrambling import add_scrambling_options, scrambling_of
from ....options.short_uci import add_modulation_order_option, short_format, wants_short_uci
from ....options.top import add_top_option
from .mib import add_cell_options, cell_of, payload_maker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel_options(parser, "channel", "payload-bits", "e", "rnti")
    add_modulation_order_option(parser)
    frame_options.add_input_options(parser, llrs=False)
    frame_options.add_output_options(parser)
    add_top_option(parser, "encoder", default="encoder")
    about = "model (default), or rtl: the encoder's Verilog in Verilator"
    parser.add_argument("--engine", choices=("model", "rtl"), default="model", help=about)
    add_sending_options(parser)
    add_cell_options(parser, sending=True)
    add_scrambling_options(parser)


def run(args: argparse.Namespace) -> None:
    cell = cell_of(args)
    payload_bits, e = (
        (PBCH_PAYLOAD_BITS, PBCH_E if args.e is None else args.e) if cell else known_sizes(args)
    )
    e, send = required(e, "e", args.channel), sender(args)
    if payload_bits is not None:
        _format(args, payload_bits, e)
    if cell and args.payload_bits not in (None, MIB_BITS, PBCH_PAYLOAD_BITS):
        raise InputError(f"a MIB has 24 bits, or 32 with its timing, not {args.payload_bits}")
    width = args.payload_bits if cell else payload_bits
    with open_payloads(frame_options.source(args), width) as payloads:
        prepare = payload_maker(args, cell, payloads.width) if cell else np.asarray
        form = _format(args, payload_bits or payloads.width, e)
        scrambling = scrambling_of(args, form.payload_bits)
        if cell and args.ssb_index is not None:
            if scrambling:
                raise InputError("--ssb-index sets the scrambling: leave out --c-init")
            scrambling = block_scrambling(cell, args.ssb_index)
        encoder = RtlEncoder(form, scrambling) if args.engine == "rtl" else form
        flips = scrambling.sequence(e) if scrambling and encoder is form else 0
        address = {"rnti": args.rnti} if args.rnti else {}

        def batches() -> Iterator[Array]:
            for rows in payloads.batches(e):
                yield send(encoder.encode(prepare(rows), **address) ^ flips, form.rate)

        write_frames(args.output, batches(), payloads.count, args.output_format)


def _format(args: argparse.Namespace, payload_bits: int, e: int) -> nr.Format | nr.ShortFormat:
    if wants_short_uci(args, payload_bits):
        return short_format(args, payload_bits, e)
    form = nr.Format(args.channel, payload_bits, e)
    form.crc_mask(args.rnti, 1)
    return form
