"""Small blocks that the bridge and the self-test share."""

from myhdl import always, always_comb, modbv

from ..bus.ports import InputStream
from ..hdl.convert import module
from ..hdl.primitives import join, ram, split
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, index_bits, like, word, words
from ..nr.transmit.transform import shift_in

CRC_START = 0xFFFFFFFF
_CRC_POLY = 0xEDB88320
_QUEUE_BITS = 7


class Chunk(Bundle):
    """A few positions of a frame, in a pipeline that does not stall. `last` ends the frame."""

    def __init__(self, width: int) -> None:
        self.valid, self.last, self.data = flag(), flag(), word(width)


@module
def crc32_step(state: Sig, data: Sig, following: Sig) -> Logic:
    """zlib's CRC-32 register after the bytes of `data`, from bit 0 on. Combinational."""
    width, overlap = len(data), min(len(data), 32)
    # Column i is what the bit that goes in i-th adds to the register.
    columns = [_CRC_POLY]
    while len(columns) < width:
        columns.insert(0, columns[0] >> 1 ^ _CRC_POLY * (columns[0] & 1))
    table = constant(sum(column << 32 * i for i, column in enumerate(columns)), 32 * width)

    # In groups, since synthesis leaves one long chain of XORs as deep as it is written.
    @always_comb
    def divide() -> None:
        entering = modbv(0)[width:]
        rest = modbv(0)[32:]
        octet = modbv(0)[32:]
        entering[overlap:] = state[overlap:]
        entering[:] = entering ^ data
        rest[:] = state >> width
        for low in range(0, width, 8):
            octet[:] = 0
            for i in range(low, low + 8):
                octet[:] = octet ^ (table[32 * i + 32 : 32 * i] if entering[i] else 0)
            rest[:] = rest ^ octet
        following.next = rest

    return divide


@module
def watchdog(clk: Sig, waiting: Sig, expired: Sig, cycles: int) -> Logic:
    """`expired` lasts one cycle, after `waiting` has held for `cycles`, a power of two."""
    count, last = word(index_bits(cycles)), cycles - 1

    @always(clk.posedge)
    def tick() -> None:
        expired.next = waiting and count == last
        count.next = count + 1 if waiting else 0

    return tick


@module
def chunk_queue(clk: Sig, rst: Sig, given: Chunk, room: Sig, out: Chunk, ready: Sig) -> Logic:
    """Takes up the stalls of a stream. Once `room` falls, it has space for 60 more chunks.

    `out` holds until it is `ready`, and comes two cycles after `given` at the earliest.
    """
    (head, tail), (entry, oldest) = words(2, _QUEUE_BITS), words(2, len(given.data) + 1)
    read = flag()

    @always_comb
    def ask() -> None:
        read.next = ready or not out.valid

    @always(clk.posedge)
    def move() -> None:
        held = modbv(0)[_QUEUE_BITS:]
        held[:] = tail - head
        room.next = not held[_QUEUE_BITS - 1]
        if rst:
            head.next = 0
            tail.next = 0
            out.valid.next = 0
        else:
            if given.valid:
                tail.next = tail + 1
            if read:
                out.valid.next = head != tail
                if head != tail:
                    head.next = head + 1

    memory = ram(
        clk=clk,
        write=given.valid,
        write_address=tail,
        write_data=entry,
        read_address=head,
        read_data=oldest,
        read=read,
    )
    words_of = join([given.data, given.last], entry), split(oldest, [out.data, out.last])
    return ask, move, memory, words_of


@module
def beat_packer(
    clk: Sig, rst: Sig, chunk: Sig, valid: Sig, last: Sig, ready: Sig, stream: InputStream
) -> Logic:
    """Gathers chunks of LLR bytes into beats, the first lowest. A stalled beat lowers `ready`."""
    last_chunk = len(stream.tdata) // len(chunk) - 1
    count, shifted = word(index_bits(last_chunk + 1)), like(stream.tdata)

    @always_comb
    def handshake() -> None:
        ready.next = stream.tready or not stream.tvalid

    @always(clk.posedge)
    def gather() -> None:
        if rst:
            stream.tvalid.next = 0
            count.next = 0
        elif ready:
            stream.tvalid.next = valid and (last or count == last_chunk)
            if valid:
                stream.tdata.next = shifted
                stream.tlast.next = last
                count.next = 0 if last or count == last_chunk else count + 1

    return handshake, gather, shift_in(vector=stream.tdata, top=chunk, shifted=shifted)
