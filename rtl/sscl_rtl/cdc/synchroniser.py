"""The one way in which a signal enters another clock's domain."""

from ..hdl.convert import module, named_by
from ..hdl.primitives import register, wire
from ..hdl.signals import Logic, Sig, SynchroniserStage, like


@named_by(lambda pin, **_: f"{len(pin)}" * (len(pin) > 1))
@module
def synchroniser(clk: Sig, pin: Sig, settled: Sig) -> Logic:
    """Two registers, for an input that changes at any time, but only one bit at a time."""
    caught, held = (SynchroniserStage(like(pin).val) for _ in range(2))
    return register(clk=clk, d=[pin, caught], q=[caught, held]), wire(held, settled)
