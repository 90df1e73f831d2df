"""Each path's pointers."""

from myhdl import always, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.core import STREAMED_PART

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.signals import Logic, Sig, like, words
from .bundles import PART_STAGE, ControlWord


def pointer_bits(core: Core) -> int:
    """One for each stage from a part's to the root's children, and copies of the two needed."""
    return (log2(core.max_n // STREAMED_PART) + 2) * log2(core.list_size)


@module
def interleaved_pointers(
    clk: Sig,
    control: ControlWord,
    lane: Sig,
    parent: Sig,
    offered: Sig,
    own: Sig,
    llr_pointer: Sig,
    part_pointer: Sig,
) -> Logic:
    """For each stage of the tree, the lane whose words hold it for this path.

    They go round three registers, so each frame meets its own. In ADDRESS a path picks the two that
    the instruction needs, in CLONE it takes all from its `parent`, and in CROSSBAR it uses the two
    and reclaims the stages that its pass has made.
    """
    width, whole, address, reclaim = len(lane), len(own), control.address, control.crossbar.reclaim
    length = whole - 2 * width
    inherited, (taken, by_stage) = like(own), words(2, length)

    @always(clk.posedge)
    def circulate() -> None:
        for_llrs = modbv(0)[width:]
        for_sums = modbv(0)[width:]
        for low in range(0, length, width):
            if address.parent[PART_STAGE + low // width]:
                for_llrs[:] = for_llrs | by_stage[low + width : low]
            if address.left[PART_STAGE + low // width]:
                for_sums[:] = for_sums | by_stage[low + width : low]
        own.next = concat(for_sums, for_llrs, by_stage)
        taken.next = inherited[length:]
        llr_pointer.next = inherited[length + width : length]
        part_pointer.next = inherited[whole : length + width]
        for low in range(0, length, width):
            if reclaim[PART_STAGE + low // width]:
                by_stage.next[low + width : low] = lane
            else:
                by_stage.next[low + width : low] = taken[low + width : low]

    return from_lane(parent, offered, inherited), circulate
