"""Decode a file of LLRs, where positive means 0, to one JSON line a frame.

A line has "frame", "bits" (the payload) and "crc_ok". The model and rtl engines add "cycles", the
latency, and a frame whose LLRs are all zero has "erased". An adaptive core adds "fallback",
which is true if the list decoder made the result. A failed CRC is a result, not an error.

examples:
  sscl decode llrs.npy
  sscl decode capture.csv --n 512 --k 56 --crc crc24c --engine rtl
  sscl decode llrs.f32 --n 768 --k 512 --systematic
  sscl decode llrs.mat --frozen mask.mat --frozen-format frozen-mask --crc none
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sscl_model import Code, Core
from sscl_model.channel.quantiser import to_words
from sscl_model.host.atomic import atomic_output

from ...engines import Engine, open_engine
from ...engines.conventions import ConventionCheck, FitCheck, ZerosCheck, explain_plain
from ...engines.systematic import ReencodingEngine
from ...files.frames import open_llrs
from ...files.results import json_lines
from ...options import frames as frame_options
from ...options.config import is_generated
from ...options.flags import add_code_options, add_core_options, given_options, make_code_and_core

_NO_SYSTEMATIC_LOGIC = (
    "the core was made without --systematic-logic, so the CRC checks the best path and cannot "
    "choose one, which loses more frames"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_options.add_decoding_options(parser)
    frame_options.add_engine_option(parser)
    frame_options.add_crc_mask_option(parser)
    add_code_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    options = given_options(args)
    if args.config and is_generated(Path(args.config)):
        options.setdefault("systematic_logic", False)
    code, core = make_code_and_core(options)
    return decode_file(args, code, core, partial(open_engine, args.engine, core))


def decode_file(
    args: argparse.Namespace, code: Code, core: Core, start_engine: Callable[[Code], Engine]
) -> int:
    """The engine starts only once the input has opened, since that can mean a long build."""
    mask = frame_options.crc_mask(args, code)
    with (
        open_llrs(frame_options.source(args), code.sent_bits, args.quantized) as frames,
        atomic_output(args.output) as output,
    ):
        if code.systematic and not core.systematic:
            engine: Engine = ReencodingEngine(start_engine, code)
            if code.crc.width and core.list_size > 1:
                print(_NO_SYSTEMATIC_LOGIC, file=sys.stderr)
        else:
            engine = start_engine(code)
        failures = ConventionCheck(partial(explain_plain, engine, mask, args.flip_sign))
        check = failures if code.crc.width else FitCheck(engine, args.flip_sign)
        zeros, scale = ZerosCheck(code, mask, args.values), frame_options.given_scale(args)
        for first, batch in frame_options.llr_batches(args, frames, engine, code):
            llrs = to_words(engine.core, batch, scale, code) if engine.fixed_point else batch
            decoded = engine.decode(llrs, mask)
            output.write(json_lines(first, decoded, engine.cycles).encode())
            output.flush()
            for advice in filter(None, (check.advice(llrs, decoded), zeros.advice(decoded))):
                print(advice, file=sys.stderr)
    return 0
