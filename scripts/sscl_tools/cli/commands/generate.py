"""Write a core's Verilog, DIR/*.v with the top module sscl_decoder, and what goes with it:

  sscl_decoder.f, .core, .veo    file list, FuseSoC core and instantiation template
  sscl_decoder.h, .rdl, .xml     the registers in C, SystemRDL and IP-XACT
  sscl_decoder_pkg.vhd, .sdc     VHDL component and timing constraints
  sscl_decoder_litex.py          a LiteX module
  sscl_decoder.json              the configuration, which --config reads back
  bench/    a self-checking Verilog bench, with vectors from the model, and assertions to bind
  dma/      a wrapper for a plain DMA, with an interrupt and a soft reset
  cdc/      wrappers that give the core a clock of its own, with their timing constraints
  vivado/   wrappers for Vivado's block design
  c/        a bit-exact C model, and a C driver
  dpi/      the model as a SystemVerilog package, and a bench that uses it

--top and --prefix change those names. The code options, or --channel, give the code that slot 0
of a decoder or a plain encoder holds out of reset. Modules left from an earlier run are removed,
and other files in DIR are kept.

examples:
  sscl generate -o decoder
  sscl generate -o decoder --n 512 --k 164 --crc crc24c --max-n 1024 --list-size 4
  sscl generate -o mib --prefix mib --channel pbch
  sscl generate -o receiver --top receiver --list-size 4
  sscl generate -o tx --top plain-encoder --prefix tx --n 768 --k 512 --systematic
"""

import argparse
import sys
from pathlib import Path

from sscl_model import InputError, latency
from sscl_model.device.nr_cores import ENCODER_PARTS, PARTS, TOPS
from sscl_model.device.plain_encoder import ENCODER_OPTIONS, encoder_interval

from ...options.flags import add_code_options, add_core_options, given_options, make_code_and_core
from ...options.nr_channel import add_size_options, channel_core, optional_format
from ...options.settings import CODE_SETTINGS, CORE_SETTINGS, LINK_OPTIONS
from ...options.top import configured_top

# --n is the receiver's default for --max-n.
_UNUSED = {
    "decoder": tuple(setting for setting in CORE_SETTINGS if setting.name in PARTS),
    "receiver": (
        *(setting for setting in CODE_SETTINGS if setting.name != "n"),
        *(setting for setting in CORE_SETTINGS if setting.name in LINK_OPTIONS),
    ),
    "encoder": tuple(s for s in CODE_SETTINGS + CORE_SETTINGS if s.name not in ENCODER_PARTS),
    "plain-encoder": tuple(s for s in CORE_SETTINGS if s.name not in ENCODER_OPTIONS),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "the folder to write, made if need be"
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help=about)
    parser.add_argument("--top", choices=TOPS, help="which core (default decoder)")
    about = "stands for sscl in every module, file and C name, so that cores can share a design"
    parser.add_argument("--prefix", metavar="NAME", help=about)
    add_code_options(parser)
    add_size_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    from ...deliverables.folder import write_core
    from ...deliverables.order import Order

    options = given_options(args)
    prefix = options.get("prefix", Order.prefix) if args.prefix is None else args.prefix
    form = optional_format(args)
    code, core = (form.code, channel_core(args, form)) if form else make_code_and_core(options)
    order = Order(core, code, configured_top(args, options), prefix)
    if not args.output:
        raise InputError("-o is empty: name a folder")
    flags = [f"--{s.key}" for s in _UNUSED[order.top] if getattr(args, s.name) is not None]
    if flags := flags + ["--channel"] * bool(form and not order.slotted):
        print(f"{', '.join(flags)}: no effect on the {order.top}", file=sys.stderr)
    count = len(write_core(Path(args.output), order))
    sizes = f"M={core.symbol_bits}, L={core.list_size}, q={core.keep}, P={core.pes}"
    about = {
        "decoder": f"{sizes}; ({code.sent_bits},{code.k}) takes {latency(core, code)} cycles",
        "receiver": f"the receiver, with {sizes} and N up to {core.max_n}",
        "encoder": "the encoder",
        "plain-encoder": f"the plain encoder, with N up to {core.max_n}; "
        f"({code.sent_bits},{code.k}) takes {encoder_interval(core, code)} cycles a frame",
    }
    print(f"wrote {count} files to {args.output}: {about[order.top]}", file=sys.stderr)
    return 0
