"""One design on one target, as a record."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from sscl_model import Code, Core, InputError, interval, latency
from sscl_model.bits import log2
from sscl_model.device.nr_cores import SLOTTED_TOPS, TOPS
from sscl_model.device.plain_encoder import (
    PLAIN_ENCODER,
    PlainEncoder,
    encoder_interval,
    encoder_latency,
)
from sscl_model.host.tools import NEXTPNR, OPENSTA, YOSYS
from sscl_rtl.decoder.pruning.combination import combination
from sscl_rtl.decoder.pruning.stage1 import Candidate
from sscl_rtl.decoder.pruning.stage2 import Survivor
from sscl_rtl.decoder.pruning.standalone import Table, pruner, pruner_cycles, sorter
from sscl_rtl.hdl.convert import to_verilog
from sscl_rtl.hdl.signals import flag, words
from sscl_tb.sim.design import TOP, decoder_files, packet_top_files, slotted_top

from .asic import measure_asic
from .fpga import excess, measure_fpga, place_ecp5
from .liberty import read_library
from .place import PART
from .record import DIGEST, FORMAT, verilog_digest
from .units import memory_bits

_NOISY_FRAMES = 50_000


@dataclass(frozen=True)
class Goal:
    """What nextpnr aims for."""

    mhz: float
    seed: int


def measure(
    core: Core,
    code: Code,
    target: str,
    block: str = "decoder",
    liberty: Path | None = None,
    goal: Goal | None = None,
    jobs: int = 1,
    ebn0: float | None = None,
) -> dict[str, Any]:
    """With a `goal`, a top level for the ECP5 is also placed and routed, if it fits.

    With `ebn0`, an adaptive decoder's interval is the mean on noisy frames.
    """
    placing = goal if target == "ecp5" and block in TOPS else None
    # Find what is missing before spending minutes on the rest.
    for tool in [YOSYS] + [OPENSTA] * (target == "asic") + [NEXTPNR] * bool(placing):
        tool.command()
    library = read_library(liberty) if target == "asic" else None
    files, top, cycles = design(core, code, block)

    record: dict[str, Any] = {"format": FORMAT, "target": target, "block": block}
    record |= {"core": asdict(core)} if "encoder" not in block else {}
    record |= {"cycles": cycles} if cycles else {}
    if block in SLOTTED_TOPS:
        record["code"] = {"n": code.sent_bits, "k": code.k, "payload_bits": code.payload_bits}
    if block == PLAIN_ENCODER:
        record["interval"] = encoder_interval(core, code)
    if block == "decoder":
        record["interval"] = interval(core, code)
        if core.adaptive and ebn0 is not None:
            record |= _in_noise(core, code, ebn0)
    record[DIGEST] = verilog_digest(files, top)
    record["memory_bits"] = memory_bits(files, top)
    if library:
        record |= measure_asic(files, top, library, jobs)
    else:
        record |= measure_fpga(files, top, target, jobs)
    if placing and (lacking := excess(record)):
        record["not_placed"] = f"it does not fit the {PART}: {', '.join(lacking)}"
    elif placing:
        record["tools"]["nextpnr"] = NEXTPNR.version()
        record |= place_ecp5(files, top, placing.mhz, placing.seed)
    if cycles and (period := record.get("critical_path_ns")):
        record["latency_ns"] = round(cycles * period, 3)
        if block in SLOTTED_TOPS:
            rate = 1000 * code.payload_bits / (record["interval"] * period)
            record["throughput_mbps"] = round(rate, 1)
    return record


def _in_noise(core: Core, code: Code, ebn0: float) -> dict[str, Any]:
    # Imported here, since Numba takes seconds to load.
    from ..sweep.link import PolarLink
    from ..sweep.pace import pace
    from ..sweep.trial import simulate

    outcome = simulate(PolarLink(code, core), ebn0, 0, range(_NOISY_FRAMES))
    share = len(outcome.fallbacks) / _NOISY_FRAMES
    return {"ebn0": ebn0, "fallback_share": share, "interval": pace(core, code, share).interval}


def design_digest(core: Core, code: Code, block: str) -> str:
    """What a record of this block would have as its digest. It needs no outside tool."""
    return verilog_digest(*design(core, code, block)[:2])


def design(core: Core, code: Code, block: str) -> tuple[dict[str, str], str, int]:
    """A block's Verilog, its top module, and the cycles that it takes, or 0 if that varies."""
    if block == "decoder":
        return decoder_files(core, code), TOP, latency(core, code)
    if block == PLAIN_ENCODER:
        core = PlainEncoder.beside(core)
        return decoder_files(core, code), slotted_top(core), encoder_latency(core, code)
    if block == "shell":
        return packet_top_files("receiver", core), "sscl_receiver_shell", 0
    if block in TOPS:
        return packet_top_files(block, core), f"sscl_{block}", 0
    core.check_hardware()
    lanes, bits, entries = core.list_size, core.symbol_bits, 1 << core.symbol_bits
    if block in ("combination", "direct-ml"):
        if bits == 1:
            raise InputError("a one-bit symbol needs no combination: give --symbol-bits 2, 4 or 8")
        magnitudes = words(bits, core.internal_bits - 1)
        table = words(entries - 1, len(Candidate(core).penalty))
        files = to_verilog(combination, magnitudes, table, block == "direct-ml")
        return files, "sscl_combination", 1
    if bits == 8 and core.sorter == "rank":
        raise InputError(
            "with 8-bit symbols the default sorter makes no table to prune: "
            "see stage1 among the decoder's blocks, or give --sorter tstsn"
        )
    if block == "sorter":
        values = [words(entries, core.metric_bits) for _ in range(lanes)]
        best = words(lanes, core.metric_bits + log2(lanes * entries))
        return to_verilog(sorter, values, best, core), "sscl_sorter", 1
    if core.sorter != "rank":
        core = replace(core, pipeline="shallow")
    elif core.streamed:
        raise InputError(
            "a streamed core's pruner cannot stand alone: see stage1 and stage2 among the "
            "decoder's blocks, or give --pipeline deep"
        )
    tables, survivors = [Table(core) for _ in range(lanes)], [Survivor(core) for _ in range(lanes)]
    return to_verilog(pruner, flag(), tables, survivors, core), "sscl_pruner", pruner_cycles(core)
