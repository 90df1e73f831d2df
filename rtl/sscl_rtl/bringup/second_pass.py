"""The second pass through the transform, by which the self-test encodes a systematic code."""

from myhdl import always, always_comb

from ..hdl.convert import module
from ..hdl.signals import Bundle, Logic, Sig, flag


class Shift(Bundle):
    """What the generator shifts into its transform, and what it does meanwhile."""

    def __init__(self, u: Sig, next_frame: Sig, draw: Sig, sending: Sig) -> None:
        self.u, self.next_frame, self.draw, self.sending = u, next_frame, draw, sending


@module
def pass_control(
    clk: Sig,
    start: Sig,
    systematic: Sig,
    wanted: Sig,
    passed: Sig,
    continuing: Sig,
    second: Sig,
    launched: Sig,
) -> Logic:
    """Gives each frame a `second` pass, in a run that is `systematic` at its `start`.

    The generator takes each pass for a frame: if it is `continuing`, it marks the end as `passed`.
    """
    twice = flag()

    @always_comb
    def decide() -> None:
        continuing.next = wanted or (twice and not second)
        launched.next = passed and (second or not twice)

    @always(clk.posedge)
    def alternate() -> None:
        if start:
            twice.next = systematic
            second.next = 0
        elif passed:
            second.next = twice and not second

    return decide, alternate


@module
def recirculation(
    second: Sig, payload: Sig, check: Sig, x: Sig, first: Shift, shifted: Shift
) -> Logic:
    """In a `second` pass, the first one's bits go back in with the frozen positions zeroed, and
    no frame is made or sent. Combinational."""

    @always_comb
    def choose() -> None:
        shifted.u.next = x & (payload | check) if second else first.u
        shifted.next_frame.next = first.next_frame and not second
        shifted.draw.next = first.draw and not second
        shifted.sending.next = first.sending and not second

    return choose
