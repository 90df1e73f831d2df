"""The registers between the kit and the streams of the 5G encoder and receiver."""

from myhdl import always, always_comb

from ..hdl.convert import module
from ..hdl.primitives import mux, wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, index_bits, word, words
from ..nr.common.jobs import PacketStream
from .parts import Chunk


class ResultWord(Bundle):
    """A beat of a result. The `first` is IDENTITY, the next STATUS, and the rest are its `body`."""

    def __init__(self) -> None:
        self.valid, self.last, self.first, self.body = flags(4)
        self.data, self.keep = word(32), word(4)


class PacketEnds(Bundle):
    """A core's `requests` and its `result`. While there is `room`, the former take the words that
    the self-test has `made`, or those that are `hosted`."""

    def __init__(self) -> None:
        self.made, self.hosted, self.room = Chunk(32), Chunk(32), flag()
        self.requests, self.result = PacketStream(), ResultWord()


@module
def request_framer(
    clk: Sig, rst: Sig, header: list[Sig], body: Chunk, ready: Sig, out: Chunk, room: Sig
) -> Logic:
    """Puts the words of `header` before each `body`. `out` is taken if there is `room`."""
    last_place = len(header) - 1
    place, heading, opening = word(index_bits(len(header))), flag(), word(32)

    @always_comb
    def choose() -> None:
        out.valid.next = body.valid
        out.last.next = body.last and not heading
        out.data.next = opening if heading else body.data
        ready.next = room and not heading

    @always(clk.posedge)
    def advance() -> None:
        if rst or (room and out.valid and out.last):
            heading.next = 1
            place.next = 0
        elif room and out.valid and heading:
            heading.next = place != last_place
            place.next = place + 1

    return choose, advance, mux(index=place, choices=header, out=opening)


@module
def request_register(
    clk: Sig, rst: Sig, made: Chunk, hosted: Chunk, room: Sig, stream: PacketStream
) -> Logic:
    """Takes a word a cycle while there is `room`, from the host or else from the self-test.

    `room` is a register, so a second register keeps the word that comes as the stream stalls.
    """
    offered, spare = words(2, 32)
    valid, last, spare_last, moving = flags(4)

    @always_comb
    def choose() -> None:
        valid.next = hosted.valid or made.valid
        last.next = hosted.last if hosted.valid else made.last
        offered.next = hosted.data if hosted.valid else made.data
        moving.next = stream.tready or not stream.tvalid

    @always(clk.posedge)
    def advance() -> None:
        if room:
            spare.next = offered
            spare_last.next = last
        if moving:
            stream.tdata.next = offered if room else spare
            stream.tlast.next = last if room else spare_last
            stream.tvalid.next = valid or not room
        room.next = moving or (room and not valid)
        if rst:
            stream.tvalid.next = 0
            room.next = 1

    return choose, advance, wire(constant(0xF, 4), stream.tkeep)


@module
def result_register(clk: Sig, rst: Sig, stream: PacketStream, out: ResultWord, taken: Sig) -> Logic:
    """Holds each beat until it is `taken`, and takes the next a cycle after that.

    Either core makes a word of bits in four cycles or more, so half the rate is enough.
    """

    @always_comb
    def handshake() -> None:
        stream.tready.next = not out.valid

    @always(clk.posedge)
    def hold() -> None:
        if not out.valid:
            out.valid.next = stream.tvalid
            out.last.next = stream.tlast
            out.data.next = stream.tdata
            out.keep.next = stream.tkeep
        elif taken:
            out.valid.next = 0
            out.first.next = out.last
            out.body.next = not (out.first or out.last)
        if rst:
            out.valid.next = 0
            out.first.next = 1
            out.body.next = 0

    return handshake, hold
