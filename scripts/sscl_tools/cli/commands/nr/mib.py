"""The flags that take PBCH to and from the MIB, and the fields that they add to a result."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

from sscl_model import Decoded, InputError, nr
from sscl_model.bits import Bits
from sscl_model.errors import check_range
from sscl_model.nr.broadcast import L_MAX_VALUES, MIB_BITS
from sscl_model.nr.burst_search import MAX_INDICES
from sscl_model.nr.channels import PBCH_PAYLOAD_BITS

from ....options.frames import whole_number

# Each flag's largest value, and its meaning.
_TIMING = {
    "sfn-lsbs": (15, "the low four bits of the frame number"),
    "half-frame": (1, "1 in a frame's second half"),
    "k-ssb-msb": (1, "bit 4 of the subcarrier offset, for an L_max of 4 or 8"),
    "ssb-index-msbs": (7, "bits 5 to 3 of the block's index, for an L_max of 64"),
}


def add_cell_options(parser: argparse.ArgumentParser, sending: bool) -> None:
    add = parser.add_argument_group("MIB").add_argument
    add("--cell-id", type=whole_number, metavar="N", help="the physical cell identity, 0 to 1007")
    about = "most SS/PBCH blocks in a half frame: 4 in low bands, 8 in the rest of FR1, 64 in FR2"
    add("--l-max", type=int, choices=L_MAX_VALUES, help=about)
    for flag, (_, about) in _TIMING.items() if sending else ():
        add(f"--{flag}", type=whole_number, metavar="V", help=f"{about} (default 0)")
    if sending:
        about = "the block's index, below L_max: scramble the sent bits as TS 38.211 does"
        add("--ssb-index", type=whole_number, metavar="I", help=about)


def cell_of(args: argparse.Namespace) -> nr.Cell | None:
    if args.cell_id is None and args.l_max is None:
        if timing := _timing(args):
            raise InputError(f"--{next(iter(timing))} goes with a MIB: give --cell-id and --l-max")
        if getattr(args, "ssb_index", None) is not None:
            raise InputError("--ssb-index goes with a MIB: give --cell-id and --l-max")
        return None
    if args.channel != "pbch":
        raise InputError("--cell-id and --l-max are for the MIB: give --channel pbch")
    if args.cell_id is None or args.l_max is None:
        raise InputError("the MIB's scrambling depends on both --cell-id and --l-max: give both")
    if getattr(args, "ssb_index", None) is not None:
        check_range("--ssb-index", args.ssb_index, 0, args.l_max - 1)
    return nr.Cell(args.cell_id, args.l_max)


def payload_maker(args: argparse.Namespace, cell: nr.Cell, width: int) -> Callable[[Bits], Bits]:
    """For rows of a MIB, whose timing the flags give, or of a MIB and its eight timing bits."""
    timing = _timing(args)
    if width == PBCH_PAYLOAD_BITS:
        if timing:
            raise InputError(f"rows of 32 bits hold their own timing: drop --{next(iter(timing))}")
        if (args.ssb_index or 0) >= MAX_INDICES:
            raise InputError("rows of 32 bits hold the index's high bits: give --ssb-index below 8")
        return lambda rows: cell.payloads(*nr.Broadcast.of_bits(rows))
    if width != MIB_BITS:
        raise InputError(
            f"a MIB has 24 bits, or 32 with its timing, not {width}: "
            "to cut a flat file, give one of those as --payload-bits"
        )
    if (unused := "k-ssb-msb" if cell.l_max == 64 else "ssb-index-msbs") in timing:
        raise InputError(f"PBCH has no place for --{unused} with --l-max {cell.l_max}")
    if args.ssb_index is not None and cell.l_max == 64:
        if "ssb-index-msbs" in timing:
            raise InputError("--ssb-index has all of the index: leave out --ssb-index-msbs")
        timing["ssb-index-msbs"] = args.ssb_index // MAX_INDICES
    for flag, value in timing.items():
        check_range(f"--{flag}", value, 0, _TIMING[flag][0])
    sfn_lsbs, half_frame, offset, index = (timing.get(flag, 0) for flag in _TIMING)
    return lambda rows: cell.payloads(rows, sfn_lsbs, half_frame, offset << 2 | index)


class MibReader:
    """Gives the fields of a file's batches, and doubts the cell at most once."""

    def __init__(self, cell: nr.Cell) -> None:
        self.cell, self.doubted = cell, False

    def fields(self, decoded: Decoded) -> list[dict[str, Any]]:
        told, indexed = self.cell.read(decoded.bits), self.cell.l_max == 64
        # A cell sends zeros as the message's type and as its reserved bits.
        odd = (told.mib[:, 0] == 1) | ((told.extra & (0 if indexed else 3)) != 0)
        if (odd & decoded.crc_ok & ~decoded.erased).any() and not self.doubted:
            self.doubted = True
            advice = "check --cell-id and --l-max, which the CRC does not"
            print(f"a MIB's type or reserved bits are not zero: {advice}", file=sys.stderr)
        columns = {
            "mib": ["".join(map(str, bits)) for bits in told.mib],
            "sfn": told.sfn.tolist(),
            "sfn_lsbs": told.sfn_lsbs.tolist(),
            "half_frame": told.half_frame.tolist(),
        }
        name, extra = ("ssb_index_msbs", told.extra) if indexed else ("k_ssb_msb", told.extra >> 2)
        columns[name] = extra.tolist()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _timing(args: argparse.Namespace) -> dict[str, int]:
    values = {flag: getattr(args, flag.replace("-", "_"), None) for flag in _TIMING}
    return {flag: value for flag, value in values.items() if value is not None}
