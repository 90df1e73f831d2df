"""The bitstreams of docs/integrate/boards.md. A run's name is its flags for `bringup build`."""

import argparse
import tempfile
from collections.abc import Iterator
from resource import RUSAGE_CHILDREN, getrusage

from synthesis_runs import BITSTREAMS, ULX3S, Mark, Runs, printed_record
from synthesis_tables import SITES, sites_used

from sscl_tb.sim.board_sim import TOP, kit_files
from sscl_tools.cli.commands import bringup
from sscl_tools.synth.record import DIGEST, FORMAT, Record, verilog_digest


def kit_digest(flags: str) -> str:
    """Of the kit and the core in it. The board's own top only adds the PLL and the pins."""
    parser = argparse.ArgumentParser()
    bringup.add_arguments(parser)
    *_, kit = bringup.planned(parser.parse_args(["build", *flags.split()]))
    return verilog_digest(kit_files(kit), TOP)


def build_bitstream(flags: str) -> Record:
    """What the build prints, with the digest and the time that it took."""
    record: Record = {"format": FORMAT, DIGEST: kit_digest(flags)}
    began = _cpu_seconds()
    with tempfile.TemporaryDirectory() as folder:
        record |= printed_record("bringup", "build", *flags.split(), "-o", folder)
    return record | {"cpu_seconds": round(_cpu_seconds() - began)}


def _cpu_seconds() -> float:
    used = getrusage(RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def bitstreams(runs: Runs, mark: Mark) -> Iterator[list[str]]:
    yield [f"`sscl bringup build {ULX3S}` with", "Lanes", *SITES, "Clock, MHz", "CPU minutes"]
    for flags in BITSTREAMS:
        run = runs[flags]
        yield [
            *(f"`{flags.removeprefix(ULX3S).strip()}`", str(run["lanes"]), *sites_used(run)),
            *(f"{run['clock_mhz']:.1f}", f"{run['cpu_seconds'] / 60:.0f}", mark(flags)),
        ]
