"""A CORESET's candidates, and the soft bits of each."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.nr_stages import Searching
from sscl_model.nr.coreset import CCE_BITS, CCE_REGS, LEVELS

from ...hdl.convert import module
from ...hdl.primitives import ram, wire
from ...hdl.signals import Logic, Sig, flag, flags, level, like, word, words
from .bundles import (
    ADDRESS_BITS,
    BUNDLE_BITS,
    CCE_INDEX_BITS,
    LEVEL_BITS,
    Gather,
    Loading,
    Plan,
    Trials,
)
from .energy import energy_meter
from .mapping import Walk, bundle_walker

State = enum("IDLE", "PICK", "WEIGH", "DECIDE", "SCAN", "DRAIN", "OFFER", "READ", "NEXT", "OVER")

# Half words count a resource block's nine tones.
_TONE_BITS = ADDRESS_BITS + 1
# The largest candidate, in bundles of two REGs.
_MEMBERS = LEVELS[-1] * CCE_REGS // 2
_MEMBER_BITS = _MEMBERS.bit_length()


@module
def candidate_source(
    clk: Sig, rst: Sig, plan: Plan, loading: Loading, taken: Sig, out: Trials
) -> Logic:
    """Offers each candidate that has no faint CCE, and gathers it once it is taken.

    A candidate's bits run over its resource blocks in rising order, so it first goes over all the
    bundles, one a cycle, for those that are its own. Meanwhile the sequence can `restart`.
    """
    state, walk, gather = Signal(State.IDLE), Walk(), out.gather
    size, offset, cce, probe = *words(2, LEVEL_BITS), *words(2, CCE_INDEX_BITS)
    left, weighing, scanning = word(BUNDLE_BITS), word(2), word(Searching.LISTING)
    skipped, faint, clearing, probing, stepping, owned, reads = flags(7)
    index = plan.candidate_address

    @always_comb
    def look() -> None:
        out.preparing.next = clearing or not walk.ready
        walk.step.next = stepping or state == State.SCAN
        probing.next = state == State.WEIGH
        out.restart.next = state == State.DECIDE
        reads.next = state == State.OFFER and taken
        probe.next = cce | concat(modbv(0)[3:], offset)
        below = modbv(0)[LEVEL_BITS:]
        below[:] = size - 1
        owned.next = scanning[0] and walk.owner & ~concat(modbv(0)[3:], below) == cce
        out.valid.next = state == State.OFFER
        out.over.next = state == State.OVER
        out.place.next = concat(cce, size)

    @always(clk.posedge)
    def advance() -> None:
        out.e.next = concat(modbv(0)[11:], size) * CCE_BITS
        weighing.next = concat(weighing[0], state == State.WEIGH)
        scanning.next = concat(scanning[Searching.LISTING - 1 :], state == State.SCAN)
        if weighing[1] and faint:
            skipped.next = 1
        if state == State.IDLE:
            index.next = 0
            size.next = 1
            cce.next = 0
            if loading.run and not (plan.failed or plan.broadcast):
                state.next = State.PICK
        elif state == State.PICK:
            if plan.candidates != 0:
                size.next = plan.candidate[LEVEL_BITS:]
                cce.next = plan.candidate[LEVEL_BITS + CCE_INDEX_BITS : LEVEL_BITS]
            index.next = index + 1
            offset.next = 0
            skipped.next = 0
            state.next = State.WEIGH
        elif state == State.WEIGH:
            offset.next = offset + 1
            if offset + 1 == size:
                state.next = State.DECIDE
        elif state == State.DECIDE:
            left.next = walk.bundles
            if weighing == 0:
                state.next = State.NEXT if skipped else State.SCAN
        elif state == State.SCAN:
            left.next = left - 1
            if left == 1:
                state.next = State.DRAIN
        elif state == State.DRAIN:
            if scanning == 0:
                state.next = State.OFFER
        elif state == State.OFFER:
            if taken:
                state.next = State.READ
        elif state == State.READ:
            if gather.last:
                state.next = State.NEXT
        elif state == State.NEXT:
            twice = modbv(0)[CCE_INDEX_BITS:]
            twice[:] = concat(modbv(0)[2:], size, False)
            cce.next = cce + concat(modbv(0)[3:], size)
            ends = False
            if cce + twice > plan.shape.cces:
                cce.next = 0
                size.next = size << 1
                ends = size[LEVEL_BITS - 1] or twice > plan.shape.cces
            if plan.candidates != 0:
                ends = index == plan.candidates
            state.next = State.OVER if ends else State.PICK
        else:
            state.next = State.IDLE if taken else State.OVER
        if rst:
            state.next = State.IDLE

    logic = [
        wire(level(False), gather.blank),
        bundle_walker(clk, loading.prepare, plan.shape, walk),
        energy_meter(
            clk=clk,
            loading=loading,
            plan=plan,
            walk=walk,
            step=stepping,
            clearing=clearing,
            probing=probing,
            cce=probe,
            faint=faint,
        ),
        _read(
            clk=clk,
            rst=rst,
            fresh=out.restart,
            scanned=scanning(0),
            owned=owned,
            taken=reads,
            rbs=walk.rbs,
            symbols=plan.shape.symbols,
            gather=gather,
        ),
    ]
    return look, advance, logic


@block
def _read(
    clk: Sig,
    rst: Sig,
    fresh: Sig,
    scanned: Sig,
    owned: Sig,
    taken: Sig,
    rbs: Sig,
    symbols: Sig,
    gather: Gather,
) -> Logic:
    """Lists the first tone of each bundle that is `owned`. Once `taken`, it reads those bundles
    in each symbol, a word a cycle. One of an odd length has a half word at one of its ends."""
    tone, base, entry, upcoming = words(4, _TONE_BITS)
    (count, member), (tones, left), symbol = words(2, _MEMBER_BITS), words(2, 6), like(symbols)
    odd, closing, ending = flag(), flag(), flag()

    @always_comb
    def look() -> None:
        ending.next = left[6:1] == 0
        gather.last.next = left[6:1] == 0 and closing
        gather.lower.next = left == 0 and not odd

    @always(clk.posedge)
    def list_bundles() -> None:
        tones.next = concat(rbs, rbs)
        upcoming.next = entry + base
        if fresh:
            tone.next = 0
            count.next = 0
        elif scanned:
            tone.next = tone + concat(modbv(0)[_TONE_BITS - 6 :], tones)
            if owned:
                count.next = count + 1

    @always(clk.posedge)
    def read() -> None:
        gather.address.next = gather.address + 1
        gather.upper.next = 0
        left.next = left - 2
        if taken or (gather.valid and ending):
            gather.valid.next = taken or not closing
            gather.address.next = upcoming[_TONE_BITS:1]
            gather.upper.next = upcoming[0]
            odd.next = upcoming[0]
            left.next = tones - 1
            member.next = member + 1
            closing.next = 0
            if member + 1 == count:
                member.next = 0
                base.next = base + tone
                symbol.next = symbol + 1
                closing.next = symbol == symbols
        if fresh:
            member.next = 0
            base.next = 0
            symbol.next = 1
        if rst:
            gather.valid.next = 0

    listing = ram(clk, owned, count, tone, read_address=member, read_data=entry, depth=_MEMBERS)
    return look, list_bundles, read, listing
