"""Which requests are for short UCI, and what each of their sent bits stands for."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.coding.standard import table
from sscl_model.device.packets import CHANNEL_NUMBERS, CONTROL, SIZE
from sscl_model.nr.channels import MAX_BLOCK_E
from sscl_model.nr.short_uci import (
    MAX_PLACEHOLDER_PAYLOAD,
    MAX_SHORT_PAYLOAD,
    TWO_BIT_BASIS,
    shortest_e,
)

from ...bus.layouts import view
from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, flag, flags, word
from .jobs import Request

PAYLOAD_BITS = MAX_SHORT_PAYLOAD.bit_length()
POSITION_BITS = 5
# The codes of one and two bits go round twice, so that no position comes again for six cycles.
SPACED_BASIS = 2 * TWO_BIT_BASIS
BASIS = tuple(table("small_block_basis").tolist())

_UCI, _LAST_SPACED = CHANNEL_NUMBERS["uci"], len(SPACED_BASIS) - 1
_SHORTEST = (0, *map(shortest_e, range(1, MAX_SHORT_PAYLOAD + 1)))


class Position(Bundle):
    """The sent bit that `step` has reached since `start`: a `placeholder`, or bit `index` of the
    codeword. A code is `spaced` if it is that of one or two bits."""

    def __init__(self) -> None:
        self.start, self.step, self.spaced, self.placeholder = flags(4)
        self.index = word(POSITION_BITS)


@block
def recognise(clk: Sig, size: Sig, control: Sig, request: Request) -> Logic:
    """Sets `short_uci` in a request with a sound header, at one of the small block codes' sizes."""
    channel, a, e = (view(SIZE, name, size) for name in ("channel", "payload_bits", "e"))
    least, fits, scrambled = word(POSITION_BITS), flag(), view(CONTROL, "scrambled", control)
    few = size(SIZE["payload_bits"].low + PAYLOAD_BITS, SIZE["payload_bits"].low)

    @always_comb
    def look_up() -> None:
        least.next = _SHORTEST[int(few)]

    @always(clk.posedge)
    def measure() -> None:
        roomy = e >= concat(modbv(0)[16 - POSITION_BITS :], least)
        plain = a > MAX_PLACEHOLDER_PAYLOAD or not scrambled
        fits.next = (
            channel == _UCI
            and plain
            and a != 0
            and a <= MAX_SHORT_PAYLOAD
            and roomy
            and e <= MAX_BLOCK_E
        )

    @always_comb
    def judge() -> None:
        request.short_uci.next = fits and not (request.bad_flags or request.cut)

    return look_up, measure, judge


@module
def short_positions(clk: Sig, payload_bits: Sig, modulation: Sig, position: Position) -> Logic:
    """Sections 5.3.3 and 5.4.3: goes round the codeword, a sent bit at each `step`.

    In a spaced code each modulation symbol has two coded bits, and then `modulation` pairs of
    placeholders. `position` is ready an edge after `start`.
    """
    within = word(len(modulation) + 1)

    @always_comb
    def look() -> None:
        position.placeholder.next = within[3:1] != 0

    @always(clk.posedge)
    def advance() -> None:
        if position.start:
            position.spaced.next = payload_bits <= MAX_PLACEHOLDER_PAYLOAD
            position.index.next = 0
            within.next = 0
        elif position.step:
            if within[0] and within[3:1] == modulation:
                within.next = 0
            elif position.spaced:
                within.next = within + 1
            if not position.placeholder:
                wraps = position.spaced and position.index == _LAST_SPACED
                position.index.next = 0 if wraps else position.index + 1

    return look, advance
