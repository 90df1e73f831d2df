"""The decoder proper, without its buses."""

from sscl_model import Core

from ...hdl.arithmetic import any_of
from ...hdl.convert import module
from ...hdl.signals import Logic, Sig, flag, word
from ..common.bundles import Decisions, Frame, Paths, Phase, Progress, Result, Symbol, lane_fields
from ..common.parity_checks import parity_checks
from ..common.parity_positions import has_parity
from .bundles import Evidence, Fetch, Step
from .control_decode import sequencer
from .lanes import lanes
from .path_selection import ledger
from .pruner import list_pruner


@module
def list_decoder(
    clk: Sig,
    rst: Sig,
    phase: Phase,
    frame: Frame,
    mask_index: Sig,
    mask_word: Sig,
    part: Sig,
    channel: Sig,
    progress: Progress,
    result: Result,
    core: Core,
) -> Logic:
    """Decodes `frame` from the channel memory to a result, as `phase` directs."""
    fetch, step, symbol, decisions = Fetch(core), Step(core), Symbol(core), Decisions(core)
    evidence, parents, paths = Evidence(core), lane_fields(core), Paths(core)
    parity_values = word(core.list_size * core.symbol_bits) if core.nr else None
    forks = flag() if core.nr and core.list_size > 1 else None
    fetch.part = part

    stop = flag() if core.early_termination else rst

    logic = [
        sequencer(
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
            evidence=evidence,
            core=core,
        ),
        list_pruner(
            clk=clk,
            start=phase.start,
            forks=forks,
            symbol=symbol,
            evidence=evidence,
            parity_values=parity_values,
            parents=parents,
            decisions=decisions,
            paths=paths,
            core=core,
        ),
        ledger(
            clk=clk,
            rst=rst,
            phase=phase,
            frame=frame,
            symbol=symbol,
            decisions=decisions,
            paths=paths,
            progress=progress,
            result=result,
            core=core,
        ),
    ]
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
    if core.early_termination:
        logic.append(any_of(rst, progress.gives_up, stop))
    if forks is not None:
        logic.append(has_parity(code=frame.code, out=forks))
    return logic
