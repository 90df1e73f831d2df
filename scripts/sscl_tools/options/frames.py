"""The flags of every command that reads or writes a file of frames."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from sscl_model import Code, InputError, nr
from sscl_model.bits import Array
from sscl_model.coding.encoder import crc_masks
from sscl_model.decoding.llrs import check_scale
from sscl_model.host.atomic import STANDARD_STREAM
from sscl_model.nr.scrambling import Scrambling

from ..engines import ENGINES, Engine
from ..engines.chip import ReceiverEngine
from ..engines.overdrive import OverdriveCheck
from ..engines.short_uci import ShortEngine
from ..files.frames import Frames
from ..files.source import FORMATS, LAYOUTS, Source
from ..files.values import VALUES


def add_input_options(parser: argparse.ArgumentParser, llrs: bool) -> None:
    """The file IN, and how to read it. With `llrs`, also how to scale it."""
    content = "LLRs" if llrs else "payload bits"
    parser.add_argument(
        "input", metavar="IN", help=f"{content}, one frame a row; - is standard input"
    )
    group = parser.add_argument_group("input")
    group.add_argument("--format", choices=FORMATS, help="default: by IN's content and suffix")
    about = "the array to take, or a table's column by its header or its number from 1"
    group.add_argument("--variable", metavar="NAME", help=about)
    about = "where the frames lie; stream ignores line ends (default rows)"
    group.add_argument("--frames-in", choices=LAYOUTS, help=about)
    group.add_argument("--decimal-comma", action="store_true", help="1,5 is one number")
    if not llrs:
        return
    about = "width of an LLR that is stored as a word (default: as IN shows it, or 8 in hex)"
    group.add_argument("--hex-bits", type=int, metavar="BITS", help=about)
    about = "what IN's numbers are, if not signed LLRs: words, P(1), or P(0)/P(1)"
    group.add_argument("--values", choices=VALUES, help=about)
    about = "in IN, positive means 1, as in Sionna"
    group.add_argument("--flip-sign", action="store_true", help=about)
    scaling = group.add_mutually_exclusive_group()
    about = "multiply by this before quantising (default: chosen for each frame)"
    scaling.add_argument("--llr-scale", type=positive_number, metavar="SCALE", help=about)
    about = "IN holds the core's integers already; they are only saturated"
    scaling.add_argument("--quantized", action="store_true", help=about)


def add_decoding_options(parser: argparse.ArgumentParser) -> None:
    """For a command that turns a file of LLRs into JSON lines."""
    add_input_options(parser, llrs=True)
    about = "write the JSON lines here (default: standard output)"
    parser.add_argument("-o", "--output", metavar="OUT", default="-", help=about)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Where `files.writers.write_frames` writes: `args.output` and `args.output_format`."""
    about = "the file to write (default: text on standard output)"
    parser.add_argument("-o", "--output", metavar="OUT", default="-", help=about)
    parser.add_argument("--output-format", choices=FORMATS, help="default: by OUT's suffix")


def add_engine_option(parser: argparse.ArgumentParser) -> None:
    about = "; ".join(f"{name}: {what}" for name, what in ENGINES.items())
    parser.add_argument(
        "--engine", choices=ENGINES, default="model", help=f"{about} (default model)"
    )


def add_crc_mask_option(parser: argparse.ArgumentParser) -> None:
    about = "XORed onto every CRC, such as 0x4601; bit 0 meets the last CRC bit (default 0)"
    parser.add_argument("--crc-mask", type=whole_number, default=0, metavar="MASK", help=about)


def crc_mask(args: argparse.Namespace, code: Code) -> int:
    return int(crc_masks(code, args.crc_mask))


def source(args: argparse.Namespace) -> Source:
    output = Path(getattr(args, "output", None) or STANDARD_STREAM)
    if output.is_file() and args.input != STANDARD_STREAM and output.samefile(args.input):
        raise InputError(f"{output} is the input too: write to another file")
    hex_bits, values = getattr(args, "hex_bits", None), getattr(args, "values", None)
    return Source(
        args.input, args.format, args.variable, args.frames_in, args.decimal_comma, hex_bits, values
    )


def given_scale(args: argparse.Namespace) -> float | None:
    return 1.0 if args.quantized else args.llr_scale


def llr_batches(
    args: argparse.Namespace,
    frames: Frames,
    engine: Engine | ShortEngine,
    sent: Code | nr.Format | nr.ShortFormat,
    scrambling: Scrambling | None = None,
) -> Iterator[tuple[int, Array]]:
    """Each batch, descrambled and with the sign that the flags ask for, after the number of its
    first frame."""
    if args.llr_scale and not engine.fixed_point:
        print(f"--llr-scale has no effect on the {args.engine} engine", file=sys.stderr)
    # Floating point has no level.
    scale = given_scale(args) if engine.fixed_point else None
    receiver = isinstance(engine, ReceiverEngine)
    overdrive, first = OverdriveCheck(engine.core, sent, scale, receiver, args.quantized), 0
    with tqdm(total=frames.count, unit="frame", delay=2, leave=False, disable=None) as progress:
        for batch in map(scrambling.turned, frames) if scrambling else frames:
            progress.clear()
            overdrive.look(batch)
            yield first, -batch if args.flip_sign else batch
            first += len(batch)
            progress.update(len(batch))


def whole_number(text: str) -> int:
    """Not negative, in decimal or with a prefix such as 0x."""
    try:
        if (value := int(text, 10 if text.isdecimal() else 0)) >= 0:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0, such as 17 or 0x11")


def positive_number(text: str) -> float:
    try:
        check_scale(value := float(text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0") from None
    return value
