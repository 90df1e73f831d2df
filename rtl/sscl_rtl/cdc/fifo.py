"""An asynchronous FIFO with Gray-coded pointers."""

from myhdl import always, always_comb, block, modbv

from ..hdl.convert import module, named_by
from ..hdl.signals import Bundle, Logic, MemoryWord, Sig, constant, flag, flags, word, words
from .reset import Domain
from .synchroniser import synchroniser


class FifoPort(Bundle):
    """A word moves on an edge with `valid` and `ready`."""

    def __init__(self, width: int) -> None:
        self.data = word(width)
        self.valid, self.ready = flags(2)


@named_by(lambda sink, depth, **_: f"{depth}x{len(sink.data)}")
@module
def async_fifo(
    writer: Domain, reader: Domain, sink: FifoPort, source: FifoPort, depth: int
) -> Logic:
    """Holds `depth` words, a power of two, and one more in `source.data`.

    `sink.ready` and `source.valid` are registers, and fall on the first edge of their side's
    `hold`. A word is on offer from the third edge of the reader's clock after it is written, and
    a stalled one holds. With 16 words it moves one in every cycle of the slower clock.

    The pointers cross through synchronisers. A cell crosses to `word_read` without one, but is
    read only between the time that the pointers show it written and the time that they free it.
    """
    bits = depth.bit_length()
    cells = [MemoryWord(len(sink.data), "distributed") for _ in range(depth)]
    write_count, write_gray, write_following, write_seen = words(4, bits)
    read_count, read_gray, read_following, read_seen = words(4, bits)
    word_read, push, pop = word(len(sink.data)), flag(), flag()
    # In Gray code, the pointers of a full FIFO differ in just their top two bits.
    lap, address_bits = constant(3 << bits - 2, bits), bits - 1

    @always_comb
    def decide() -> None:
        push.next = sink.valid and sink.ready
        pop.next = (
            read_gray != write_seen and (source.ready or not source.valid) and not reader.hold
        )
        source.data.next = word_read

    @always(writer.clk.posedge)
    def store() -> None:
        if push:
            cells[write_count[address_bits:]].next = sink.data

    @always(writer.clk.posedge)
    def advance_writer() -> None:
        if writer.hold:
            sink.ready.next = 0
        elif push:
            sink.ready.next = (write_following ^ read_seen) != lap
        else:
            sink.ready.next = (write_gray ^ read_seen) != lap

    @always(reader.clk.posedge)
    def fetch() -> None:
        if pop:
            word_read.next = cells[read_count[address_bits:]]

    @always(reader.clk.posedge)
    def advance_reader() -> None:
        if reader.hold:
            source.valid.next = 0
        else:
            source.valid.next = pop or (source.valid and not source.ready)

    return (
        decide,
        store,
        advance_writer,
        fetch,
        advance_reader,
        _pointer(writer, push, count=write_count, gray=write_gray, following=write_following),
        _pointer(reader, pop, count=read_count, gray=read_gray, following=read_following),
        synchroniser(reader.clk, write_gray, write_seen),
        synchroniser(writer.clk, read_gray, read_seen),
    )


@block
def _pointer(side: Domain, step: Sig, count: Sig, gray: Sig, following: Sig) -> Logic:
    """`gray` is `count` in Gray code, and `following` what it will be after a `step`."""
    bits = len(count)

    @always_comb
    def encode() -> None:
        ahead = modbv(0)[bits:]
        ahead[:] = count + 1
        following.next = ahead ^ (ahead >> 1)

    @always(side.clk.posedge)
    def move() -> None:
        if side.clear:
            count.next = 0
            gray.next = 0
        elif step:
            count.next = count + 1
            gray.next = following

    return encode, move
