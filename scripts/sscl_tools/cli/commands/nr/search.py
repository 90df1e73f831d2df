"""Try every DCI size with every RNTI on each row of LLRs. E is the length of a row.

A frame's JSON line has "frame" and "matches", each with "payload_bits", "rnti" and "bits". Only the
reading that fits best is a match. It has "ambiguous" if another may fit as well, and readings that
tie are all listed. A frame with too little in it for any of the sizes has "erased".

Without --rnti, one decode for each size finds a DCI for any RNTI, and the fixed-point engines are
then those of the receiver unless --top says otherwise.

With --coreset-rbs, a row is a whole CORESET, which the receiver searches: symbol by symbol, 18 soft
bits for each resource block, still scrambled. A match adds "level", "cce" and "quality", and the
line adds "cycles", from the packet's first beat to its end marker.
"""

import argparse
import json
import sys
from contextlib import ExitStack
from functools import partial

from sscl_model import Decoded, InputError, nr
from sscl_model.bits import Array
from sscl_model.host.atomic import atomic_output
from sscl_model.nr.chip import Received
from sscl_model.nr.receiver import too_large_to_search

from ....engines import Engine, open_engine
from ....engines.chip import ReceiverEngine
from ....files.frames import open_llrs
from ....options import frames as frame_options
from ....options.flags import add_core_options
from ....options.nr_channel import (
    THRESHOLDS,
    add_channel_options,
    channel_core,
    receive,
    thresholds,
)
from ....options.scrambling import add_scrambling_options, descramble_in, scrambling_of
from ....options.top import add_top_option
from .coreset import add_coreset_options, coreset_of, coreset_search, search_coresets, tried_formats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--channel", choices=["dci"], default="dci", help="only DCI is searched")
    for flag, metavar, about in (
        ("--payload-bits", "A,A,...", "the payload sizes to try"),
        ("--rnti", "R,R,...", "the RNTIs to try (default: any)"),
    ):
        parser.add_argument(
            flag,
            type=_numbers,
            action="extend",
            required=flag != "--rnti",
            metavar=metavar,
            help=about,
        )
    add_channel_options(parser, "e", *THRESHOLDS)
    add_coreset_options(parser)
    add_scrambling_options(parser)
    frame_options.add_decoding_options(parser)
    frame_options.add_engine_option(parser)
    add_top_option(parser, "decoder", "receiver", default=None)
    add_core_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.rnti is None and args.rnti_margin:
        raise InputError("--rnti-margin favours a given RNTI: give --rnti, or leave it out")
    if coreset := coreset_of(args):
        search = coreset_search(args, coreset)
        forms = tried_formats(args, search)
        for e in sorted({form.e for form in forms}) if args.rnti is None else ():
            _warn_of_large_sizes([form.for_any_rnti for form in forms if form.e == e])
        search_coresets(args, search)
        return
    scrambling = scrambling_of(args)
    if args.e is not None:
        nr.Format("dci", args.payload_bits[0], args.e)
    source = frame_options.source(args)
    with open_llrs(source, args.e, args.quantized) as frames, ExitStack() as stack:
        sizes, limits = dict.fromkeys(args.payload_bits), thresholds(args)
        forms = [nr.Format("dci", size, frames.width, **limits) for size in sizes]
        forms[0].crc_mask(args.rnti or [], len(args.rnti or []))
        if args.rnti is None:
            forms = [form.for_any_rnti for form in forms]
            limits = {"rnti_margin": 0, "min_quality": forms[0].min_quality}
            _warn_of_large_sizes(forms)
        core, top = channel_core(args, *forms), _top(args)
        engines = {f: open_engine(args.engine, core, f.code, top) for f in forms}
        for engine in engines.values():
            descramble_in(engine, scrambling)
        output = stack.enter_context(atomic_output(args.output))
        # For the level of the LLRs, the first size stands for all.
        batches = frame_options.llr_batches(args, frames, engines[forms[0]], forms[0], scrambling)
        for first, llrs in batches:
            receiver = partial(_guess, frame_options.given_scale(args), engines, {})
            for frame, found in enumerate(nr.search(llrs, sizes, args.rnti, receiver, **limits)):
                output.write(_search_line(first + frame, found).encode())
            output.flush()


def _warn_of_large_sizes(forms: list[nr.Format]) -> None:
    if large := [str(form.payload_bits) for form in forms if too_large_to_search(form)]:
        print(
            f"with no RNTI, DCIs of {', '.join(large)} bits in E = {forms[0].e} have too little "
            "redundancy to tell from noise, and some or all will be missed: give --rnti"
            + ", or lower --min-quality and accept false matches"
            * bool(forms[0].min_quality),
            file=sys.stderr,
        )


def _top(args: argparse.Namespace) -> str:
    if args.rnti is None and (args.top, args.engine) == ("decoder", "rtl"):
        raise InputError("the decoder's ports do not give an RNTI: use --top receiver, or --rnti")
    blind = args.rnti is None and args.engine in ("model", "rtl")
    return args.top or ("receiver" if blind else "decoder")


def _guess(
    scale: float | None,
    engines: dict[nr.Format, Engine],
    tried: dict[int | None, list[Received]],
    form: nr.Format,
    llrs: Array,
    rnti: int | None,
) -> Decoded:
    """The receiver is sent a batch once for each RNTI, and tries it at all the sizes."""
    engine, forms = engines[form], list(engines)
    if not isinstance(engine, ReceiverEngine):
        return receive(engine, form, llrs, rnti, scale)
    if rnti not in tried:
        tried[rnti] = engine.receive(forms, llrs, rnti, scale)
    return tried[rnti][forms.index(form)].decoded


def _search_line(frame: int, found: nr.Search) -> str:
    matches = [
        match._asdict()
        | {"bits": "".join(map(str, match.bits))}
        | ({"ambiguous": True} if match.ambiguous else {})
        for match in found.matches
    ]
    flags = {"erased": True} if found.erased else {}
    return json.dumps({"frame": frame, "matches": matches, **flags}) + "\n"


def _numbers(text: str) -> list[int]:
    return [frame_options.whole_number(word.strip()) for word in text.split(",")]
