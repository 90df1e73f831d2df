"""The reset button and the LEDs."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.device.selftest import AnyKit
from sscl_model.device.selftest.kit import LEDS

from ..hdl.arithmetic import exclusive_or
from ..hdl.convert import module
from ..hdl.primitives import join, register
from ..hdl.signals import Logic, Sig, StartsAtZero, constant, flag, flags, index_bits, like, word

_HELD = 15


@module
def reset_synchroniser(clk: Sig, button: Sig, locked: Sig, rst: Sig, active_low: bool) -> Logic:
    """Holds `rst` from configuration, a press or a loss of lock, until 18 quiet cycles have passed.

    This is the one module that needs its registers' initial values, which are zero.
    """
    caught, settled, released = (StartsAtZero(False) for _ in range(3))
    quiet, count = flag(), StartsAtZero(modbv(0)[4:])

    @always_comb
    def sense() -> None:
        quiet.next = locked and button == active_low
        rst.next = not released

    @always(clk.posedge)
    def hold() -> None:
        caught.next = quiet
        settled.next = caught
        released.next = count == _HELD
        if not settled:
            count.next = 0
        elif count != _HELD:
            count.next = count + 1

    return sense, hold


@module
def status_leds(clk: Sig, rst: Sig, shown: dict[str, Sig], led: Sig, kit: AnyKit) -> Logic:
    """The heartbeat blinks once a second. `packet` and `damage` are events, and change an LED.

    What `shown` has for the heartbeat is the tick that it counts.
    """
    half_second = kit.tick_hz // 2 - 1
    timer, (heartbeat, packets, damages) = word(index_bits(half_second + 1)), flags(3)
    packet, damage = shown["packet"], shown["damage"]
    tick, zeros = shown["heartbeat"], constant(0, len(timer) - 1)

    @always(clk.posedge)
    def blink() -> None:
        if rst:
            timer.next = 0
            heartbeat.next = 1
            packets.next = 0
            damages.next = 0
        else:
            timer.next = 0 if tick and timer == half_second else timer + concat(zeros, tick)
            heartbeat.next = heartbeat != (tick and timer == half_second)
            packets.next = packets != packet
            damages.next = damages != damage

    lights = shown | {"heartbeat": heartbeat, "packet": packets, "damage": damages}
    lit, driven = like(led), like(led)
    dark = constant(kit.leds_active_low * ((1 << len(led)) - 1), len(led))
    ordered = [lights[name] for name in LEDS]
    return (
        blink,
        join(ordered, lit),
        exclusive_or(a=lit, b=dark, out=driven),
        register(clk=clk, d=driven, q=led),
    )
