"""Decode rows of E LLRs to one JSON line a frame. E is the length of a row.

A line has "frame", "bits" and "crc_ok". The model and rtl engines add "cycles", the latency summed
over the frame's segments. A frame has "erased" if a segment has fewer LLRs that are not zero than
payload bits. An SCI1 has "n_id", which seeds the scrambling of its second stage.

With --top receiver, the host only packs the LLRs into bytes. "cycles" then runs from a packet's
last beat to its result, and a line adds "quality".

UCI of up to 11 bits has no CRC. Its line has "quality", "crc_ok" says that this reaches
--min-quality, and "ambiguous" that another payload fits as well.

With --cell-id and --l-max, a PBCH line adds "mib", "sfn", "sfn_lsbs", "half_frame", and "k_ssb_msb"
or "ssb_index_msbs". --scrambled and --combine run the receiver's search, whose "cycles" are from
a packet's first beat to its end marker. --scrambled adds "ssb_index", which is null in a failure.
"""

import argparse
import sys
from contextlib import ExitStack
from functools import partial

import numpy as np

from sscl_model import nr
from sscl_model.host.atomic import atomic_output

from ....engines import open_engine
from ....engines.chip import ReceiverDevice, ReceiverEngine
from ....engines.conventions import ConventionCheck, ZerosCheck
from ....files.results import json_lines
from ....options import frames as frame_options
from ....options.flags import add_core_options
from ....options.nr_channel import (
    THRESHOLDS,
    add_channel_options,
    channel_core,
    known_sizes,
    receive,
    required,
    thresholds,
)
from ....options.scrambling import add_scrambling_options, descramble_in, scrambling_of
from ....options.short_uci import add_modulation_order_option, wants_short_uci
from ....options.top import add_top_option
from .bursts import add_burst_options, decode_bursts
from .hints import explain_channel
from .mib import MibReader, add_cell_options, cell_of
from .recovered import add_recovered_option, open_received
from .short_uci import decode_short_uci


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_channel_options(parser, "channel", "payload-bits", "e", "rnti", *THRESHOLDS)
    add_modulation_order_option(parser)
    add_recovered_option(parser)
    add_cell_options(parser, sending=False)
    add_burst_options(parser)
    add_scrambling_options(parser)
    frame_options.add_decoding_options(parser)
    frame_options.add_engine_option(parser)
    add_top_option(parser, "decoder", "receiver")
    add_core_options(parser)


def run(args: argparse.Namespace, device: ReceiverDevice | None = None) -> None:
    """With a `device`, that decodes the frames of the receiver."""
    payload_bits, e = known_sizes(args)
    payload_bits = required(payload_bits, "payload-bits", args.channel)
    cell, scrambling = cell_of(args), scrambling_of(args, payload_bits)
    if args.scrambled or args.combine is not None:
        decode_bursts(args, cell)
        return
    reader = MibReader(cell) if cell else None
    if wants_short_uci(args, payload_bits):
        decode_short_uci(args, device)
        return
    if e is not None:
        nr.Format(args.channel, payload_bits, e, **thresholds(args))
    with open_received(args, payload_bits, e) as frames, ExitStack() as stack:
        form = nr.Format(args.channel, payload_bits, frames.width, **thresholds(args))
        form.crc_mask(args.rnti, 1)
        core = device.core if device else channel_core(args, form)
        engine = open_engine(args.engine, core, form.code, args.top)
        if isinstance(engine, ReceiverEngine):
            engine.device = device
        descramble_in(engine, scrambling)
        output = stack.enter_context(atomic_output(args.output))
        check = ConventionCheck(partial(explain_channel, args, engine, form))
        zeros = ZerosCheck(form.code, args.rnti, args.values)
        for first, llrs in frame_options.llr_batches(args, frames, engine, form, scrambling):
            decoded = receive(engine, form, llrs, args.rnti, frame_options.given_scale(args))
            blocks = engine.cycles
            cycles = blocks and np.reshape(blocks, (len(llrs), -1)).sum(1).tolist()
            fields = reader.fields(decoded) if reader else [{}] * len(llrs)
            if isinstance(engine, ReceiverEngine):
                fields = [f | {"quality": q} for f, q in zip(fields, engine.quality, strict=True)]
            if form.channel == "sci1":
                seeds = form.scrambling_id(decoded.bits).tolist()
                fields = [f | {"n_id": seed} for f, seed in zip(fields, seeds, strict=True)]
            output.write(json_lines(first, decoded, cycles, fields).encode())
            output.flush()
            for advice in filter(None, (check.advice(llrs, decoded), zeros.advice(decoded))):
                print(advice, file=sys.stderr)
