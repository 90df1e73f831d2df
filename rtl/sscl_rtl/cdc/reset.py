"""The handshake by which a reset on either side becomes a reset of both."""

from myhdl import always, always_comb

from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.signals import Bundle, Logic, Sig, flags
from .synchroniser import synchroniser


class Domain(Bundle):
    """One side of the crossing. It stands still on `hold`, and zeroes its pointers on `clear`."""

    def __init__(self, clk: Sig) -> None:
        self.clk = clk
        self.hold, self.clear = flags(2)


@module
def reset_handshake(rst: Sig, core_rst: Sig, resetting: Sig, bus: Domain, core: Domain) -> Logic:
    """One edge of `rst` or of `core_rst` is enough, whatever the other clock is doing.

    The bus's side leads a four-phase handshake, and the core's side asks it for one with
    `core_request`. A side clears only while both hold, so neither sees a pointer jump. `bus.hold`
    includes `rst` itself, and `resetting` is `bus.hold` a cycle later. `core.hold` is a register.

    All zeros is an idle state. From any other at power-up, `rst` must last 16 cycles of each clock.
    """
    request, acknowledge, core_request, wanted = flags(4)
    request_seen, acknowledge_seen, core_request_seen = flags(3)

    @always_comb
    def want() -> None:
        wanted.next = rst or core_request_seen

    @always_comb
    def stop() -> None:
        bus.hold.next = wanted or request or acknowledge_seen

    # In the last phase a further reset has nothing to undo, as the bus's side has held all along.
    # The branches are in the order that takes a four-state simulator out of its unknown state.
    @always(bus.clk.posedge)
    def lead() -> None:
        resetting.next = bus.hold
        bus.clear.next = request and acknowledge_seen
        if (acknowledge_seen and not request) or (bus.clear and not wanted):
            request.next = 0
        elif wanted:
            request.next = 1

    @always(core.clk.posedge)
    def follow() -> None:
        acknowledge.next = request_seen
        core.hold.next = core_rst or core_request or request_seen or acknowledge
        core_request.next = core_rst or (core_request and not acknowledge)

    return (
        want,
        stop,
        lead,
        follow,
        wire(acknowledge, core.clear),
        synchroniser(core.clk, request, request_seen),
        synchroniser(bus.clk, acknowledge, acknowledge_seen),
        synchroniser(bus.clk, core_request, core_request_seen),
    )
