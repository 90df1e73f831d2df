"""That the frame queue, the reordering, the code cache and the DMA's framing lose nothing."""

import re
from functools import partial
from typing import Any

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.decoding.stages import Queues
from sscl_model.device import dma
from sscl_model.device.nr_cores import CACHED_CODES, jobs_in_flight
from sscl_model.device.packets import IDENTITY
from sscl_model.device.registers import ID_BITS, OUTPUT_USER
from sscl_rtl.decoder.adaptive import check, fallback_queue, reorder
from sscl_rtl.dma.framing import Reply, Request
from sscl_rtl.hdl.reading import origin, ports
from sscl_rtl.nr.common.construction import Cache, Scan
from sscl_rtl.nr.common.jobs import MASK_WORD_BITS
from sscl_rtl.tops.dma import wrapper_verilog

from ..sim.design import TOP, converted, decoder_files, packet_top_files, standard_code
from ..sim.structure import declared_width
from .prover import Problem
from .sequential import Fault, SequentialProof

# One loaded, three decoding, and one being delivered or sent. The DMA's proof assumes no more.
MOST_FRAMES = 5
# All that decides a block's code, and how the decoder's slot is set up for it.
_CODE_FIELDS = ("block_e", "block_k", "request_uplink", "request_leading_ones", "request_has_rnti")


def probed_problem(
    files: dict[str, str], top: str, checker: str, probes: dict[str, str], **values: object
) -> Problem:
    """`probes` name signals inside `top`, by their paths through its instances."""

    def width(path: str) -> int:
        *instances, name = path.split(".")
        text = files[f"{top}.v"]
        for instance in instances:
            (module,) = re.findall(rf"(?m)^(sscl_\w+) {instance} \($", text)
            text = files[f"{module}.v"]
        return declared_width(text, name.partition("[")[0])

    known = {name: (path, width(path)) for name, path in probes.items()}
    shared = {"top": top, "probes": known, "states": {}}
    return Problem(files, checker, shared | values)


def inside(path: str, names: str, prefix: str = "") -> dict[str, str]:
    return {prefix + name: path + name for name in names.split()}


def codes(*machines: Any) -> dict[str, int]:
    return {name: code for machine in machines for code, name in enumerate(machine._names)}


def _frame_queue(core: Core) -> Problem:
    files = decoder_files(core, standard_code(core))
    outer, inner = "u_decoder_core.", "u_decoder_core.u_interleaved_decoder."
    queue, scheduler = f"{inner}u_frame_queue.", f"{inner}u_interleaved_scheduler."
    errors = ("bad_slot", "too_long", "too_short")
    probes = inside(queue, "choose pages admission_waiting admission_enters oldest ready wait_")
    probes |= inside(queue, "delivering due", "its_") | inside(outer, "ports_loading_tid")
    probes |= inside(f"{outer}u_loader.", "full first", "loader_")
    probes |= inside(f"{inner}u_trace_back.", "tracing closing")
    probes |= inside(scheduler, "lookup_opening lookup_running lookup_pause")
    probes |= {name: f"{outer}ports_loading_{name}" for name in errors}
    probes |= {
        "take": f"{queue}phase_take",
        "deliver": f"{queue}phase_deliver",
        "trace_starts": f"{queue}start",
        "admission_bank": f"{queue}admission_descriptor_bank",
        "chosen_bank": f"{queue}banks_chosen",
        "loading_page": f"{queue}loading_page_number",
        "loaded_bank": f"{inner}u_channel_memory.banks_loaded",
        "llrs_written": f"{inner}u_channel_memory.beat_write",
        "stages": f"{inner}u_interleaved_path_selection.stages",
    }
    contexts = ("lookup", "classify", "issue")
    for place in contexts:
        probes[f"{place}_busy"] = f"{scheduler}{place}_status_busy"
        probes[f"{place}_done"] = f"{scheduler}{place}_done"
        probes |= {
            f"{place}_{name}": f"{scheduler}{place}_descriptor_{name}" for name in ("bank", "lag")
        }
    # Where a frame's record has its label depends on what else the record holds.
    text = files["sscl_interleaved_decoder.v"]
    fields = [re.findall(rf"assign label_{n} = (\w+)(.*);", text)[0] for n in ("tid", *errors)]
    probes |= {f"record{n}": f"{inner}u_ram_{fields[0][0]}.cells[{n}]" for n in range(4)}
    values = {"contexts": contexts, "label_bits": [bits for _, bits in fields]}
    return probed_problem(files, TOP, "frame_queue", probes, most_frames=MOST_FRAMES, **values)


def _reordering(core: Core) -> Problem:
    files = decoder_files(core, standard_code(core))
    queue, order = "u_fallback_queue.", "u_reorder."
    probes = inside("u_adaptive_admission.", "vacant done")
    probes |= {name: f"pointers_{name}" for name in ("taken", "checked", "released", "sent")}
    probes |= inside(queue, "falls_back failed") | inside(order, "leaves")
    probes |= {
        "list_takes": f"{queue}replay_take",
        "offered": f"{queue}replay_loaded",
        "list_delivers": f"{order}listed_deliver",
        "held": f"{order}listed_held",
        "check_starts": "u_front_check.start",
        "check": "u_front_check.state",
        "queue": f"{queue}u_fallback_control.state",
        "order": f"{order}u_reorder_control.state",
    }
    memories = []
    for name, holder, shape, cut in (
        ("tid", order, rf"{Queues.RESULTS}x\d\d", (ID_BITS - 1, 0)),
        ("fallback", order, f"{Queues.RESULTS}x2", (1, 1)),
        ("failure", queue, f"{Queues.FALLBACK}x1", (0, 0)),
    ):
        text = files[f"sscl_{holder[2:-1]}.v"]
        ((depth, instance),) = re.findall(rf"(?m)^sscl_ram_(?={shape}\b)(\d+)\w+ (\w+) \($", text)
        probes |= {f"{name}{n}": f"{holder}{instance}.cells[{n}]" for n in range(int(depth))}
        memories.append((name, int(depth), cut))
    return probed_problem(
        files,
        "sscl_adaptive_decoder",
        "reordering",
        probes,
        states=codes(check.State, fallback_queue.State, reorder.State),
        queues=Queues,
        bits=log2(Queues.RESULTS),
        memories=memories,
    )


def _code_cache(core: Core) -> Problem:
    files = packet_top_files("receiver", core)
    ((name, text),) = (item for item in files.items() if origin(item[1])[1] == "code_cache")
    widths = {port.name: port.width for port in ports(text)}
    fields = {
        pin.removeprefix("source_job_"): width
        for pin, width in widths.items()
        if pin.startswith("source_job_")
    }
    (key,) = re.findall(r"assign key = \{(.*?)\};", text, re.DOTALL)
    probes = inside("", "state key known hits recent victim build_start build_done")
    probes |= inside("u_construction.", "index")
    probes |= {"scan": "u_construction.state", "built_parity": "built"}
    # The fields that no later stage reads go no further than the cache.
    probes |= {
        f"out_job_{name}": f"job_{name}" for name in fields if f"out_job_{name}" not in widths
    }
    for entry in range(CACHED_CODES):
        probes |= {f"key{entry}": f"keys[{entry}]", f"parity{entry}": f"u_ram.cells[{entry}]"}
    return probed_problem(
        files,
        name.removesuffix(".v"),
        "code_cache",
        probes,
        states=codes(Cache, Scan),
        fields=fields,
        code_fields=_CODE_FIELDS,
        key_fields=re.findall(r"job_(\w+)", key),
        parity=re.findall(r"out_job_code_(parity_\d+)", " ".join(widths))[::-1],
        in_flight=jobs_in_flight(core),
        entry_bits=log2(CACHED_CODES),
        word_bits=MASK_WORD_BITS,
    )


def _dma_framing(core: Core) -> Problem:
    files = converted(("dma", core), partial(wrapper_verilog, "decoder", core))
    reader = "u_request_reader."
    probes = inside(reader, "header held beats", "its_") | inside(reader, "offset earlier_gap")
    probes |= inside("u_gap_queue.", "head tail entries")
    probes |= {"reader": f"{reader}state", "writer": "u_result_writer.state"}
    lengths = range(log2(MIN_HARDWARE_LENGTH), log2(core.max_n) + 1)
    return probed_problem(
        files,
        "sscl_decoder_adapter",
        "dma_framing",
        probes,
        states=codes(Request, Reply),
        core=core,
        dma=dma,
        output_user=OUTPUT_USER,
        tag_low=IDENTITY["tag"].low,
        most_frames=MOST_FRAMES,
        count_bits=log2(core.max_n // core.beat_llrs) + 1,
        code_beats=[(1 << bits) // core.beat_llrs for bits in lengths],
    )


_QUEUE_FAULTS = (
    Fault("a fourth frame is taken", "frame_queue", r"\(banks_loaded != banks_chosen\)", "1'b1"),
    Fault(
        "any frame that is done is chosen", "frame_queue", r"\(admission_bank == oldest\)", "1'b1"
    ),
    Fault("a stalled result is not waited for", "frame_queue", r" && !progress_sending", ""),
)
_REORDERING_FAULTS = (
    Fault("the list's result is not waited for", "reorder_control", r"if \(ready\)", "if (1'b1)"),
    Fault("a frame that passed goes to the list", "fallback_control", r"\bfailed \?", "1'b1 ?"),
    Fault("any result frees the list's", "reorder", r"leaves && result_fallback", "leaves"),
)
_CACHE_FAULTS = (
    Fault("the key lacks a bit", "code_cache", r"(?s)(assign key = .*?)\w+_has_rnti", r"\g<1>1'b0"),
    Fault("a reset leaves the entries known", "code_cache", r"known <= 0;", ""),
    Fault("every mask goes to one entry", "code_cache", "entry <= victim;", "entry <= 1;"),
)
_DMA_FAULTS = (
    Fault("the queue of gaps is half as deep", "gap_queue", r"\[2:0\] head", "[1:0] head"),
    Fault(
        "an empty beat replaces a held one", "request_reader", r" && \(state != EMPTY_BEAT\)", ""
    ),
    Fault("a stalled payload is dropped", "result_writer", r"(PAYLOAD\)) && packets_tready", r"\1"),
)
# The queue must be right whatever these give, so the proof covers every code and every LLR.
_AROUND_QUEUE = (
    *(
        "register_file",
        "code_slots",
        "counters",
        "occupancy",
        "parity_positions",
        "interleaved_control_decode",
    ),
    *(
        "interleaved_lanes",
        "interleaved_pruner",
        "interleaved_termination",
        "lane_entry",
        "path_tracer",
    ),
    *("crc_columns", "path_syndrome", "final_choice", "message_memory", "trace_back.stored"),
)
_AROUND_REORDERING = (
    *("front", "interleaved_decoder", "compaction", "grouping", "parallel_crc", "result_masking"),
)
_FPGA = Core.preset("fpga")
_TERMINATING = Core.preset("fpga", list_size=2, max_n=256, early_termination=True)
_ADAPTIVE = Core.preset("adaptive", list_size=2, max_n=256, early_termination=True)


def _queue_proof(core: Core, faults: tuple[Fault, ...]) -> SequentialProof:
    return SequentialProof(partial(_frame_queue, core), faults, 10, 60, _AROUND_QUEUE)


def _cache_proof(core: Core, faults: tuple[Fault, ...]) -> SequentialProof:
    quiet = r"source_job_(?!block_k$|request_has_rnti$)\w+"
    return SequentialProof(partial(_code_cache, core), faults, 1, 45, ["construction.entry"], quiet)


def _dma_proof(core: Core, faults: tuple[Fault, ...]) -> SequentialProof:
    return SequentialProof(partial(_dma_framing, core), faults, 2, 30, quiet=r"\w*s_axil_\w+")


QUEUE_PROOFS = {
    "frame-queue": _queue_proof(_FPGA, _QUEUE_FAULTS),
    "frame-queue-terminating": _queue_proof(_TERMINATING, _QUEUE_FAULTS[:1]),
    "reordering": SequentialProof(
        partial(_reordering, _ADAPTIVE),
        _REORDERING_FAULTS,
        3,
        28,
        _AROUND_REORDERING,
        named_words=Queues.RESULTS,
    ),
    "code-cache": _cache_proof(_TERMINATING, _CACHE_FAULTS),
    "dma-framing": _dma_proof(_FPGA, _DMA_FAULTS),
    "dma-framing-wide": _dma_proof(Core(), _DMA_FAULTS[1:2]),
}
