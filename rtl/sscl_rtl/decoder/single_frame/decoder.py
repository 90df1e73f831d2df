"""The single-frame decoder, behind `DecoderPorts`."""

from copy import copy

from sscl_model import Core

from ...hdl.arithmetic import any_of
from ...hdl.convert import module
from ...hdl.primitives import either, wire
from ...hdl.signals import Logic, Sig, extended, flag, level, like, members, word
from ..common.bundles import (
    Beat,
    Decisions,
    Frame,
    Label,
    Page,
    Paths,
    Phase,
    Progress,
    Result,
    Symbol,
    channel_word,
    lane_fields,
    reads_mask_late,
)
from ..common.channel_memory import channel_memory
from ..common.parity_checks import parity_checks
from ..common.parity_positions import has_parity
from ..systematic.single_frame import Selected, systematic_selection
from .bundles import Fetch, FramePhase, FrameProgress, PrunerInputs, Step
from .control_decode import control_decode
from .frame_control import frame_controller, frame_record
from .lanes import lanes
from .path_selection import path_selection
from .pruner import list_pruner


@module
def single_frame_decoder(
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
    banks: None,
    core: Core,
) -> Logic:
    """Decodes one frame at a time, while the next loads and the result before leaves."""
    fetch, step, symbol, decisions = Fetch(core), Step(core), Symbol(core), Decisions(core)
    inputs, parents, paths = PrunerInputs(core), lane_fields(core), Paths(core)
    parity_values = word(core.list_size * core.symbol_bits) if core.nr else None
    two_paths = flag() if core.nr and core.list_size > 1 else None
    stop, frame = flag() if core.early_termination else rst, like(loading)
    channel = channel_word(core)
    phase = extended(phase, FramePhase(core))
    progress = extended(progress, FrameProgress(core.early_termination))
    frame.page.number = pages
    if not core.nr:
        progress.reordered = level(False)
    plain_progress, plain_result = copy(progress), copy(result)
    if core.systematic:
        plain_progress.traced, plain_result.crc_ok = flag(), flag()
        plain_result.data = like(result.data)

    logic = [
        channel_memory(
            clk=clk,
            rst=rst,
            swap=phase.take,
            banks=banks,
            beat=beat,
            load_log_n=loading.code.log_n,
            part=fetch.part,
            channel=channel,
            core=core,
        ),
        frame_record(clk=clk, rst=rst, phase=phase, loading=loading, frame=frame, label=label),
        frame_controller(
            clk=clk,
            rst=rst,
            progress=progress,
            next_malformed=loading.malformed,
            malformed=frame.malformed,
            interleaved=label.interleaved if core.nr else level(False),
            phase=phase,
            terminated=terminated,
        ),
        control_decode(
            clk=clk,
            rst=stop,
            start=phase.start,
            code=frame.code,
            mask_index=mask_index,
            mask_word=mask_word,
            fetch=fetch,
            step=step,
            symbol=symbol,
            finished=progress.decoded,
            core=core,
        ),
        lanes(
            clk=clk,
            fetch=fetch,
            step=step,
            channel=channel,
            commit=symbol.commit,
            parents=parents,
            decisions=decisions,
            inputs=inputs,
            core=core,
        ),
        list_pruner(
            clk=clk,
            start=phase.start,
            two_paths=two_paths,
            symbol=symbol,
            inputs=inputs,
            parity_values=parity_values,
            parents=parents,
            decisions=decisions,
            paths=paths,
            core=core,
        ),
        path_selection(
            clk=clk,
            rst=rst,
            phase=phase,
            frame=frame,
            symbol=symbol,
            decisions=decisions,
            paths=paths,
            progress=plain_progress,
            result=plain_result,
            core=core,
        ),
    ]
    for now, coming, out in zip(*map(members, (frame.page, loading.page, mask_page)), strict=True):
        # Behind a register, the first word must be on its way before the frame has been taken.
        late = reads_mask_late(core)
        logic.append(either(phase.take, now, coming, out) if late else wire(now, out))
    if core.nr:
        logic.append(
            parity_checks(
                clk=clk,
                start=phase.start,
                symbol=symbol,
                decisions=decisions,
                values=parity_values,
                core=core,
            )
        )
    if core.systematic:
        logic.append(
            systematic_selection(
                clk=clk,
                rst=rst,
                phase=phase,
                frame=frame,
                symbol=symbol,
                decisions=decisions,
                paths=paths,
                result=result,
                plain=Selected(plain_progress.traced, plain_result.crc_ok, plain_result.data),
                outcome=Selected(progress.traced, result.crc_ok, result.data),
                core=core,
            )
        )
    if core.early_termination:
        logic.append(any_of(rst, progress.terminates, stop))
    if two_paths is not None:
        logic.append(has_parity(code=frame.code, out=two_paths))
    return logic
