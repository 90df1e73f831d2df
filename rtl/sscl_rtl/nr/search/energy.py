"""Which CCEs are too faint to hold a DCI."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model.coding.standard import MAX_CCES
from sscl_model.nr.coreset import CCE_BITS

from ...hdl.convert import module
from ...hdl.primitives import ram, split
from ...hdl.signals import Logic, Sig, flags, like, word, words
from .bundles import CCE_INDEX_BITS, Loading, Plan
from .mapping import Walk

_SUM_BITS = (128 * CCE_BITS).bit_length()


@module
def energy_meter(
    clk: Sig,
    loading: Loading,
    plan: Plan,
    walk: Walk,
    step: Sig,
    clearing: Sig,
    probing: Sig,
    cce: Sig,
    faint: Sig,
) -> Logic:
    """Adds up each CCE's magnitudes as the words come, and makes the walk `step` with them.

    It is `clearing` for a cycle a CCE after `prepare`, and has its sums four edges after the last
    word. While `probing`, `faint` says two edges after `cce` whether that one is under the floor.
    """
    octets, (lower, upper) = words(4, 8), words(2, 9)
    part, block_sum = words(2, 12)
    phase, counted, cleared = word(4), like(walk.rbs), like(cce)
    (paired, summed, write), (address, probed) = flags(3), words(2, len(cce))
    stored, updated = words(2, _SUM_BITS)

    # Nine words are two resource blocks, and the fifth has a half of each.
    @always(clk.posedge)
    def add_up() -> None:
        half = modbv(0)[12:]
        whole = modbv(0)[12:]
        half[:] = part + concat(modbv(0)[3:], lower)
        whole[:] = half + concat(modbv(0)[3:], upper)
        paired.next = loading.write
        summed.next = paired and (phase == 4 or phase[3])
        if loading.prepare:
            phase.next = 0
            part.next = 0
        elif paired:
            block_sum.next = whole if phase[3] else half
            if phase[3]:
                phase.next = 0
                part.next = 0
            else:
                phase.next = phase + 1
                part.next = concat(modbv(0)[3:], upper) if phase == 4 else whole

    @always_comb
    def route() -> None:
        clearing.next = cleared != 0
        step.next = summed and counted == walk.rbs
        write.next = summed or cleared != 0
        lowered = modbv(0)[CCE_INDEX_BITS:]
        lowered[:] = cleared - 1
        address.next = lowered if cleared != 0 else walk.owner
        updated.next = 0 if cleared != 0 else stored + concat(modbv(0)[2:], block_sum)
        probed.next = cce if probing else walk.owner

    @always(clk.posedge)
    def count() -> None:
        faint.next = concat(modbv(0)[2:], stored) < plan.floor
        if loading.prepare:
            cleared.next = plan.shape.cces
            counted.next = 1
        elif clearing:
            cleared.next = cleared - 1
        elif summed:
            counted.next = 1 if step else counted + 1

    logic = [
        split(loading.data, octets),
        _magnitudes(clk, octets[0], octets[1], lower),
        _magnitudes(clk, octets[2], octets[3], upper),
        # A block RAM's output would come too late in the cycle for the addition.
        ram(
            clk=clk,
            write=write,
            write_address=address,
            write_data=updated,
            read_address=probed,
            read_data=stored,
            depth=MAX_CCES,
            block_depth=MAX_CCES + 1,
        ),
    ]
    return add_up, route, count, logic


@block
def _magnitudes(clk: Sig, first: Sig, second: Sig, total: Sig) -> Logic:
    @always(clk.posedge)
    def add() -> None:
        a = modbv(0)[8:]
        b = modbv(0)[8:]
        signs = modbv(0)[9:]
        a[:] = ~first if first[7] else first
        b[:] = ~second if second[7] else second
        signs[2:] = concat(first[7] and second[7], first[7] != second[7])
        total.next = concat(False, a) + concat(False, b) + signs

    return add
