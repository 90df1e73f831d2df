"""`nr search` on rows that are whole CORESETs."""

import argparse
import json
import math
import sys
from contextlib import ExitStack
from typing import Any

import numpy as np

from sscl_model import InputError, nr
from sscl_model.bits import Array
from sscl_model.device.packets import MAX_CANDIDATES, MAX_RNTIS, MAX_SIZES, SEARCH, Header, Result
from sscl_model.errors import check_range
from sscl_model.host.atomic import atomic_output
from sscl_model.nr.coreset import CCE_BITS, CCE_REGS, LEVELS, Candidate, Coreset
from sscl_model.nr.coreset_search import CoresetSearch, fits
from sscl_model.nr.gain import soft_bytes

from ....engines.searches import SearchEngine
from ....files.frames import open_llrs
from ....options import frames as frame_options
from ....options.flags import given_options
from ....options.frames import whole_number
from ....options.nr_channel import channel_core, thresholds
from ....options.scrambling import scrambling_of

# In a byte, this mean clips little of the strongest CCE, and leaves two bits to one 20 dB below.
_STRONGEST = 40
_SHAPE = {
    "coreset-rbs": ("R", "a row is a whole CORESET of so many resource blocks, still scrambled"),
    "coreset-symbols": ("S", "its symbols: 1 (default), 2 or 3"),
    "bundle-size": ("L", "REGs in a bundle: 6 (default), or 2, or 3 with three symbols"),
    "interleaver-size": ("ROWS", "2, 3 or 6 (default: not interleaved)"),
    "shift-index": ("N", "the interleaver's shift (default 0)"),
}


def add_coreset_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("CORESET").add_argument
    for flag, (metavar, about) in _SHAPE.items():
        add(f"--{flag}", type=whole_number, metavar=metavar, help=about)
    about = "the levels and first CCEs to try, such as 4:0,4:8,8:0 (default: all that are aligned)"
    add("--candidates", type=_candidates, action="extend", metavar="LEVEL:CCE,...", help=about)
    about = "skip a candidate that has a CCE whose mean magnitude is below this, in IN's units"
    add("--floor", type=_magnitude, metavar="LEVEL", help=about)


def coreset_of(args: argparse.Namespace) -> Coreset | None:
    if args.coreset_rbs is None:
        for flag in (*_SHAPE, "candidates", "floor"):
            if getattr(args, flag.replace("-", "_")) is not None:
                raise InputError(f"--{flag} is for a whole CORESET: give --coreset-rbs")
        return None
    symbols = 1 if args.coreset_symbols is None else args.coreset_symbols
    bundle_size = CCE_REGS if args.bundle_size is None else args.bundle_size
    mapping = bundle_size, args.interleaver_size or 0, args.shift_index or 0
    return Coreset(args.coreset_rbs, symbols, *mapping)


def coreset_search(args: argparse.Namespace, coreset: Coreset) -> CoresetSearch:
    candidates, rntis = (list(dict.fromkeys(each or ())) for each in (args.candidates, args.rnti))
    for candidate in candidates:
        coreset.check(candidate)
    for flag, count, most in (
        ("--payload-bits", len(set(args.payload_bits)), MAX_SIZES),
        ("--rnti", len(rntis), MAX_RNTIS),
        ("--candidates", len(candidates), MAX_CANDIDATES),
    ):
        check_range(f"the number of {flag}", count, 0, most, "in one search of a CORESET")
    return CoresetSearch(coreset, candidates, rntis[1:])


def tried_formats(args: argparse.Namespace, search: CoresetSearch) -> list[nr.Format]:
    """Each size at each level that has room for it."""
    sizes, levels = dict.fromkeys(args.payload_bits), sorted({c.level for c in search.listed})
    for size in sizes:
        nr.Format("dci", size, CCE_BITS * levels[-1]).crc_mask(
            args.rnti or [], len(args.rnti or [])
        )
    pairs = ((size, level) for level in levels for size in sizes if fits(size, level))
    return [nr.Format("dci", size, CCE_BITS * level, **thresholds(args)) for size, level in pairs]


def search_coresets(args: argparse.Namespace, search: CoresetSearch) -> None:
    coreset, (first, *more), rntis = search.coreset, dict.fromkeys(args.payload_bits), args.rnti
    if args.top == "decoder":
        raise InputError("only the receiver searches a CORESET: leave out --top decoder")
    if args.e not in (None, coreset.e):
        raise InputError(f"this CORESET has {coreset.e} soft bits, not {args.e}: leave out --e")
    if (scrambling := scrambling_of(args)) is None:
        raise InputError(
            "a CORESET is scrambled: give --scrambling-id, such as the cell's identity"
        )
    if scrambling.offset:
        raise InputError("each candidate's scrambling starts afresh: leave out --scrambling-offset")
    longest = nr.Format("dci", first, CCE_BITS * LEVELS[-1])
    if (max_n := given_options(args).get("max_n", longest.code.n)) < longest.code.n:
        raise InputError(f"the search of a CORESET needs max-n {longest.code.n}, not {max_n}")
    engine = SearchEngine(args.engine, channel_core(args, longest), longest.code, "dci")
    if coreset.cces > engine.core.coreset_cces:
        most = engine.core.coreset_cces
        raise InputError(f"this CORESET needs coreset-cces {coreset.cces}, not {most}")
    header = Header("dci", first, coreset.e, rntis[0] if rntis else 0, any_rnti=not rntis)
    header = header._replace(more_sizes=more, seed=scrambling.seed)
    header = header._replace(min_quality=args.min_quality, rnti_margin=args.rnti_margin)
    source = frame_options.source(args)
    with open_llrs(source, coreset.e, args.quantized) as frames, ExitStack() as stack:
        output = stack.enter_context(atomic_output(args.output))
        for start, rows in frame_options.llr_batches(args, frames, engine, longest):
            for frame, llrs in enumerate(rows, start):
                scale = frame_options.given_scale(args) or _scale(coreset, llrs)
                asked = header._replace(search=search._replace(floor=_floor(args.floor, scale)))
                matches, overflow, cycles = engine.search(asked, soft_bytes(llrs, scale))
                line = {"frame": frame, "matches": list(map(_fields, matches)), "cycles": cycles}
                if overflow:
                    line["overflow"] = True
                    advice = "give fewer sizes, or a higher --min-quality"
                    print(f"frame {frame} has more matches than fit: {advice}", file=sys.stderr)
                output.write(f"{json.dumps(line)}\n".encode())
            output.flush()


def _scale(coreset: Coreset, llrs: Array) -> float:
    magnitudes = np.where(np.isfinite(llrs), np.abs(llrs), 0) / CCE_BITS
    strongest = float(np.bincount(coreset.owners, magnitudes).max())
    return _STRONGEST / strongest if strongest > sys.float_info.min * _STRONGEST else 1.0


def _floor(level: float | None, scale: float) -> int:
    """A mean that equals the floor is not below it, whatever the rounding."""
    return math.ceil(round(min((level or 0) * scale * CCE_BITS, SEARCH["floor"].mask), 6))


def _fields(match: Result) -> dict[str, Any]:
    fields = {"payload_bits": len(match.bits), "rnti": match.rnti}
    where = {"level": match.level, "cce": match.cce, "quality": match.quality}
    marks = {"ambiguous": True} if match.ambiguous else {}
    return {**fields, "bits": "".join(map(str, match.bits)), **where, **marks}


def _candidates(text: str) -> list[Candidate]:
    pairs = [word.split(":") for word in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of LEVEL:CCE, such as 4:0,8:8")
    return [Candidate(*(whole_number(part.strip()) for part in pair)) for pair in pairs]


def _magnitude(text: str) -> float:
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0")
