"""The one memory that holds the LLRs of every lane."""

from myhdl import always, block, concat, modbv

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART

from ...hdl.primitives import ram, transpose
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Logic, Sig, word, words
from ..common.bundles import LANE_BLOCK_RAM_DEPTH
from ..common.processing_element import carry_f_element
from .bundles import ControlWord


@block
def operand_memory(
    clk: Sig,
    control: ControlWord,
    channel: Sig,
    left_of_root: Sig,
    written: Sig,
    read: Sig,
    core: Core,
) -> Logic:
    """The operands of each f, for the g that follows it. At the root, `read` is the channel's.

    An element exchanges operands only with its like in other lanes, so they share RAM blocks.
    """
    width, length, half = core.internal_bits, len(channel), len(channel) // 2
    by_element, stored, by_lane = words(3, len(written))
    held, root, least = word(length), word(length), word(half)
    from_channel = control.clone.from_channel

    # The root's left child passes the g elements as f + 0.
    @always(clk.posedge)
    def fetch() -> None:
        held.next = channel
        root.next = concat(least, modbv(0)[half:]) if left_of_root else held
        read.next = by_lane
        if from_channel:
            read.next[length:] = root

    a, b = Each(held(half, 0)), Each(held(length, half))
    return (
        transpose(written, by_element, 2 * core.list_size, width),
        ram(
            clk=clk,
            write=control.f.joins,
            write_address=control.f.pairs,
            write_data=by_element,
            read_address=control.address.pairs,
            read_data=stored,
            block_depth=LANE_BLOCK_RAM_DEPTH,
        ),
        transpose(stored, by_lane, STREAMED_PART, width),
        repeat(STREAMED_PART, carry_f_element, a=a, b=b, y=Each(least)),
        fetch,
    )
