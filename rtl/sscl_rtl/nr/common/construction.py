"""A block's unfrozen positions: built from the reliability sequence, and kept for its next use."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.bits import log2
from sscl_model.coding.standard import MAX_NR_LENGTH, SUBBLOCKS, table
from sscl_model.device.nr_cores import CACHED_CODES
from sscl_model.nr.channels import PARITY_BITS
from sscl_model.nr.rate_matching import MIN_LENGTH

from ...hdl.arithmetic import count_ones
from ...hdl.convert import module
from ...hdl.primitives import join, ram, split
from ...hdl.signals import Bundle, Logic, Sig, flag, flags, like, word, words
from .jobs import MASK_WORD_BITS, POSITION_BITS, Block, Link, MemoryWrite, carry, held

Cache = enum("IDLE", "COMPARE", "DECIDE", "EVICT", "BUILD", "RECALL", "OFFER")
Scan = enum("IDLE", "CLEAR", "SCAN", "COPY", "FINISH")

_ENTRY_BITS = log2(CACHED_CODES)


def _sequences() -> tuple[int, ...]:
    """From address N, the positions under N, best first, each below its place in the buffer."""
    places = table("subblock_interleaver").argsort().tolist()
    entries = [0] * MIN_LENGTH
    for n in (1 << bits for bits in range(log2(MIN_LENGTH), POSITION_BITS + 1)):
        run = n // SUBBLOCKS
        for position in table("reliability")[::-1].tolist():
            if position < n:
                place = places[position // run] * run + position % run
                entries.append(place * MAX_NR_LENGTH + position)
    return tuple(entries)


_SEQUENCES = _sequences()


class Build(Bundle):
    """After `start`, `write` gives word `index` of the mask, and at `done` `parity` is final."""

    def __init__(self) -> None:
        self.start, self.done, self.write = flags(3)
        self.index, self.data = word(MASK_WORD_BITS), word(32)
        self.parity = words(PARITY_BITS, POSITION_BITS)


@module
def code_cache(
    clk: Sig, rst: Sig, source: Link, out: Link, masks: MemoryWrite, in_flight: int
) -> Logic:
    """Finds a block's code among the last 16 built, in four cycles, or else builds it.

    The masks themselves go out on `masks`, for each stage that reads them to keep a copy. Entries
    are replaced in turn, passing over those of the last `in_flight` jobs, which later stages hold.
    """
    state, job, build = Signal(Cache.IDLE), held(out.job), Build()
    sized, code = job.block, job.code
    traits = [job.request.uplink, job.request.leading_ones, job.request.has_rnti]
    key = word(len(sized.e) + len(sized.k) + len(traits))
    keys, hits, known = words(CACHED_CODES, len(key)), word(CACHED_CODES), word(CACHED_CODES)
    recent_bits = in_flight * _ENTRY_BITS
    recent, victim = word(recent_bits), like(code.entry)
    found, take, in_use = like(code.entry), flag(), flag()
    built, recalled = words(2, PARITY_BITS * POSITION_BITS)

    @always_comb
    def look() -> None:
        source.ready.next = state == Cache.IDLE
        take.next = state == Cache.IDLE and source.valid
        out.valid.next = state == Cache.OFFER
        masks.write.next = build.write
        masks.address.next = concat(code.entry, build.index)
        masks.data.next = build.data

        number = modbv(0)[_ENTRY_BITS:]
        hit = modbv(0)[_ENTRY_BITS:]
        for entry in range(CACHED_CODES):
            if hits[entry]:
                hit[:] = hit | number
            number[:] = number + 1
        found.next = hit
        in_use.next = 0
        for low in range(0, recent_bits, _ENTRY_BITS):
            if recent[low + _ENTRY_BITS : low] == victim:
                in_use.next = 1

    @always(clk.posedge)
    def serve() -> None:
        for entry in range(CACHED_CODES):
            hits.next[entry] = known[entry] and keys[entry] == key
        build.start.next = 0
        if state == Cache.IDLE:
            if take:
                state.next = Cache.COMPARE
        elif state == Cache.COMPARE:
            state.next = Cache.DECIDE
        elif state == Cache.DECIDE:
            code.entry.next = found
            code.fresh.next = 0
            state.next = Cache.RECALL if hits != 0 or sized.bad else Cache.EVICT
        elif state == Cache.EVICT:
            victim.next = victim + 1
            code.entry.next = victim
            if not in_use:
                build.start.next = 1
                state.next = Cache.BUILD
        elif state == Cache.BUILD:
            keys[code.entry].next = key
            known.next[code.entry] = 1
            code.fresh.next = 1
            if build.done:
                state.next = Cache.RECALL
        elif state == Cache.RECALL:
            state.next = Cache.OFFER
        else:
            if out.ready:
                recent.next = concat(recent[recent_bits - _ENTRY_BITS :], code.entry)
            state.next = Cache.IDLE if out.ready else Cache.OFFER
        if rst:
            state.next = Cache.IDLE
            build.start.next = 0
            known.next = 0
            victim.next = 0
            recent.next = 0

    logic = [
        carry(clk, take, source.job, job, but="code"),
        join([sized.e, sized.k, *traits], key),
        construction(clk, rst, sized, build),
        join(build.parity, built),
        ram(
            clk=clk,
            write=build.done,
            write_address=code.entry,
            write_data=built,
            read_address=code.entry,
            read_data=recalled,
        ),
        split(recalled, code.parity),
    ]
    return look, serve, logic


@module
def construction(clk: Sig, rst: Sig, sized: Block, build: Build) -> Logic:
    """Section 5.3.1.2: goes down the reliability sequence, a position a cycle, and takes those
    that rate matching leaves unfrozen until it has K of them and the parity checks'.

    Clearing the mask before and giving it out afterwards each take N/32 cycles more. A parity
    position of 0 means none: a check there has nothing before it, so it stays frozen.
    """
    state, cells = Signal(Scan.IDLE), words(MAX_NR_LENGTH // 32, 32)
    address, entry = word(POSITION_BITS + 1), word(2 * POSITION_BITS)
    position, place, candidate, left = words(4, POSITION_BITS)
    index, row, filling = word(MASK_WORD_BITS), word(MASK_WORD_BITS), word(2)
    usable, chosen, at_end = flags(3)

    @always(clk.posedge)
    def look_up() -> None:
        entry.next = _SEQUENCES[int(address)]

    @always(clk.posedge)
    def sift() -> None:
        position.next = entry[POSITION_BITS:]
        place.next = entry[2 * POSITION_BITS : POSITION_BITS]

        candidate.next = position
        punctured = place < sized.first or position < sized.frozen_below
        shortened = sized.shortened and place >= sized.e[POSITION_BITS:]
        usable.next = filling[1] and not punctured and not shortened

    @always_comb
    def look() -> None:
        chosen.next = state == Scan.SCAN and usable
        row.next = candidate[POSITION_BITS:5] if state == Scan.SCAN else index
        at_end.next = index == sized.top[POSITION_BITS:5]

    @always(clk.posedge)
    def mark() -> None:
        one = modbv(0)[32:]
        one[candidate[5:]] = 1
        if state == Scan.CLEAR:
            cells[row].next = 0
        elif chosen and not (sized.checks and candidate == 0):
            cells[row].next = cells[row] | one
        build.data.next = cells[row]

    @always(clk.posedge)
    def scan() -> None:
        filling.next = concat(filling[0], True) if state == Scan.SCAN else 0
        index.next = 0
        build.index.next = index
        build.write.next = state == Scan.COPY
        build.done.next = state == Scan.FINISH
        if state == Scan.IDLE:
            if build.start:
                state.next = Scan.CLEAR
        elif state == Scan.CLEAR:
            index.next = index + 1
            address.next = concat(False, sized.top) + 1
            left.next = sized.k + PARITY_BITS if sized.checks else sized.k
            if at_end:
                state.next = Scan.SCAN
        elif state == Scan.SCAN:
            address.next = address + 1
            if usable:
                left.next = left - 1
                if left == 1:
                    state.next = Scan.COPY
        elif state == Scan.COPY:
            index.next = index + 1
            if at_end:
                state.next = Scan.FINISH
        else:
            state.next = Scan.IDLE
        if rst:
            state.next = Scan.IDLE
            build.done.next = 0

    return (
        look_up,
        sift,
        look,
        mark,
        scan,
        _checks(clk=clk, sized=sized, chosen=chosen, candidate=candidate, left=left, build=build),
    )


@block
def _checks(clk: Sig, sized: Block, chosen: Sig, candidate: Sig, left: Sig, build: Build) -> Logic:
    """The checks take the last three positions chosen, but on a long block the first of them moves
    to the best of the K before that has the fewest ones. This runs a cycle behind the scan."""
    first, second, third = build.parity
    position, ones, weight, least = like(candidate), word(4), word(4), word(4)
    counted, is_check = flags(2)
    remaining = word(2)

    @always(clk.posedge)
    def place() -> None:
        position.next = candidate
        weight.next = ones
        counted.next = chosen and sized.checks
        is_check.next = left <= PARITY_BITS
        remaining.next = left[2:]
        if build.start:
            first.next = 0
            second.next = 0
            third.next = 0
            least.next = 15
        elif counted and not is_check:
            if weight < least:
                least.next = weight
                first.next = position
        elif counted:
            if remaining == 1:
                third.next = position
            elif remaining == 2:
                second.next = position
            elif not sized.lightest_check:
                first.next = position

    return count_ones(candidate, ones), place
