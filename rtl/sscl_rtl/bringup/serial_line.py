"""The serial line. On a clock of its own, it leaves no logic that depends on the core's frequency.

Events cross as toggles. A word is held until its toggle has crossed, so its path may take two
cycles of the clock that receives it. A reset of one side alone costs at most a byte.
"""

from myhdl import always, always_comb

from sscl_model.device.selftest import AnyKit
from sscl_model.device.selftest.kit import TICK_HZ

from ..cdc.synchroniser import synchroniser
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Bundle, Logic, Sig, constant, flag, flags, index_bits, level, word
from .panel import reset_synchroniser
from .uart import Outgoing, Received, uart_receiver, uart_transmitter


class SerialPins(Bundle):
    """Of the top. Without a serial clock, only `rx` and `tx` are used."""

    def __init__(self, clk: Sig, locked: Sig, button: Sig, rx: Sig, tx: Sig) -> None:
        self.clk, self.locked, self.button, self.rx, self.tx = clk, locked, button, rx, tx


@module
def received_crossing(
    serial_clk: Sig, serial_rst: Sig, heard: Received, clk: Sig, listening: Sig, byte: Received
) -> Logic:
    """Takes bytes to the core's clock. Those that come while it is not `listening` are lost."""
    held, (held_broken, toggle, settled, seen) = word(8), flags(4)

    @always(serial_clk.posedge)
    def hold() -> None:
        if serial_rst:
            toggle.next = 0
        elif heard.valid or heard.broken:
            toggle.next = not toggle
            held.next = heard.data
            held_broken.next = heard.broken

    @always(clk.posedge)
    def take() -> None:
        seen.next = settled
        byte.valid.next = 0
        byte.broken.next = 0
        if listening and settled != seen:
            byte.data.next = held
            byte.valid.next = not held_broken
            byte.broken.next = held_broken

    return hold, synchroniser(clk=clk, pin=toggle, settled=settled), take


@module
def outgoing_crossing(
    clk: Sig, rst: Sig, byte: Outgoing, serial_clk: Sig, serial_rst: Sig, sent: Outgoing
) -> Logic:
    """Takes bytes to the serial clock. As at the transmitter, `ready` is low until one has gone."""
    offered, offered_settled, taken, gone, gone_settled = flags(5)

    @always_comb
    def handshake() -> None:
        byte.ready.next = offered == gone_settled
        sent.valid.next = offered_settled != taken

    @always(clk.posedge)
    def hold() -> None:
        if rst:
            offered.next = 0
        elif byte.valid and byte.ready:
            offered.next = not offered
            sent.data.next = byte.data

    @always(serial_clk.posedge)
    def take() -> None:
        if serial_rst:
            taken.next = 0
            gone.next = 0
        elif sent.ready:
            taken.next = offered_settled
            gone.next = taken

    return (
        handshake,
        hold,
        synchroniser(clk=serial_clk, pin=offered, settled=offered_settled),
        take,
        synchroniser(clk=clk, pin=gone, settled=gone_settled),
    )


@module
def ticker(serial_clk: Sig, serial_rst: Sig, clk: Sig, tick: Sig, cycles: int) -> Logic:
    """`tick` lasts one cycle of `clk`, once in every `cycles` of the serial clock."""
    timer, last = word(index_bits(cycles)), cycles - 1
    toggle, settled, seen = flags(3)

    @always(serial_clk.posedge)
    def count() -> None:
        if serial_rst:
            timer.next = 0
            toggle.next = 0
        elif timer == last:
            timer.next = 0
            toggle.next = not toggle
        else:
            timer.next = timer + 1

    @always(clk.posedge)
    def take() -> None:
        seen.next = settled
        tick.next = settled != seen

    return count, synchroniser(clk=clk, pin=toggle, settled=settled), take


@module
def clock_meter(clk: Sig, rst: Sig, tick: Sig, hz: Sig, known: Sig) -> Logic:
    """The frequency of `clk` between the last two ticks, to within TICK_HZ, once it is `known`."""
    count, started = word(len(hz)), flag()

    @always(clk.posedge)
    def measure() -> None:
        if tick:
            count.next = TICK_HZ
            hz.next = count
        else:
            count.next = count + TICK_HZ
        if rst:
            started.next = 0
            known.next = 0
        elif tick:
            started.next = 1
            known.next = started

    return measure


@module
def serial_line(
    clk: Sig,
    rst: Sig,
    pins: SerialPins,
    received: Received,
    outgoing: Outgoing,
    tick: Sig,
    hz: Sig,
    kit: AnyKit,
) -> Logic:
    """The UART's bytes, a `tick` at `kit.tick_hz`, and the frequency `hz` of `clk`, all on `clk`.

    With a serial clock, it hears nothing for two ticks after reset, so that no host can read `hz`
    before it is known.
    """
    serial_clk, serial_rst, heard, sent = clk, rst, received, outgoing
    if kit.serial_clock:
        serial_clk, serial_rst, heard, sent = pins.clk, flag(), Received(), Outgoing()
        serial, known = {"serial_clk": serial_clk, "serial_rst": serial_rst}, flag()
        logic = [
            reset_synchroniser(
                serial_clk, pins.button, pins.locked, serial_rst, active_low=kit.button_active_low
            ),
            received_crossing(**serial, heard=heard, clk=clk, listening=known, byte=received),
            outgoing_crossing(clk=clk, rst=rst, byte=outgoing, **serial, sent=sent),
            ticker(**serial, clk=clk, tick=tick, cycles=round(kit.clock_hz / TICK_HZ)),
            clock_meter(clk=clk, rst=rst, tick=tick, hz=hz, known=known),
        ]
    else:
        logic = [wire(level(True), tick), wire(constant(kit.clock_hz, len(hz)), hz)]
    uart = {"clk": serial_clk, "rst": serial_rst, "divisor": kit.divisor}
    return (
        uart_receiver(**uart, pin=pins.rx, byte=heard),
        uart_transmitter(**uart, byte=sent, pin=pins.tx),
        logic,
    )
