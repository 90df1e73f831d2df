"""The frame-interleaved decoder, behind `DecoderPorts`."""

from functools import partial

from myhdl import block

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART
from sscl_model.decoding.stages import Stage
from sscl_model.decoding.termination import DISTRIBUTED_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract, register
from ...hdl.signals import Logic, Sig, SparseSignal, extended, flag, flags, like, matching, word
from ..common.bundles import (
    Banks,
    Beat,
    Decisions,
    Frame,
    Label,
    Page,
    Paths,
    Phase,
    Progress,
    Result,
    StoredCode,
    Symbol,
    channel_part,
    channel_word,
    lane_fields,
)
from ..common.channel_memory import channel_memory
from ..common.interleaver import INDEX_BITS
from ..common.parity_positions import has_parity
from ..common.records import record
from ..common.termination import expected_bits
from ..systematic.interleaved import either_trace
from .bundles import Admission, ControlWord, DecisionControl, Instruction, entry_count
from .control_decode import interleaved_control_decode
from .frame_control import frame_queue
from .lanes import interleaved_lanes
from .path_selection import interleaved_path_selection
from .pruner import interleaved_pruner
from .scheduler import interleaved_scheduler
from .termination import interleaved_termination
from .trace_back import Trace, trace_back

_LACKING = "a core may lack summaries, or parity checks"
_FOR_MESSAGES = ("k", "crc_width", "crc_poly", "crc_offset", "interleaved", "rnti_rule")


@module
def interleaved_decoder(
    clk: Sig,
    rst: Sig,
    beat: Beat,
    loading: Frame,
    progress: Progress,
    mask_page: Page,
    mask_index: Sig,
    mask_word: Sig,
    phase: Phase,
    label: Label,
    result: Result,
    pages: Sig,
    terminated: Sig | None,
    banks: Banks,
    core: Core,
) -> Logic:
    """Decodes three frames at once, and delivers them in order.

    Each frame has the datapath in every third cycle, its time slot, so no loop is shorter than
    three registers. The paths are traced back and their CRCs checked while other frames decode.
    """
    admission, instruction, control = Admission(core), Instruction(core), ControlWord(core)
    banks = extended(banks, Banks(core))
    code, part, channel = StoredCode(core), channel_part(core), channel_word(core)
    ahead, symbol = like([Symbol(core)] * 2)
    announced, coming, decision = like([DecisionControl(core)] * 3)
    decisions, parents, paths, final = Decisions(core), lane_fields(core), Paths(core), Paths(core)
    entries, trace = entry_count(core), Trace(core)
    summary_bank, parity_bank = (SparseSignal(len(banks.read), _LACKING) for _ in range(2))
    parts, chosen = word(core.list_size * STREAMED_PART * core.internal_bits), like(loading)
    left_of_root, start, concluding, retires = flags(4)
    two_paths = flag() if core.nr and core.list_size > 1 else None
    if core.nr:
        chosen.code.interleaved = label.interleaved
    for name in vars(symbol).keys() - {"info", "parity", "phase"}:
        delattr(symbol, name)

    scheduling = [
        channel_memory(
            clk=clk,
            rst=rst,
            swap=phase.take,
            banks=banks,
            beat=beat,
            load_log_n=loading.code.log_n,
            part=part,
            channel=channel,
            core=core,
        ),
        frame_queue(
            clk=clk,
            rst=rst,
            progress=progress,
            loading=loading,
            malformed=label.malformed,
            terminated=terminated,
            admission=admission,
            banks=banks,
            pages=pages,
            entries=entries,
            start=start,
            concluding=concluding,
            phase=phase,
            core=core,
        ),
        _records(
            clk=clk,
            take=phase.take,
            loading=loading,
            banks=banks,
            summary_bank=summary_bank,
            parity_bank=parity_bank,
            scheduled=code,
            chosen=chosen,
            label=label,
        ),
        interleaved_scheduler(
            clk=clk,
            rst=rst,
            admission=admission,
            summary_bank=summary_bank,
            parity_bank=parity_bank,
            code=code,
            page=mask_page,
            mask_index=mask_index,
            mask_word=mask_word,
            instruction=instruction,
            symbol=ahead,
            decision=announced,
            core=core,
        ),
        interleaved_control_decode(
            clk=clk,
            instruction=instruction,
            channel_bank=banks.read,
            part=part,
            left_of_root=left_of_root,
            control=control,
            core=core,
        ),
        delay(clk, matching(ahead, symbol), symbol, Stage.G - Stage.ISSUE),
        # A decision takes effect in the frame's next time slot.
        delay(clk, announced, coming, core.frames + Stage.ADDRESS - Stage.DECODE),
        delay(clk, instruction.retires, retires, Stage.CROSSBAR - Stage.DECODE),
    ]
    if two_paths is not None:
        checked = flag()
        scheduling += [
            has_parity(code=code, out=checked),
            delay(clk, checked, two_paths, Stage.CLONE - Stage.CLASSIFY),
        ]
    datapath = [
        interleaved_lanes(
            clk=clk,
            control=control,
            channel=channel,
            left_of_root=left_of_root,
            parents=parents,
            decisions=decisions,
            parts=parts,
            core=core,
        ),
        interleaved_pruner(
            clk=clk,
            control=control,
            two_paths=two_paths,
            symbol=symbol,
            coming=coming,
            parts=parts,
            parents=parents,
            decision=decision,
            decisions=decisions,
            paths=paths,
            core=core,
        ),
    ]
    tracer = partial(either_trace, code=chosen.code) if core.systematic else trace_back
    results = [
        tracer(
            clk=clk,
            rst=rst,
            decision=decision,
            decisions=decisions,
            start=start,
            bank=banks.chosen,
            entries=entries,
            trace=trace,
            core=core,
        ),
        register(clk, paths, final, retires, label="keep_final_paths"),
        interleaved_path_selection(
            clk=clk,
            rst=rst,
            start=start,
            frame=chosen,
            trace=trace,
            paths=final,
            result=result,
            concluding=concluding,
            core=core,
        ),
    ]
    if core.early_termination:
        k, expected = word(INDEX_BITS), word(DISTRIBUTED_BITS)
        results += [extract(loading.code.k, 0, k), expected_bits(loading, expected)]
        results.append(
            interleaved_termination(
                clk=clk,
                rst=rst,
                take=phase.take,
                given=[k, expected, loading.code.interleaved],
                banks=banks,
                instruction=instruction,
                announced=announced,
                decision=decision,
                decisions=decisions,
                paths=paths,
                terminate=admission.terminate,
                core=core,
            )
        )
    return scheduling, datapath, results


@block
def _records(
    clk: Sig,
    take: Sig,
    loading: Frame,
    banks: Banks,
    summary_bank: Sig,
    parity_bank: Sig,
    scheduled: StoredCode,
    chosen: Frame,
    label: Label,
) -> Logic:
    """What the scheduler needs of each frame's code, and the results of the frame last chosen."""
    known, logic = vars(loading) | vars(loading.code), []
    for name, wanted in ("summary", summary_bank), ("parity", parity_bank):
        if name in known:
            logic.append(
                record(
                    clk,
                    take,
                    banks.loaded,
                    given=known[name],
                    bank=wanted,
                    out=getattr(scheduled, name),
                )
            )
    if "rnti_margin" in known:
        given, held = ([frame.rnti_margin, frame.code.log_n] for frame in (loading, chosen))
        if "any_rnti" in known:
            given, held = [*given, loading.any_rnti], [*held, chosen.any_rnti]
        logic.append(record(clk, take, banks.loaded, given=given, bank=banks.chosen, out=held))
    kept = {name: getattr(chosen.code, name) for name in _FOR_MESSAGES if name in known}
    if "systematic" in known:
        kept["systematic"] = chosen.code.systematic
        if "rnti_margin" not in known:
            kept["log_n"] = chosen.code.log_n
    kept |= vars(label)
    kept["crc_mask"] = chosen.crc_mask
    return logic, record(
        clk, take, banks.loaded, given=[known[name] for name in kept], bank=banks.chosen, out=kept
    )
