"""Print or write a code's information set. Positions count from 0, in rising order.

--format slot gives instead the register writes that load the code, and c a C definition of it.
With --channel the code is a 5G one, which is more than its information set, so slot is the default.

examples:
  sscl construct --channel dci --payload-bits 40 --e 216
  sscl construct --n 128 --k 64 --crc crc11
  sscl construct --n 2048 --k 1056 --design-ebn0 1.5 --format info-mask -o mask.npy
"""

import argparse
import sys

import numpy as np

from sscl_model import InputError
from sscl_model.host.atomic import atomic_output, write_atomically

from ...deliverables.slot_text import c_definition, register_writes
from ...files.information_set import LISTS, MASKS
from ...files.source import format_of_suffix
from ...files.writers import write_frames
from ...options.code import make_code
from ...options.flags import add_code_options, add_core_options, given_options, make_core
from ...options.nr_channel import add_size_options, optional_format

_SLOT_FORMATS = ("slot", "c")
_UNSENT_FORMAT = "unsent-indices"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "an .npy, .npz, .mat or text file to write (default: standard output)"
    parser.add_argument("-o", "--output", metavar="OUT", default="-", help=about)
    about = "what to write; --frozen-format reads a list or a mask back (default info-indices)"
    parser.add_argument(
        "--format", choices=(*LISTS, *MASKS, _UNSENT_FORMAT, *_SLOT_FORMATS), help=about
    )
    add_code_options(parser)
    add_size_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    options = given_options(args)
    # No frame is made here, so a code too short for the default CRC need not name another.
    if 0 < options.get("k", 0) <= 32:
        options.setdefault("crc", "none")
    size = optional_format(args)
    code = size.code if size else make_code(options)
    content, form = (
        args.format or ("slot" if size else "info-indices"),
        format_of_suffix(args.output),
    )
    if content in _SLOT_FORMATS:
        if form in ("npy", "npz", "mat"):
            raise InputError(f"--format {content} is text: for .{form}, choose a list or a mask")
        prefix = options.get("prefix", "sscl")
        core = make_core(options, code)
        text = c_definition(code, core, prefix) if content == "c" else register_writes(code, core)
        write_atomically(args.output, text)
        return 0
    masks = {"info": code.info_mask, "frozen": ~code.unfrozen_mask, "unsent": ~code.sent_mask}
    mask = masks[content.partition("-")[0]]
    if content == _UNSENT_FORMAT and not code.unsent:
        raise InputError(f"the code sends all of its {code.n} bits")
    if code.unsent:
        kind = "shortened" if code.shortened else "punctured"
        told = "" if content == _UNSENT_FORMAT else f": --format {_UNSENT_FORMAT} lists them"
        print(f"{len(code.unsent)} of the {code.n} bits are {kind}{told}", file=sys.stderr)
    values = mask.astype(np.uint8) if content in MASKS else np.flatnonzero(mask)
    if form == "npy":
        with atomic_output(args.output) as stream:
            np.save(stream, values)
    elif form in ("npz", "mat"):
        write_frames(args.output, [values[None]], 1, form)
    else:
        write_frames(args.output, [values[:, None]], len(values), "text")
    return 0
