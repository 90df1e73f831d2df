"""The L lanes, which compute f and g."""

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, level, like, word, words
from ..common.bundles import Decisions, lane_numbers
from ..common.processing_element import processing_element
from .bundles import ControlWord
from .f_stages import f_array
from .llr_memory import operand_memory
from .partial_sums import interleaved_partial_sums
from .pointers import interleaved_pointers, pointer_bits


class InterleavedLaneOutputs(Bundle):
    """What each lane holds out to all the others."""

    def __init__(self, core: Core) -> None:
        lanes = core.list_size
        self.operands = word(lanes * 2 * STREAMED_PART * core.internal_bits)
        self.codewords, self.symbols = word(lanes * STREAMED_PART), word(lanes * core.symbol_bits)
        if lanes > 1:
            self.pointers = word(lanes * pointer_bits(core))


@module
def interleaved_lanes(
    clk: Sig,
    control: ControlWord,
    channel: Sig,
    left_of_root: Sig,
    parents: Sig,
    decisions: Decisions,
    parts: Sig,
    core: Core,
) -> Logic:
    """Runs an instruction a cycle on every path. `parts` are those that the f arrays have in F.

    `channel` comes in CHANNEL. In CLONE each lane becomes a clone of the one that
    `parents` name, and `decisions` follow in CROSSBAR. All lanes use the same addresses, so one RAM
    holds the operands of every f for the g that follows it, and one the left codewords.
    """
    offers, lanes = InterleavedLaneOutputs(core), core.list_size
    own = like(offers)
    own.symbols = offers.symbols
    if lanes > 1:
        own.pointers = offers.pointers
    stored_codewords, g = like(offers.codewords), control.g
    return (
        operand_memory(
            clk=clk,
            control=control,
            channel=channel,
            left_of_root=left_of_root,
            written=own.operands,
            read=offers.operands,
            core=core,
        ),
        ram(
            clk=clk,
            write=g.keeps_left,
            write_address=g.left_word,
            write_data=own.codewords,
            read_address=control.address.left_word,
            read_data=stored_codewords,
        ),
        register(clk, stored_codewords, offers.codewords),
        repeat(
            lanes,
            interleaved_lane,
            clk=clk,
            control=control,
            number=Each(lane_numbers(core), True),
            parent=Each(parents, True),
            codeword=Each(decisions.codewords, True),
            offers=offers,
            own=Each(own, True),
            part=Each(parts),
            core=core,
        ),
    )


@module
def interleaved_lane(
    clk: Sig,
    control: ControlWord,
    number: Sig,
    parent: Sig,
    codeword: Sig,
    offers: InterleavedLaneOutputs,
    own: InterleavedLaneOutputs,
    part: Sig,
    core: Core,
) -> Logic:
    """One path's g elements, and its f array. It reads any lane's words, and writes its own."""
    llr_pointer, part_pointer = like(number), like(number)
    crossing, operands, made, half = *words(2, len(own.operands)), like(part), len(part)
    logic = [
        from_lane(llr_pointer, offers.operands, crossing),
        register(clk, crossing, operands),
        interleaved_partial_sums(
            clk=clk,
            control=control,
            parent=parent,
            codeword=codeword,
            pointer=part_pointer,
            codewords=offers.codewords,
            symbols=offers.symbols,
            symbol=own.symbols,
            sums=own.codewords,
        ),
        repeat(
            STREAMED_PART,
            processing_element,
            a=Each(operands(half, 0)),
            b=Each(operands(2 * half, half)),
            is_g=level(True),
            partial_sum=Each(own.codewords),
            y=Each(made),
        ),
        f_array(clk=clk, control=control, made=made, part=part, pair=own.operands),
    ]
    if core.list_size > 1:
        logic.append(
            interleaved_pointers(
                clk=clk,
                control=control,
                lane=number,
                parent=parent,
                offered=offers.pointers,
                own=own.pointers,
                llr_pointer=llr_pointer,
                part_pointer=part_pointer,
            )
        )
    return logic
