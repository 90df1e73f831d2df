"""The decoder proper, without its buses."""

from sscl_model import Core

from .bundles import Decisions, Fetch, Frame, Phase, Step, Symbol
from .control.frame_controller import Progress
from .control.parity_positions import has_parity
from .control.sequencer import sequencer
from .datapath.frozen_penalty import penalty_bits
from .datapath.lanes import lanes
from .hdl.convert import module
from .hdl.primitives import wire
from .hdl.signals import Logic, Sig, constant, flag, flags, level, like, words
from .ledger.ledger import Result, ledger
from .ledger.parity_checks import parity_checks
from .pruner.list_pruner import list_pruner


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
    count = core.list_size
    fetch, step, symbol, decisions = Fetch(core), Step(core), Symbol(core), Decisions(core)
    symbol_llrs = words(count, core.symbol_bits * core.internal_bits)
    parents, penalties = like(decisions.parents), words(count, penalty_bits(core))
    totals, dead = words(count, core.frozen_metric_limit.bit_length()), flags(count)
    parity_values = like(decisions.bits) if core.nr else [constant(0, core.symbol_bits)] * count

    forks = flag() if core.nr and count > 1 else level(False)
    outcome = parents, decisions, totals, dead

    walk = mask_index, mask_word, fetch, step, symbol, progress.decoded
    clones = symbol.commit, parents, decisions
    evidence = symbol_llrs, parity_values, penalties
    logic = [
        wire(fetch.part, part),
        sequencer(clk, rst, phase.start, frame.code, *walk, core),
        lanes(clk, fetch, step, channel, *clones, symbol_llrs, penalties, core),
        list_pruner(clk, phase.start, forks, symbol, *evidence, *outcome, core),
        ledger(clk, phase, frame, symbol, decisions, totals, dead, progress, result, core),
    ]
    if core.nr:
        logic.append(parity_checks(clk, phase.start, symbol, decisions, parity_values))
    if core.nr and count > 1:
        logic.append(has_parity(frame.code, forks))
    return logic
