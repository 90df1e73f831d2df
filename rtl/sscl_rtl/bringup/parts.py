"""Small blocks that the bridge and the self-test share."""

from myhdl import always, always_comb, modbv

from ..bus.ports import InputStream
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, constant, index_bits, like, word
from ..nr.transmit.transform import shift_in

CRC_START = 0xFFFFFFFF
_CRC_POLY = 0xEDB88320


@module
def crc32_step(state: Sig, data: Sig, following: Sig) -> Logic:
    """zlib's CRC-32 register after `data`, which goes in from bit 0. Combinational."""
    width, poly = len(data), constant(_CRC_POLY, 32)

    @always_comb
    def divide() -> None:
        rest = modbv(0)[32:]
        term = modbv(0)[32:]
        rest[:] = state
        for i in range(width):
            term[:] = poly if rest[0] != data[i] else 0
            rest[:] = (rest >> 1) ^ term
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
