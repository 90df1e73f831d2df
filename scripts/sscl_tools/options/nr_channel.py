"""A 5G control channel on the command line: its flags, its core and its way through an engine."""

import argparse
from typing import Any

from sscl_model import Core, Decoded, InputError, nr
from sscl_model.bits import Array
from sscl_model.nr.channels import ALL_CHANNELS, PBCH_E, PBCH_PAYLOAD_BITS, RNTI_MARGIN
from sscl_model.nr.chip import host_verdict
from sscl_model.nr.quality import BLIND_QUALITY

from ..engines import Engine
from ..engines.chip import ReceiverEngine
from .flags import given_options, make_core
from .frames import whole_number
from .settings import CODE_SETTINGS

_FLAGS: dict[str, dict[str, Any]] = {
    "channel": {"choices": ALL_CHANNELS, "help": "the 5G control channel"},
    "payload-bits": {
        "type": int,
        "metavar": "A",
        "help": "payload size without the CRC: 32 for PBCH and PSBCH, 1 to 140 for DCI, "
        "12 to 140 for SCI, 1 to 1706 for UCI",
    },
    "e": {
        "type": int,
        "metavar": "E",
        "help": "bits sent in a frame: 864 for PBCH, 1782 or 1386 for PSBCH, "
        "and for UCI the total of its segments",
    },
    "rnti": {
        "type": whole_number,
        "default": 0,
        "metavar": "R",
        "help": "masks a DCI's CRC, such as 17921 or 0x4601 (default 0)",
    },
    "rnti-margin": {
        "type": whole_number,
        "metavar": "M",
        "help": "how much worse than another RNTI's path a DCI's may be: 0 to 255, where more "
        f"loses fewer DCIs and accepts more of other RNTIs (default {RNTI_MARGIN})",
    },
    "min-quality": {
        "type": whole_number,
        "metavar": "Q",
        "help": "fail a frame unless noise fits as well less than once in 2^Q "
        f"(default 0, or {BLIND_QUALITY} in a search for any RNTI)",
    },
}
THRESHOLDS = ("rnti-margin", "min-quality")


def add_channel_options(parser: argparse.ArgumentParser, *flags: str) -> None:
    """Add `flags`, from channel, payload-bits, e, rnti and THRESHOLDS."""
    group = parser.add_argument_group("5G channel")
    for flag in flags:
        group.add_argument(f"--{flag}", **_FLAGS[flag])


def add_size_options(parser: argparse.ArgumentParser) -> None:
    """For a command that takes a 5G size in place of the code options."""
    add_channel_options(parser, "channel", "payload-bits", "e")
    parser.set_defaults(rnti=0)


def thresholds(args: argparse.Namespace) -> dict[str, int | None]:
    """The keywords of `nr.Format` that a command's flags set."""
    names = (flag.replace("-", "_") for flag in THRESHOLDS)
    return {name: getattr(args, name, None) for name in names}


def optional_format(args: argparse.Namespace) -> nr.Format | None:
    """What `add_size_options` were given, if anything."""
    given = (args.channel, args.payload_bits, args.e)
    return None if given == (None, None, None) else channel_format(args)


def known_sizes(args: argparse.Namespace) -> tuple[int | None, int | None]:
    """A and E, where a flag gives them or the channel has only one."""
    if args.channel is None:
        raise InputError(f"give --channel: {', '.join(ALL_CHANNELS)}")
    if args.channel == "psbch" and args.payload_bits is None:
        return PBCH_PAYLOAD_BITS, args.e
    if args.channel != "pbch":
        return args.payload_bits, args.e
    form = nr.Format(
        "pbch",
        PBCH_PAYLOAD_BITS if args.payload_bits is None else args.payload_bits,
        PBCH_E if args.e is None else args.e,
    )
    return form.payload_bits, form.e


def required(value: int | None, flag: str, channel: str) -> int:
    if value is None:
        raise InputError(f"{channel.upper()} has several sizes: give --{flag}")
    return value


def channel_format(args: argparse.Namespace) -> nr.Format:
    """The format of a command that has no file to take a size from."""
    for setting in CODE_SETTINGS:
        if getattr(args, setting.name, None) is not None:
            raise InputError(f"--channel sets the code, so --{setting.key} has no place beside it")
    payload_bits, e = known_sizes(args)
    payload_bits = required(payload_bits, "payload-bits", args.channel)
    form = nr.Format(args.channel, payload_bits, required(e, "e", args.channel), **thresholds(args))
    form.crc_mask(args.rnti, 1)
    return form


def channel_core(args: argparse.Namespace, *forms: nr.Format) -> Core:
    """The core of a command line. By default it is the same for every channel and size."""
    options = {"max_n": Core.max_n} | given_options(args)
    for form in forms:
        if form.code.n > options["max_n"]:
            size = f"A = {form.payload_bits} with E = {form.e}"
            raise InputError(f"{size} needs max-n {form.code.n}, not {options['max_n']}")
        if not options.get("nr", True) and (form.code.interleaved or form.code.parity):
            raise InputError("this channel needs the 5G logic, which --no-nr leaves out")
    return make_core(options, forms[0].code)


def receive(
    engine: Engine,
    form: nr.Format,
    llrs: Array,
    rnti: int | None,
    scale: float | Array | None = None,
) -> Decoded:
    """As `nr.decode`, with the blocks decoded by an engine of `form.code`.

    For any RNTI, `form` must be a `Format.for_any_rnti`.
    """
    if isinstance(engine, ReceiverEngine):
        return engine.receive([form], llrs, rnti, scale)[0].decoded
    blocks = form.to_words(engine.core, llrs, scale) if engine.fixed_point else form.recover(llrs)
    masks = form.crc_mask(rnti or 0, len(llrs))
    return host_verdict(form, engine.decode(blocks, masks), blocks, None if rnti is None else masks)
