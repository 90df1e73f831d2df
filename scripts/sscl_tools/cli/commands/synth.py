"""Synthesize the core, or one of its networks, and report its size and speed.

targets:
  asic  Yosys and OpenSTA on a Liberty library: area by block, and the critical path
  ecp5  Yosys for resources; then, if the decoder fits an ECP5-85F, nextpnr for the clock rate
  xc7   Yosys for Xilinx 7 resources

blocks:
  decoder      the whole core, which with --top is the receiver or an encoder
  shell        what the receiver adds to its decoder
  pruner       both pruning stages, from each path's table of 2^M penalties to the L survivors
  sorter       the bare network, which finds the least L of L 2^M arbitrary values
  combination  the recursive channel combination of one path
  direct-ml    the same table, with each entry summed on its own

Results are cached block by block under $SSCL_CACHE. SSCL_YOSYS, SSCL_NEXTPNR and SSCL_STA name
programs to use in place of the usual ones.

examples:
  sscl synth --target asic
  sscl synth --target xc7 --top receiver --block shell
  sscl synth --target asic --block pruner --sorter tstsn --json
  sscl synth --target ecp5 --list-size 4 --pes 8 --pipeline deep
  sscl synth --target ecp5 --preset adaptive --ebn0 2.26
  sscl synth --target xc7 --preset fpga --check fpga.json
"""

import argparse
import json
from functools import cache, partial
from pathlib import Path

from sscl_model import Code, Core, InputError
from sscl_model.errors import check_decibels, check_range
from sscl_model.host.jobs import add_jobs_option

from ...options.flags import add_code_options, add_core_options, given_options, make_code_and_core
from ...options.top import add_top_option, configured_top

_TARGETS = ("asic", "ecp5", "xc7")
_BLOCKS = ("decoder", "shell", "pruner", "sorter", "combination", "direct-ml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--target", choices=_TARGETS, required=True, help="the technology")
    add("--block", choices=_BLOCKS, default="decoder", help="what to build (default decoder)")
    add_top_option(parser, default=None)
    add("--liberty", metavar="FILE", type=Path, help="asic: the cells (default: Debian's osu018)")
    add("--no-place", action="store_true", help="ecp5: resources only, which saves minutes")
    add("--mhz", type=float, default=50, help="ecp5: the clock that nextpnr aims for (default 50)")
    add("--seed", type=int, default=1, help="ecp5: nextpnr's seed (default 1)")
    about = "an adaptive core's interval and throughput are the means at this Eb/N0"
    add("--ebn0", type=float, metavar="DB", help=f"{about} (default: no frame falls back)")
    add_jobs_option(parser, "blocks to synthesize")
    about = "measure nothing: exit with 1 unless this stored record is of today's Verilog"
    add("--check", metavar="FILE", type=Path, help=about)
    add("--json", action="store_true", help="print one JSON object")
    add_code_options(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    from ...synth.measure import Goal, measure
    from ...synth.summary import summary

    if args.liberty and args.target != "asic":
        raise InputError(f"--liberty is for --target asic, not {args.target}")
    if not 1 <= args.mhz <= 1000:
        raise InputError(f"mhz must be from 1 to 1000, not {args.mhz:g}")
    check_range("seed", args.seed, 0, 2**31 - 1)
    core, code, block = chosen(args)
    if args.ebn0 is not None:
        check_decibels("ebn0", args.ebn0, -50, 100)
        if block != "decoder":
            raise InputError(f"--ebn0 is for a whole decoder's throughput, not the {block}'s")
    if args.check:
        return _check(args, core, code, block)
    goal = None if args.no_place else Goal(args.mhz, args.seed)
    record = measure(core, code, args.target, block, args.liberty, goal, args.jobs, args.ebn0)
    print(json.dumps(record) if args.json else "\n".join(summary(record)))
    return 0


def chosen(args: argparse.Namespace) -> tuple[Core, Code, str]:
    """The core, its code and the block of it that the flags name."""
    options = given_options(args)
    top = configured_top(args, options)
    if "encoder" in top and args.block != "decoder":
        raise InputError(f"the encoder has no {args.block}: leave out --block")
    code, core = make_code_and_core(options)
    return core, code, top if args.block == "decoder" else args.block


def _check(args: argparse.Namespace, core: Core, code: Code, block: str) -> int:
    from ...synth.measure import design_digest
    from ...synth.record import CURRENT, read_records, standing

    if args.json:
        raise InputError("--check measures nothing, so there is no record for --json")
    records = {
        name: record
        for name, record in read_records(args.check).items()
        if (record.get("target"), record.get("block")) == (args.target, block)
    }
    if not records:
        raise InputError(f"{args.check} has no record of the {block} on {args.target}")
    digest = cache(partial(design_digest, core, code, block))
    found = {name: standing(record, digest) for name, record in records.items()}
    print("\n".join(f"{name}: {word}" for name, word in found.items()))
    return int(set(found.values()) != {CURRENT})
