"""From every path's candidates to the next list, for either decoder."""

from myhdl import always, modbv

from sscl_model import Core

from ...hdl.arithmetic import polar_transform
from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, constant, level, word


@module
def lane_decision(
    clk: Sig,
    commit: Sig,
    survivor: Sig,
    sure: Sig | None,
    decided: Sig | None,
    signs: Sig | None,
    codeword: Sig,
    bits: Sig,
) -> Logic:
    """Holds a lane's latest codeword: its `survivor`'s, or the `signs` of a `sure` node."""
    width, symbol_bits = len(codeword), len(survivor)
    if signs is None:
        sure, decided, signs = level(False), constant(0, width), constant(0, width)

    @always(clk.posedge)
    def decide() -> None:
        widened = modbv(0)[width:]
        widened[symbol_bits:] = survivor
        if commit:
            codeword.next = widened
        elif sure:
            codeword.next = signs & decided

    return decide, polar_transform(codeword, bits)


class Survivors(Bundle):
    """What stage 2 finds for each lane."""

    def __init__(self, core: Core) -> None:
        self.metrics, self.dead = word(core.list_size * core.metric_bits), word(core.list_size)
