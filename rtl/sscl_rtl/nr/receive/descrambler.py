"""The receiver's descrambling, on the soft bits' way into their memory."""

from myhdl import always_comb, block, concat, modbv

from ...hdl.convert import module
from ...hdl.primitives import join, split
from ...hdl.signals import Bundle, Logic, Sig, SparseSignal, flag, flags, like, word, words
from ..common.gold import SEED_BITS, STEP_BITS, Seeding, gold_generator
from ..common.intake import Body


class Supply(Bundle):
    """A search's soft bits, which never stall and have `flips` besides the sequence's.

    The search itself makes the sequence `step`, and `restart` at `offset`. The sequence's next
    four `bits` are there unless it is `busy`.
    """

    def __init__(self) -> None:
        self.valid, self.step, self.restart, self.busy = flags(4)
        self.data, self.offset = word(32), Seeding().offset
        self.flips = word(STEP_BITS)
        self.bits = SparseSignal(STEP_BITS, "only the search of PBCH bursts needs it")


def gated_body(body: Body) -> Body:
    """The same, with new signals for all that `descrambler` changes."""
    twin = Body()
    twin.start, twin.bank = body.start, body.bank
    return twin


@module
def descrambler(
    clk: Sig, seeding: Seeding, given: Body, out: Body, supply: Supply | None = None
) -> Logic:
    """Negates the soft bits where the sequence has a one, in the same cycle. -128 becomes 127.

    It holds a scrambled packet's body until 16 cycles after its OFFSET.
    """
    x1, x2 = (SparseSignal(SEED_BITS, "four bits are used at a time") for _ in range(2))
    busy, bits = (supply.busy, supply.bits) if supply else (flag(), word(STEP_BITS))
    passed, taken, octets, negated = (
        flag() if supply else out.valid,
        flag(),
        words(4, 8),
        words(4, 8),
    )
    seeded, step, flips, data, logic = seeding, taken, bits, given.data, []

    @always_comb
    def hold() -> None:
        bits.next = x1[STEP_BITS:] ^ x2[STEP_BITS:]
        given.ready.next = out.ready and not busy
        passed.next = given.valid and not busy
        taken.next = given.valid and out.ready and not busy

    if supply:
        seeded, step, flips, data = Seeding(), flag(), like(bits), like(data)
        seeded.enabled, seeded.seed = seeding.enabled, seeding.seed

        @always_comb
        def merge() -> None:
            seeded.start.next = seeding.start or supply.restart
            seeded.offset.next = seeding.offset | supply.offset
            step.next = taken or supply.step
            out.valid.next = passed or supply.valid
            data.next = supply.data if supply.valid else given.data
            flips.next = bits ^ supply.flips

        logic.append(merge)

    logic += [
        gold_generator(clk, seeded, step, busy, [x1, x2]),
        split(data, octets),
        [_negate(flips(i), octets[i], negated[i]) for i in range(4)],
        join(negated, out.data),
    ]
    return hold, logic


@block
def _negate(flip: Sig, octet: Sig, out: Sig) -> Logic:
    @always_comb
    def negate() -> None:
        inverted = modbv(0)[8:]
        inverted[:] = ~octet if flip else octet
        out.next = inverted + concat(modbv(0)[7:], flip and octet != 0x80)

    return negate
