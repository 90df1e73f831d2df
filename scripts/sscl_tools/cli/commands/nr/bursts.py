"""`nr decode` on PBCH bursts that are still scrambled, or that are to be combined."""

import argparse
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from sscl_model import Decoded, InputError, nr
from sscl_model.bits import Array
from sscl_model.device.packets import Header
from sscl_model.errors import check_range
from sscl_model.host.atomic import atomic_output
from sscl_model.nr.burst_search import MAX_BURSTS, MAX_INDICES, BurstSearch
from sscl_model.nr.channels import PBCH_E, PBCH_PAYLOAD_BITS
from sscl_model.nr.gain import soft_bytes
from sscl_model.nr.scrambling import Scrambling

from ....engines.searches import SearchEngine
from ....files.frames import open_llrs
from ....files.results import json_lines
from ....options import frames as frame_options
from ....options.nr_channel import channel_core, thresholds
from ....options.scrambling import scrambling_of
from .mib import MibReader


def add_burst_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("PBCH bursts, on the receiver").add_argument
    about = "the rows still have TS 38.211's scrambling: find the block's index"
    add("--scrambled", action="store_true", help=about)
    about = "each K rows are bursts 20 ms apart, and give one result: 1 to 4"
    add("--combine", type=frame_options.whole_number, metavar="K", help=about)


def decode_bursts(args: argparse.Namespace, cell: nr.Cell | None) -> None:
    flag = "--scrambled" if args.scrambled else "--combine"
    if cell is None:
        raise InputError(f"{flag} is for a known cell: give --channel pbch, --cell-id and --l-max")
    if args.recovered:
        raise InputError(f"{flag} needs the bits as they were sent: leave out --recovered")
    if scrambling_of(args):
        raise InputError(f"{flag} takes its scrambling from the cell: leave out --c-init")
    count = 1 if args.combine is None else args.combine
    form = nr.Format("pbch", PBCH_PAYLOAD_BITS, PBCH_E, **thresholds(args))
    check_range("--combine", count, 1, MAX_BURSTS)
    form.crc_mask(args.rnti, 1)
    engine = SearchEngine(args.engine, channel_core(args, form), form.code, "pbch")
    header = Header("pbch", form.payload_bits, form.e * count, min_quality=form.min_quality)
    header = header._replace(seed=cell.cell_id, search=BurstSearch(cell.l_max, count))
    source, reader = frame_options.source(args), MibReader(cell)
    with open_llrs(source, form.e, args.quantized) as frames, ExitStack() as stack:
        if frames.count % count:
            raise InputError(f"--combine {count} needs rows in {count}s, but IN has {frames.count}")
        output = stack.enter_context(atomic_output(args.output))
        batches = (rows for _, rows in frame_options.llr_batches(args, frames, engine, form))
        for frame, rows in enumerate(_groups(batches, count)):
            # The receiver takes only scrambled bursts, so others go as those of block 0.
            llrs = rows if args.scrambled else Scrambling(cell.cell_id).turned(rows)
            soft_bits = soft_bytes(llrs.ravel(), frame_options.given_scale(args))
            matches, _, cycles = engine.search(header, soft_bits)
            bits = matches[0].bits if matches else np.zeros(form.payload_bits, np.uint8)
            decoded = Decoded(bits[None], np.array([bool(matches)]), np.array([not llrs.any()]))
            (fields,) = reader.fields(decoded)
            fields["quality"] = matches[0].quality if matches else 0
            if args.scrambled:
                high = MAX_INDICES * fields.get("ssb_index_msbs", 0)
                fields["ssb_index"] = high + matches[0].ssb_index if matches else None
            output.write(json_lines(frame, decoded, [cycles], [fields]).encode())
            output.flush()


def _groups(batches: Iterable[Array], count: int) -> Iterator[Array]:
    rows = (row for batch in batches for row in batch)
    return map(np.array, zip(*[rows] * count, strict=True))
