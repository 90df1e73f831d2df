"""The serial line: eight data bits, no parity, one stop bit, `divisor` cycles a bit."""

from myhdl import always, always_comb, concat

from ..cdc.synchroniser import synchroniser
from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, flag, flags, index_bits, level, word

_BITS = 10


class Received(Bundle):
    """`valid` marks a byte for one cycle, and `broken` one that had no stop bit."""

    def __init__(self) -> None:
        self.data = word(8)
        self.valid, self.broken = flags(2)


class Outgoing(Bundle):
    def __init__(self) -> None:
        self.data = word(8)
        self.valid, self.ready = flags(2)


@module
def uart_receiver(clk: Sig, rst: Sig, pin: Sig, byte: Received, divisor: int) -> Logic:
    """Samples each bit at its middle. A start bit that does not last until then is ignored."""
    line, earlier = flag(), flag()
    timer, left = word(index_bits(divisor)), word(4)
    to_middle, whole_bit = (divisor - 1) // 2 - 1, divisor - 1

    @always(clk.posedge)
    def sample() -> None:
        earlier.next = line
        byte.valid.next = 0
        byte.broken.next = 0
        if rst:
            left.next = 0
        elif left == 0:
            timer.next = to_middle
            if earlier and not line:
                left.next = _BITS
        elif timer != 0:
            timer.next = timer - 1
        else:
            timer.next = whole_bit
            left.next = left - 1
            if left == _BITS and line:
                left.next = 0
            elif left == 1:
                byte.valid.next = line
                byte.broken.next = not line
            else:
                byte.data.next = concat(line, byte.data[8:1])

    return synchroniser(clk=clk, pin=pin, settled=line), sample


@module
def uart_transmitter(clk: Sig, rst: Sig, byte: Outgoing, pin: Sig, divisor: int) -> Logic:
    """Takes a byte when idle, and is not `ready` again until its stop bit has ended."""
    timer, left, bits = word(index_bits(divisor)), word(4), word(8)
    whole_bit, idle = divisor - 1, level(True)

    @always_comb
    def handshake() -> None:
        byte.ready.next = left == 0

    @always(clk.posedge)
    def send() -> None:
        if rst:
            left.next = 0
            pin.next = 1
        elif left == 0:
            timer.next = whole_bit
            bits.next = byte.data
            if byte.valid:
                left.next = _BITS
                pin.next = 0
        elif timer != 0:
            timer.next = timer - 1
        else:
            timer.next = whole_bit
            left.next = left - 1
            pin.next = bits[0]
            bits.next = concat(idle, bits[8:1])

    return handshake, send
