"""Encode payloads. A payload has K bits less the CRC's, and a codeword has N.

With --ebn0, the output is the LLRs of those codewords after --modulation, --fading and white
Gaussian noise.

examples:
  sscl encode payloads.csv -o codewords.csv
  sscl encode payloads.csv --n 768 --k 512 --systematic --engine rtl
  sscl encode payloads.npy --ebn0 2 --seed 7 -o llrs.f32
  sscl encode payloads.npy --ebn0 14 --modulation 64qam --fading fast -o llrs.npy
"""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

from sscl_model import InputError, encode, quantise
from sscl_model.bits import Array

from ...files.frames import open_payloads
from ...files.writers import write_frames
from ...options import frames as frame_options
from ...options.flags import add_code_options, add_core_options, code_and_core
from ...options.radio import add_sending_options, sender


def add_arguments(parser: argparse.ArgumentParser) -> None:
    frame_options.add_input_options(parser, llrs=False)
    frame_options.add_output_options(parser)
    frame_options.add_crc_mask_option(parser)
    about = "model (default), or rtl: the plain encoder's Verilog in Verilator"
    parser.add_argument("--engine", choices=("model", "rtl"), default="model", help=about)
    group = add_sending_options(parser)
    about = "write the LLRs as the core's integers"
    group.add_argument("--quantized", action="store_true", help=about)
    add_code_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    code, core = code_and_core(args)
    mask, send = frame_options.crc_mask(args, code), sender(args)
    if args.ebn0 is None and args.quantized:
        raise InputError("--quantized is for LLRs: give --ebn0 too")

    with open_payloads(frame_options.source(args), code.payload_bits) as payloads:
        encoder: Callable[[Array, int], Array] = partial(encode, code)
        if args.engine == "rtl":
            from ...engines.rtl import rtl_encoder

            encoder = rtl_encoder(core, code)

        def batches() -> Iterator[Array]:
            for rows in payloads.batches(code.n):
                sent = send(encoder(rows, mask), code.rate)
                yield quantise(core, sent, code=code) if args.quantized else sent

        write_frames(args.output, batches(), payloads.count, args.output_format)
    return 0
