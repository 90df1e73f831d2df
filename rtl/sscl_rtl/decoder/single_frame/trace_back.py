"""Each path's information bits, as a chain of words.

Only the word being filled is copied when a path is cloned. Each lane writes that word through to
its RAM, where a full one stays, beside the number of the lane that holds the word before.
"""

from myhdl import always, always_comb, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2

from ...hdl.convert import module
from ...hdl.crossbar import from_lane
from ...hdl.primitives import extract, ram
from ...hdl.repeat import Each, repeat
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    flag,
    index_bits,
    level,
    like,
    word,
    words,
)
from ..common.bundles import ONE_PATH, Decisions, Symbol, WordWrite, lane_numbers
from .bundles import FramePhase


class Placement(Bundle):
    """Where a decision's bits go: rotated by `rotation`, into the `window` of a lane's open word.

    At `spill` they wrap around. `write` stores the word, full or not, at `address`.
    """

    def __init__(self, core: Core) -> None:
        self.window, self.spill, self.write = word(core.trace_bits), flag(), flag()
        self.rotation = word(index_bits(core.decision_bits))
        self.address = word(index_bits(core.max_n // core.trace_bits) + 1)


@module
def path_memory(
    clk: Sig,
    rst: Sig,
    phase: FramePhase,
    symbol: Symbol,
    taken: Sig,
    decisions: Decisions,
    fresh: Sig,
    best: Sig,
    result: WordWrite,
    traced: Sig,
    core: Core,
) -> Logic:
    """Records decisions, then traces back from the `best` lane.

    `phase.choose` takes `best`. Each cycle of `phase.trace` then writes one word of the `result`,
    from the unfinished word down to word 0, when `traced` is high. The first bit is in bit 0. The
    RAMs have two banks, so that the next frame can be recorded meanwhile.
    """
    lanes, width, link = core.list_size, core.trace_bits, len(best)
    fill_bits, address_bits = log2(width), len(result.address)
    ROTATION_MASK, rotation_bits = core.decision_bits - 1, index_bits(core.decision_bits)
    place, bank, recent = Placement(core), flag(), flag()
    open_words, stored_words = words(2, lanes * (width + link))
    entry, rate1 = word(width + link), symbol.rate1 if core.sure_llrs else level(False)
    lane, reading = like(best) if lanes > 1 else SparseSignal(1, ONE_PATH), like(place.address)
    filling, index = words(2, address_bits + 1)

    @always(clk.posedge)
    def locate() -> None:
        marks = modbv(0)[2 * width :]
        marks[:] = ~(~marks << symbol.count) << taken[fill_bits:]
        # Until `start` has passed, `taken` may be unknown.
        place.window.next = 0 if phase.start else marks[width:] | marks[2 * width : width]
        place.spill.next = marks[width - 1] and not phase.start
        place.rotation.next = taken[rotation_bits:] & ROTATION_MASK
        # What wraps around is stored a cycle later. A code that fills the RAM leaves nothing over.
        recent.next = symbol.commit or rate1
        place.write.next = (symbol.commit or rate1 or recent) and not filling[address_bits]
        place.address.next = concat(bank, filling[address_bits:])

    @always_comb
    def follow() -> None:
        earlier = modbv(0)[address_bits:]
        earlier[:] = index[address_bits:] - 1
        if phase.trace:
            reading.next = concat(not bank, earlier)
        else:
            reading.next = concat(bank, filling[address_bits:])
        result.write.next = phase.trace
        result.address.next = index[address_bits:]
        traced.next = index == 0

    @always_comb
    def unlink() -> None:
        result.data.next = entry[width:]

    @always(clk.posedge)
    def descend() -> None:
        bank.next = not rst and bank != phase.choose
        if phase.choose:
            index.next = filling
            lane.next = best
        else:
            index.next = index - 1
            if not index[address_bits]:
                lane.next = entry[width + link : width]

    recording = repeat(
        lanes,
        lane_path_memory,
        clk=clk,
        start=phase.start,
        place=place,
        number=Each(lane_numbers(core), True),
        parent=Each(decisions.parents, True),
        bits=Each(fresh, True),
        open_words=open_words,
        open_word=Each(open_words),
        reading=reading,
        stored_word=Each(stored_words),
    )
    picking = from_lane(lane, stored_words, entry)
    return extract(taken, fill_bits, filling), locate, recording, follow, picking, unlink, descend


@module
def lane_path_memory(
    clk: Sig,
    start: Sig,
    place: Placement,
    number: Sig,
    parent: Sig,
    bits: Sig,
    open_words: Sig,
    open_word: Sig,
    reading: Sig,
    stored_word: Sig,
) -> Logic:
    """Appends `bits` to the open word of the lane's `parent`. Stale bits lie beyond them."""
    count, width, top = len(bits), len(place.window), len(open_word)
    inherited, grown, filled = like(open_word), word(width), like(open_word)

    @always_comb
    def append() -> None:
        shifted = modbv(0)[2 * count :]
        merged = modbv(0)[width:]
        shifted[count:] = bits
        shifted[:] = shifted << place.rotation
        for low in range(0, width, count):
            merged[low + count : low] = shifted[count:] | shifted[2 * count : count]
        grown.next = (merged & place.window) | (inherited[width:] & ~place.window)

    @always_comb
    def close() -> None:
        # Only the lowest bits can have been wrapped over.
        lowest = modbv(0)[count:]
        lowest[:] = inherited[count:] if place.spill else grown[count:]
        filled.next = concat(inherited[top:width], grown[width:count], lowest)

    @always(clk.posedge)
    def update() -> None:
        if start:
            open_word.next = 0
        else:
            open_word.next = concat(number if place.spill else inherited[top:width], grown)

    store = ram(
        clk=clk,
        write=place.write,
        write_address=place.address,
        write_data=filled,
        read_address=reading,
        read_data=stored_word,
    )
    return from_lane(parent, open_words, inherited), append, close, update, store
