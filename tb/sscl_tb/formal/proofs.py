"""What is proved, and at which sizes."""

from functools import partial
from typing import Any

from sscl_model import Core
from sscl_model.device.registers import PADDING, REGISTERS
from sscl_rtl.decoder.common.bundles import Paths
from sscl_rtl.decoder.common.final_choice import Margin, final_choice
from sscl_rtl.decoder.common.processing_element import (
    carry_f_element,
    f_element,
    processing_element,
    trying_element,
)
from sscl_rtl.decoder.pruning.selector import selector
from sscl_rtl.decoder.pruning.stage1 import new_candidates, stage1
from sscl_rtl.decoder.pruning.stage2 import Survivor, stage2
from sscl_rtl.decoder.single_frame.frame_control import Output, State
from sscl_rtl.hdl.convert import module, to_verilog
from sscl_rtl.hdl.reading import ports as ports_of
from sscl_rtl.hdl.signals import flag, flags, index_bits, word, words

from ..sim.design import TOP, decoder_files, standard_code
from .crossing import CROSSING_PROOFS
from .prover import Problem, Proof
from .queues import QUEUE_PROOFS
from .sequential import SequentialProof


def _elements(width: int, chained: module | None = None) -> Proof:
    def problem() -> Problem:
        a, b, y = words(3, width)
        call = (chained, a, b, y) if chained else (processing_element, a, b, *flags(2), y)
        return Problem(
            to_verilog(*call),
            "elements",
            {"width": width, "chained": chained and chained.name, "trying": False},
        )

    return Proof(problem, r"\w+_element:y" if chained else r"processing_element:y")


def _trying(width: int) -> Problem:
    files = to_verilog(trying_element, *words(2, width), *flags(2), *words(3, width))
    return Problem(files, "elements", {"width": width, "chained": False, "trying": True})


def _selector(runs: int, length: int, places: int, width: int) -> Proof:
    def problem() -> Problem:
        tag = index_bits(runs * length)
        signals = [words(length, width + tag) for _ in range(runs)], words(places, width + tag)
        sizes = {"runs": runs, "length": length, "places": places, "width": width, "tag": tag}
        return Problem(to_verilog(selector, *signals, tag), "selector", sizes)

    return Proof(problem, r"selector:first_\d+")


def _stage1(core: Core) -> Proof:
    def problem() -> Problem:
        inputs = word(core.symbol_bits * core.internal_bits), *words(2, core.symbol_bits)
        files = to_verilog(stage1, flag(), *inputs, new_candidates(core), core)
        return Problem(files, "stage1", {"core": core})

    return Proof(problem, r"hard_decisions:signs", core.stage1_cycles + 1)


def _stage2(core: Core) -> Proof:
    def problem() -> Problem:
        lanes = core.list_size
        paths, runs = (
            (words(lanes, core.metric_bits), flags(lanes)),
            [new_candidates(core, lane) for lane in range(lanes)],
        )
        files = to_verilog(stage2, flag(), *paths, runs, [Survivor(core) for _ in runs], core)
        sizes = {"core": core, "length": len(runs[0]), "penalty_bits": len(runs[0][0].penalty)}
        return Problem(files, "stage2", sizes | {"offers": [len(run) for run in runs]})

    return Proof(problem, r"extension:excluded", core.stage2_cycles)


def _final_choice(core: Core, with_margin: bool = False, pipelined: bool = False) -> Proof:
    def problem() -> Problem:
        lanes, paths = core.list_size, Paths(core)
        margin = Margin(paths) if with_margin else None
        outputs = word(index_bits(lanes)), flag()
        files = to_verilog(final_choice, *flags(2), paths, word(lanes), *outputs, margin, pipelined)
        sizes = {"lanes": lanes, "width": len(paths.totals) // lanes, "pipelined": pipelined}
        return Problem(files, "final_choice", sizes | {"margin": margin and len(margin.metric)})

    weak_point = "total_with_margin:summed" if with_margin else "final_choice:crc_ok"
    return Proof(problem, weak_point, 2 + pipelined, 1 + pipelined)


def _port(checker: str, core: Core) -> Problem:
    files = decoder_files(core, standard_code(core))
    ports = [(way, f"[{width - 1}:0] ", name) for way, width, name in ports_of(files[f"{TOP}.v"])]
    values = {
        "core": core,
        "ports": ports,
        "states": (State._names, Output._names),
        "registers": REGISTERS,
    }
    return Problem(files, checker, values | {"padding": PADDING})


def _widths(llr: int, metric: int) -> dict[str, Any]:
    return {"llr_bits": llr, "internal_bits": llr, "metric_bits": metric}


# The handshakes do not depend on the lanes, so these cores have the smallest.
_TINY: dict[str, Any] = {"pes": 1, "beat_llrs": 2, "slots": 1, **_widths(2, 3)}
_PLAIN = Core(1, 1, max_n=32, nr=False, **_TINY)
_FULL = Core(1, 1, max_n=64, bit_reversal=True, **_TINY)
_DEFAULT, _FPGA = Core(), Core.preset("fpga")

PROOFS: dict[str, Proof | SequentialProof] = {
    **QUEUE_PROOFS,
    **CROSSING_PROOFS,
    "f-and-g": _elements(_DEFAULT.internal_bits),
    "f-and-g-narrowest": _elements(2),
    "f-and-g-widest": _elements(12),
    "both-g": Proof(partial(_trying, _DEFAULT.internal_bits), "trying_element:inverted"),
    "chained-f": _elements(_DEFAULT.internal_bits, f_element),
    "carry-f": _elements(_FPGA.internal_bits, carry_f_element),
    "selector-4-of-8": _selector(4, 2, 4, 4),
    "selector-1-of-8": _selector(8, 1, 1, 11),
    "selector-2-of-40": _selector(20, 2, 2, 2),
    "stage1-m1": _stage1(Core(1)),
    "stage1-m2": _stage1(Core(2, keep=3)),
    "stage1-m4": _stage1(Core(4, **_widths(3, 8))),
    "stage1-m4-deep": _stage1(Core(4, pipeline="deep", **_widths(3, 8))),
    "stage1-best-row": _stage1(Core(4, keep=1, pipeline="deep", **_widths(4, 8))),
    "stage1-two-rows": _stage1(Core(4, keep=2, pipeline="deep", **_widths(4, 8))),
    "stage1-streamed": _stage1(Core.preset("fpga", **_widths(3, 8))),
    "stage1-streamed-rows": _stage1(Core.preset("fpga", keep=2, **_widths(4, 8))),
    "stage2-streamed": _stage2(Core.preset("fpga", list_size=2, **_widths(2, 3))),
    "stage2-taper": _stage2(Core(2, 4, 3, pipeline="deep", taper=True, **_widths(2, 3))),
    "stage2-rank": _stage2(Core(2, 4, 2, **_widths(3, 3))),
    "stage2-rank-deep": _stage2(Core(2, 2, 2, pipeline="deep")),
    "stage2-tstsn": _stage2(Core(2, 4, 2, sorter="tstsn", **_widths(2, 3))),
    "stage2-ctsn": _stage2(Core(2, 2, 2, sorter="ctsn", **_widths(2, 3))),
    "final-choice": _final_choice(Core(metric_bits=3)),
    "final-choice-margin": _final_choice(Core(2, 4, metric_bits=3), with_margin=True),
    "final-choice-streamed": _final_choice(Core(2, 4, metric_bits=3), True, pipelined=True),
    "input-stream": Proof(partial(_port, "input_stream", _PLAIN), "loader:stream_tready", 8, 2),
    "input-stream-reversal": Proof(partial(_port, "input_stream", _FULL), "loader:first", 8, 2),
    "output-stream": Proof(partial(_port, "output_stream", _PLAIN), "sender:result_read", 11, 2),
    "output-stream-nr": Proof(partial(_port, "output_stream", _FULL), "sender:moved", 11, 2),
    "register-bus": Proof(partial(_port, "register_bus", _PLAIN), "axi_lite:bus_bvalid", 7, 2),
}
