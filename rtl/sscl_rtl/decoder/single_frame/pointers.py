"""Cloning a path copies these pointers, never its LLRs or partial sums."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.signals import Logic, Sig, like, word
from ..common.bundles import has_llr_ram
from .bundles import Fetch, Step


def pointer_bits(core: Core) -> int:
    """One for each stage from the symbols' to the root's children, and a copy of the one needed."""
    return (log2(core.max_n // core.symbol_bits) + 1) * log2(core.list_size)


@module
def pointers(
    clk: Sig,
    fetch: Fetch,
    step: Step,
    commit: Sig,
    lane: Sig,
    parent: Sig,
    offered: Sig,
    own: Sig,
    llr_pointer: Sig,
    part_pointer: Sig,
    core: Core,
) -> Logic:
    """For each stage, the lane whose memories hold that stage for this path.

    One pointer serves a stage's LLRs and its left partial sums, since one g step writes both. At
    `commit`, the path takes those that its `parent` has `offered`. `llr_pointer` and
    `part_pointer` are the ones that the running step needs, chosen a cycle early because they steer
    many bits. The top field of `own` is the next `llr_pointer`, which a clone inherits too.
    """
    width, leaf = len(lane), log2(core.symbol_bits)
    length, whole = len(own) - width, len(own)
    inherited, by_stage = like(own), word(length)

    @always_comb
    def offer() -> None:
        needed = modbv(0)[width:]
        for low in range(width, length, width):
            if fetch.size[leaf + low // width - 1]:
                needed[:] = needed | by_stage[low + width : low]
        own.next[length:] = by_stage
        own.next[whole:length] = needed if fetch.by_pointer else lane

    @always(clk.posedge)
    def update() -> None:
        llr_pointer.next = inherited[whole:length] if commit else own[whole:length]
        for low in range(0, length, width):
            if commit:
                by_stage.next[low + width : low] = inherited[low + width : low]
            elif step.reclaim[leaf + low // width]:
                by_stage.next[low + width : low] = lane

    logic = [from_lane(parent, offered, inherited), offer, update]
    if has_llr_ram(core):
        logic.append(_for_parts(clk, fetch, by_stage, part_pointer, log2(core.step_llrs) - leaf))
    return logic


@block
def _for_parts(clk: Sig, fetch: Fetch, by_stage: Sig, pointer: Sig, first: int) -> Logic:
    width, stages = len(pointer), len(fetch.part_count)
    base, length = first * width, stages * width

    @always(clk.posedge)
    def choose() -> None:
        needed = modbv(0)[width:]
        for low in range(0, length, width):
            if fetch.leading_count[low // width]:
                needed[:] = needed | by_stage[base + low + width : base + low]
        pointer.next = needed

    return choose
