"""The lanes of the streamed pipeline, and the one memory that holds all their LLRs."""

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import ram, register
from ...hdl.repeat import Each, repeat
from ...hdl.signals import Bundle, Logic, Sig, level, like, word, words
from ..common.bundles import Decisions, lane_numbers
from ..common.processing_element import processing_element
from .bundles import Orders
from .f_stages import f_bank
from .llr_memory import _operand_memory
from .partial_sums import streamed_sums
from .pointers import pointer_bits, streamed_pointers


class Offer(Bundle):
    """What each lane holds out to all the others."""

    def __init__(self, core: Core) -> None:
        lanes = core.list_size
        self.operands = word(lanes * 2 * STREAMED_PART * core.internal_bits)
        self.codewords, self.symbols = word(lanes * STREAMED_PART), word(lanes * core.symbol_bits)
        if lanes > 1:
            self.pointers = word(lanes * pointer_bits(core))


@module
def streamed_lanes(
    clk: Sig,
    orders: Orders,
    channel: Sig,
    left_of_root: Sig,
    parents: Sig,
    decisions: Decisions,
    parts: Sig,
    core: Core,
) -> Logic:
    """Runs a turn a cycle on every path. `parts` are those that the banks have in stage 4.

    `channel` comes one cycle before stage 0. At stage 1 each lane becomes a clone of the one that
    `parents` name, and `decisions` follow at stage 2. All lanes use the same addresses, so one RAM
    holds the operands of every f for the g that follows it, and one the left codewords.
    """
    offers, lanes = Offer(core), core.list_size
    own = like(offers)
    own.symbols = offers.symbols
    if lanes > 1:
        own.pointers = offers.pointers
    stored_codewords, make = like(offers.codewords), orders.make
    return (
        _operand_memory(clk, orders, channel, left_of_root, own.operands, offers.operands, core),
        ram(
            clk=clk,
            write=make.keeps_left,
            write_address=make.left_word,
            write_data=own.codewords,
            read_address=orders.address.left_word,
            read_data=stored_codewords,
        ),
        register(clk, stored_codewords, offers.codewords),
        repeat(
            lanes,
            streamed_lane,
            clk=clk,
            orders=orders,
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
def streamed_lane(
    clk: Sig,
    orders: Orders,
    number: Sig,
    parent: Sig,
    codeword: Sig,
    offers: Offer,
    own: Offer,
    part: Sig,
    core: Core,
) -> Logic:
    """One path's g elements, and behind them its bank. It reads any lane's words, and writes only
    its own."""
    llr_pointer, part_pointer = like(number), like(number)
    crossing, operands, made, half = *words(2, len(own.operands)), like(part), len(part)
    logic = [
        from_lane(llr_pointer, offers.operands, crossing),
        register(clk, crossing, operands),
        streamed_sums(
            clk=clk,
            orders=orders,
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
        f_bank(clk=clk, orders=orders, made=made, part=part, pair=own.operands),
    ]
    if core.list_size > 1:
        logic.append(
            streamed_pointers(
                clk=clk,
                orders=orders,
                lane=number,
                parent=parent,
                offered=offers.pointers,
                own=own.pointers,
                llr_pointer=llr_pointer,
                part_pointer=part_pointer,
            )
        )
    return logic
