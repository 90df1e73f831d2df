"""The receiver's memory of soft bits."""

from myhdl import always, always_comb, concat

from ...hdl.convert import module
from ...hdl.primitives import join, mux, ram
from ...hdl.signals import Bundle, Logic, Sig, fields, flags, word, words
from ..common.intake import Body
from ..common.interleavers import IndexSequence, channel_interleaver
from ..common.jobs import E_BITS, Request

ROW_BITS = E_BITS - 3


class SoftRead(Bundle):
    """After an edge, `data` is the four soft bits at `address`: a bank, and below it a row."""

    def __init__(self) -> None:
        self.address, self.data = word(ROW_BITS + 1), word(32)


@module
def soft_store(clk: Sig, header: Request, body: Body, read: SoftRead) -> Logic:
    """Stores a packet's soft bits in the order that they had before the channel interleaver.

    It takes four a cycle, or one where that interleaver applies. A second segment goes to the
    other bank. The bits are kept as they came, so that they can be tried at several sizes.
    """
    order, e, lane, row = IndexSequence(), word(E_BITS), word(2), word(ROW_BITS)
    writes, address, data, (second, over) = word(4), word(ROW_BITS + 1), word(32), flags(2)
    lanes, octet = words(4, 8), word(8)

    @always_comb
    def look() -> None:
        e.next = header.e[E_BITS + 1 : 1] if header.two_segments else header.e[E_BITS:]
        order.start.next = body.start
        order.step.next = body.valid and order.ready
        body.ready.next = not header.triangular or (order.ready and lane == 3)

    @always(clk.posedge)
    def store() -> None:
        writes.next = 0
        if header.triangular:
            writes.next[order.index[2:]] = order.step and not over
            address.next = concat(body.bank != second, order.index[E_BITS - 1 : 2])
            data.next = concat(octet, octet, octet, octet)
        else:
            writes.next = 0xF if body.valid else 0
            address.next = concat(body.bank, row)
            data.next = body.data

    @always(clk.posedge)
    def count() -> None:
        if body.valid:
            row.next = row + 1
        if order.step:
            lane.next = lane + 1
            if order.last:
                second.next = 1
                over.next = over or second or not header.two_segments
        if body.start:
            row.next = 0
            lane.next = 0
            second.next = 0
            over.next = 0

    memories = [
        ram(
            clk=clk,
            write=writes(i),
            write_address=address,
            write_data=part,
            read_address=read.address,
            read_data=lanes[i],
        )
        for i, part in enumerate(fields(data, 8))
    ]
    logic = [channel_interleaver(clk, e, order), mux(lane, fields(body.data, 8), octet)]
    return look, store, count, logic, memories, join(lanes, read.data)
