"""From every path's candidates to the next list, for either decoder."""

from typing import Any

from myhdl import always, block, modbv

from sscl_model import Core

from ...hdl.arithmetic import polar_transform
from ...hdl.convert import module
from ...hdl.primitives import join
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, constant, fields, level, word
from ..common.bundles import Decisions
from .stage1 import Candidate
from .stage2 import Survivor, stage2


class Survivors(Bundle):
    """What stage 2 finds for each lane."""

    def __init__(self, core: Core) -> None:
        self.metrics, self.dead = word(core.list_size * core.metric_bits), word(core.list_size)
        self.codewords = word(core.list_size * core.symbol_bits)


@block
def best_extensions(
    clk: Sig,
    metrics: Sig,
    dead: Sig,
    candidates: list[list[Candidate]],
    survivors: Survivors,
    parents: Sig,
    core: Core,
) -> Logic:
    """Stage 2, between vectors that have a field for each lane."""
    each = [Survivor(core) for _ in candidates]
    lane_metrics, absent = fields(metrics, core.metric_bits), [dead(i) for i in range(len(each))]
    return (
        stage2(
            clk, metrics=lane_metrics, dead=absent, candidates=candidates, survivors=each, core=core
        ),
        join([survivor.codeword for survivor in each], survivors.codewords),
        join([survivor.metric for survivor in each], survivors.metrics),
        join([survivor.dead for survivor in each], survivors.dead),
        join([survivor.parent for survivor in each], parents) if len(each) > 1 else [],
    )


@block
def lane_decisions(
    clk: Sig, now: Any, survivors: Survivors, signs: Sig | None, decisions: Decisions
) -> Logic:
    """`now` has this cycle's `commit`, and in a core with rate-1 nodes `rate1` and `decided`."""
    return repeat(
        len(survivors.dead),
        lane_decision,
        clk=clk,
        commit=now.commit,
        survivor=Each(survivors.codewords, True),
        rate1=None if signs is None else now.rate1,
        decided=None if signs is None else now.decided,
        signs=Each(signs, True),
        codeword=Each(decisions.codewords, True),
        bits=Each(decisions.bits, True),
    )


@module
def lane_decision(
    clk: Sig,
    commit: Sig,
    survivor: Sig,
    rate1: Sig | None,
    decided: Sig | None,
    signs: Sig | None,
    codeword: Sig,
    bits: Sig,
) -> Logic:
    """Holds a lane's latest codeword: its `survivor`'s, or the `signs` of a `rate1` node."""
    width, symbol_bits = len(codeword), len(survivor)
    if signs is None:
        rate1, decided, signs = level(False), constant(0, width), constant(0, width)

    @always(clk.posedge)
    def decide() -> None:
        widened = modbv(0)[width:]
        widened[symbol_bits:] = survivor
        if commit:
            codeword.next = widened
        elif rate1:
            codeword.next = signs & decided

    return decide, polar_transform(codeword, bits)
