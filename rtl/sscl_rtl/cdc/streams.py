"""The streams' ends on the bus's clock, which let no part of a frame outlive a reset.

The top bit of a word is its `tlast`.
"""

from myhdl import always, always_comb

from ..hdl.convert import module, named_by
from ..hdl.primitives import ram
from ..hdl.signals import Logic, Sig, constant, flags, like, word, words
from .fifo import FifoPort


@named_by(lambda port, **_: str(len(port.data)))
@module
def input_register(clk: Sig, rst: Sig, hold: Sig, port: FifoPort, fifo: FifoPort) -> Logic:
    """Delays a beat by a cycle, and stalls with the FIFO.

    If `hold` comes in the middle of a frame, the rest of that frame is taken and dropped. After
    `rst` the next beat starts a frame, as the source has been reset too.
    """
    begun, dropping, unfinished = flags(3)
    last = len(port.data) - 1

    @always_comb
    def follow() -> None:
        port.ready.next = fifo.ready
        unfinished.next = not port.data[last] if port.valid and fifo.ready else begun

    @always(clk.posedge)
    def capture() -> None:
        if fifo.ready:
            fifo.data.next = port.data

    @always(clk.posedge)
    def track() -> None:
        begun.next = unfinished and not rst
        dropping.next = unfinished and not rst and (dropping or hold)
        if hold:
            fifo.valid.next = 0
        elif fifo.ready:
            fifo.valid.next = port.valid and not dropping

    return follow, capture, track


@named_by(lambda port, depth, **_: f"{depth}x{len(port.data)}")
@module
def result_buffer(
    clk: Sig, rst: Sig, hold: Sig, fifo: FifoPort, port: FifoPort, depth: int
) -> Logic:
    """Offers a result only when it has all of it, from the third edge after its last beat.

    So the core's reset cannot cut one short: after `hold`, the result on offer is sent to its end,
    and the others are dropped. `depth` is a power of two, and no result may have more beats. The
    outputs are registers, and a stalled beat holds.
    """
    bits, last = depth.bit_length(), len(fifo.data) - 1
    written, complete, read = words(3, bits)
    write_address, read_address, fetched_word = word(bits - 1), word(bits - 1), like(fifo.data)
    push, advance, fetched, begun, dropping = flags(5)
    lap, address_bits = constant(depth, bits), bits - 1

    @always_comb
    def decide() -> None:
        fifo.ready.next = not (hold or dropping) and (written ^ read) != lap
        advance.next = port.ready or not port.valid
        write_address.next = written[address_bits:]
        read_address.next = read[address_bits:]

    @always_comb
    def accept() -> None:
        push.next = fifo.valid and fifo.ready

    @always(clk.posedge)
    def fill() -> None:
        dropping.next = hold or (dropping and (fetched or read != complete))
        if rst:
            written.next = 0
            complete.next = 0
        elif hold:
            written.next = complete
        elif push:
            written.next = written + 1
            if fifo.data[last]:
                complete.next = written + 1

    @always(clk.posedge)
    def drain() -> None:
        if rst:
            read.next = 0
            fetched.next = 0
            begun.next = 0
            port.valid.next = 0
        elif advance:
            fetched.next = read != complete
            if read != complete:
                read.next = read + 1
            port.valid.next = fetched and (begun or not dropping)
            begun.next = fetched and (begun or not dropping) and not fetched_word[last]

    @always(clk.posedge)
    def offer() -> None:
        if advance and fetched:
            port.data.next = fetched_word

    memory = ram(
        clk,
        write=push,
        write_address=write_address,
        write_data=fifo.data,
        read=advance,
        read_address=read_address,
        read_data=fetched_word,
    )
    return decide, accept, fill, drain, offer, memory
