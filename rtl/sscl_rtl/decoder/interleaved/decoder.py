"""The streamed decoder proper, without its buses."""

from myhdl import block

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART
from sscl_model.decoding.termination import DISTRIBUTED_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract, register
from ...hdl.signals import Logic, Sig, SparseSignal, flag, flags, like, word
from ..common.bundles import (
    Banks,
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
    lane_fields,
)
from ..common.interleaver import INDEX_BITS
from ..common.parity_positions import has_parity
from ..common.termination import expected_bits
from .bundles import Door, Orders, Turn, Verdict, entry_count
from .control_decode import LEAD, steering
from .frame_control import frame_queue, record
from .lanes import streamed_lanes
from .path_selection import messages
from .pruner import streamed_pruner
from .scheduler import walk
from .termination import streamed_termination
from .trace_back import Trace, trace_back

_LACKING = "a core may lack summaries, or parity checks"
_FOR_MESSAGES = ("k", "crc_width", "crc_poly", "crc_offset", "interleaved", "rnti_rule")


@module
def streamed_decoder(
    clk: Sig,
    rst: Sig,
    phase: Phase,
    loading: Frame,
    label: Label,
    abandoned: Sig | None,
    banks: Banks,
    pages: Sig,
    page: Page,
    mask_index: Sig,
    mask_word: Sig,
    part: Sig,
    channel: Sig,
    progress: Progress,
    result: Result,
    core: Core,
) -> Logic:
    """Decodes three frames at once from the channel memory, and delivers them in order.

    Each frame has the datapath in every third cycle, its turn, so no loop is shorter than three
    registers. The paths are traced back and their CRCs checked afterwards, while others decode.
    """
    door, turn, orders, code = Door(core), Turn(core), Orders(core), StoredCode(core)
    ahead, symbol, (announced, coming, verdict) = (
        Symbol(core),
        Symbol(core),
        like([Verdict(core)] * 3),
    )
    decisions, parents, paths, final = Decisions(core), lane_fields(core), Paths(core), Paths(core)
    entries, trace = entry_count(core), Trace(core)
    summary_bank, parity_bank = (SparseSignal(len(banks.read), _LACKING) for _ in range(2))
    parts, chosen = word(core.list_size * STREAMED_PART * core.internal_bits), like(loading)
    left_of_root, start, concluding, retires = flags(4)
    forks = flag() if core.nr and core.list_size > 1 else None
    if core.nr:
        chosen.code.interleaved = label.interleaved
    told = [name for name in ("info", "parity", "phase") if hasattr(symbol, name)]

    control = [
        frame_queue(
            clk=clk,
            rst=rst,
            progress=progress,
            loading=loading,
            malformed=label.malformed,
            abandoned=abandoned,
            door=door,
            banks=banks,
            pages=pages,
            entries=entries,
            start=start,
            concluding=concluding,
            phase=phase,
            core=core,
        ),
        _records(clk, phase.take, loading, banks, summary_bank, parity_bank, code, chosen, label),
        walk(
            clk=clk,
            rst=rst,
            door=door,
            summary_bank=summary_bank,
            parity_bank=parity_bank,
            code=code,
            page=page,
            mask_index=mask_index,
            mask_word=mask_word,
            turn=turn,
            symbol=ahead,
            verdict=announced,
            core=core,
        ),
        steering(
            clk=clk,
            turn=turn,
            channel_bank=banks.read,
            part=part,
            left_of_root=left_of_root,
            orders=orders,
            core=core,
        ),
        # A symbol is needed in stage 3, a decision in the next turn, the last metrics in stage 2.
        delay(clk, *([getattr(one, name) for name in told] for one in (ahead, symbol)), LEAD + 4),
        delay(clk, announced, coming, LEAD + core.frames),
        delay(clk, turn.retires, retires, LEAD + 2),
    ]
    if forks is not None:
        checked = flag()
        control += [has_parity(code=code, out=checked), delay(clk, checked, forks, LEAD + 3)]
    datapath = [
        streamed_lanes(
            clk=clk,
            orders=orders,
            channel=channel,
            left_of_root=left_of_root,
            parents=parents,
            decisions=decisions,
            parts=parts,
            core=core,
        ),
        streamed_pruner(
            clk=clk,
            orders=orders,
            forks=forks,
            symbol=symbol,
            coming=coming,
            parts=parts,
            parents=parents,
            verdict=verdict,
            decisions=decisions,
            paths=paths,
            core=core,
        ),
    ]
    ledger = [
        trace_back(
            clk=clk,
            rst=rst,
            verdict=verdict,
            decisions=decisions,
            start=start,
            bank=banks.chosen,
            entries=entries,
            trace=trace,
            core=core,
        ),
        register(clk, paths, final, retires),
        messages(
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
        ledger += [extract(loading.code.k, 0, k), expected_bits(loading, expected)]
        ledger.append(
            streamed_termination(
                clk=clk,
                rst=rst,
                take=phase.take,
                given=[k, expected, loading.code.interleaved],
                banks=banks,
                turn=turn,
                announced=announced,
                verdict=verdict,
                decisions=decisions,
                paths=paths,
                give_up=door.give_up,
                core=core,
            )
        )
    return control, datapath, ledger


@block
def _records(
    clk: Sig,
    take: Sig,
    loading: Frame,
    banks: Banks,
    summary_bank: Sig,
    parity_bank: Sig,
    walked: StoredCode,
    chosen: Frame,
    label: Label,
) -> Logic:
    """What the walk needs of each frame's code, and what is needed of the frame last chosen."""
    known, logic = vars(loading) | vars(loading.code), []
    for name, wanted in ("summary", summary_bank), ("parity", parity_bank):
        if name in known:
            logic.append(record(clk, take, banks, known[name], wanted, getattr(walked, name)))
    if "rnti_margin" in known:
        given, held = ([frame.rnti_margin, frame.code.log_n] for frame in (loading, chosen))
        if "any_rnti" in known:
            given, held = [*given, loading.any_rnti], [*held, chosen.any_rnti]
        logic.append(record(clk, take, banks, given, banks.chosen, held))
    kept = {name: getattr(chosen.code, name) for name in _FOR_MESSAGES if name in known}
    kept |= vars(label)
    kept["crc_mask"] = chosen.crc_mask
    return logic, record(clk, take, banks, [known[name] for name in kept], banks.chosen, kept)
