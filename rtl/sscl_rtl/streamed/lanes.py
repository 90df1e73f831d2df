"""The lanes of the streamed pipeline, and the one memory that holds all their LLRs."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.decoding.core import STREAMED_PART

from ..bundles import Decisions, lane_numbers
from ..datapath.llr_memory import LANE_BLOCK_RAM_DEPTH
from ..datapath.processing_element import carry_f_element, processing_element
from ..hdl.convert import module
from ..hdl.crossbar import from_lane
from ..hdl.primitives import delay, join, ram, register, transpose
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Bundle, Logic, Sig, level, like, word, words
from .orders import Orders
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


@block
def _operand_memory(
    clk: Sig, orders: Orders, channel: Sig, left_of_root: Sig, written: Sig, read: Sig, core: Core
) -> Logic:
    """An element exchanges operands only with its like in other lanes, so they share RAM blocks."""
    width, length, half = core.internal_bits, len(channel), len(channel) // 2
    by_element, stored, by_lane = words(3, len(written))
    held, root, least = word(length), word(length), word(half)
    from_channel = orders.inherit.from_channel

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
            write=orders.join.joins,
            write_address=orders.join.pairs,
            write_data=by_element,
            read_address=orders.address.pairs,
            read_data=stored,
            block_depth=LANE_BLOCK_RAM_DEPTH,
        ),
        transpose(stored, by_lane, STREAMED_PART, width),
        repeat(STREAMED_PART, carry_f_element, a=a, b=b, y=Each(least)),
        fetch,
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


@module
def f_bank(clk: Sig, orders: Orders, made: Sig, part: Sig, pair: Sig) -> Logic:
    """Joins each two parts of a node into a part of its left child, which returns a turn later.

    The bank takes a `part` that g `made` or one that returns. Its partner came a turn earlier from
    g, or has waited on the stack. `pair` is the two, to be kept for the right child.
    """
    length, half, cross = len(part), len(part) // 2, orders.cross
    delayed, stacked, coming, earlier, partner = words(5, length)
    joined, fresh, returning = words(3, length)
    returns, across = orders.make.returns, orders.join.across

    @always(clk.posedge)
    def feed() -> None:
        coming.next = stacked if cross.pops else delayed
        earlier.next = coming
        part.next = returning if returns else made

    @always_comb
    def match() -> None:
        partner.next = earlier
        if across:
            partner.next[half:] = part[length:half]

    return (
        delay(clk, made, delayed, 2),
        feed,
        match,
        join([part, partner], pair),
        repeat(STREAMED_PART, carry_f_element, a=Each(part), b=Each(partner), y=Each(joined)),
        register(clk, joined, fresh),
        register(clk, fresh, returning),
        ram(clk, cross.pushes, cross.stack, fresh, orders.stack_read, stacked),
    )
