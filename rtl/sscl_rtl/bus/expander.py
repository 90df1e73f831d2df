"""Puts the unsent bits of a shortened or punctured frame back."""

from myhdl import always, always_comb, block, concat, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.stages import Expansion
from sscl_model.decoding.timing import WORD_BITS

from ..decoder.common.bundles import Beat
from ..hdl.convert import module
from ..hdl.crossbar import from_lane
from ..hdl.primitives import delay, extract, ram
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Logic, Sig, flag, flags, like, word, words
from .code_slots import Lookup


@module
def expander(
    clk: Sig,
    lookup: Lookup,
    malformed: Sig,
    full: Sig,
    received: Beat,
    beat: Beat,
    loaded: Sig,
    core: Core,
) -> Logic:
    """Beats of a frame that sends all its bits pass straight through.

    Those of any other are buffered. Each lets one beat of the mother code be made, which never
    needs more LLRs than have come, and the rest are made once the frame is `full`.
    """
    lanes, code, made = core.beat_llrs, lookup.code, Beat(core)
    stages, beat_stage, word_beats = log2(core.max_n), log2(lanes), log2(WORD_BITS // lanes)
    (index, last), part = like([beat.index] * 2), word(word_beats)
    (stepping, gapped, done, opens, counts), closing = flags(5), word(Expansion.WRITE - 1)
    (found, unsent, absent), first = words(3, lanes), flag()
    sources, late_sources = words(2, lanes * (beat_stage + 1))
    row, fill, window = like(beat.index), word(core.llr_bits), word(2 * len(beat.llrs))
    KNOWN_ZERO, CLOSING = core.llr_limit, len(closing) - 1

    @always(clk.posedge)
    def step() -> None:
        below = modbv(0)[stages:]
        below[:] = ~(~below << code.log_n)
        last.next = below[stages:beat_stage]
        if received.write:
            stepping.next = gapped
            index.next = received.index
        else:
            stepping.next = stepping and full and not malformed and index != last
            index.next = index + 1
        closing.next = concat(closing[CLOSING:], stepping and index == last) if full else 0
        done.next = full and (done or closing[CLOSING])
        unsent.next = found
        fill.next = KNOWN_ZERO if code.shortened else 0

    @always_comb
    def judge() -> None:
        gapped.next = code.unsent != 0
        first.next = index == 0

    @always_comb
    def pass_on() -> None:
        beat.write.next = made.write if gapped else received.write
        beat.index.next = made.index if gapped else received.index
        beat.llrs.next = made.llrs if gapped else received.llrs
        loaded.next = full and (done or malformed or not gapped)

    logic: list[Logic] = [
        extract(index, word_beats, lookup.unsent_index) if core.max_n > WORD_BITS else [],
        delay(clk, index(word_beats, 0), part, Expansion.PATTERN),
        from_lane(part, lookup.unsent_word, found),
        delay(clk, [stepping, first], [counts, opens], Expansion.COUNT),
        _locate(clk, counts, opens=opens, unsent=unsent, sources=sources, row=row),
        _window(clk, received, row, window),
        delay(clk, sources, late_sources, Expansion.SELECT - Expansion.READ),
        delay(clk, unsent, absent, Expansion.SELECT - Expansion.RANK),
        repeat(
            lanes,
            expanded_llr,
            clk=clk,
            source=Each(late_sources, True),
            window=window,
            absent=Each(absent),
            fill=fill,
            llr=Each(made.llrs),
        ),
        delay(clk, [stepping, index], [made.write, made.index], Expansion.WRITE),
    ]
    return step, judge, pass_on, logic


@block
def _locate(clk: Sig, counts: Sig, opens: Sig, unsent: Sig, sources: Sig, row: Sig) -> Logic:
    """Where in the window each lane's LLR is, and the `row` of the last that the beat takes."""
    lanes = len(unsent)
    narrow, wide = len(sources) // lanes, len(row) + log2(lanes)
    ranks, count, latest = like(sources), word(wide), word(wide)

    # A lane's rank counts the sent bits up to it, its own included.
    @always(clk.posedge)
    def rank() -> None:
        total = modbv(0)[wide:]
        for i in range(lanes):
            if not unsent[i]:
                total[:] = total + 1
            ranks.next[i * narrow + narrow : i * narrow] = total[narrow:]
        count.next = total

    @always(clk.posedge)
    def advance() -> None:
        earlier = modbv(0)[wide:]
        earlier[:] = ~earlier if opens else latest
        for low in range(0, lanes * narrow, narrow):
            sources.next[low + narrow : low] = earlier[narrow:] + ranks[low + narrow : low]
        if counts:
            latest.next = earlier + count

    return rank, advance, extract(latest, log2(lanes), row)


@block
def _window(clk: Sig, received: Beat, row: Sig, window: Sig) -> Logic:
    """Two cycles after it is named: that `row` of the buffer, beside the row before it."""
    stored, odd, width = like(received.llrs), flag(), len(received.llrs)

    @always(clk.posedge)
    def place() -> None:
        odd.next = row[0]
        if odd:
            window.next[2 * width : width] = stored
        else:
            window.next[width:] = stored

    return place, ram(
        clk=clk,
        write=received.write,
        write_address=received.index,
        write_data=received.llrs,
        read_address=row,
        read_data=stored,
    )


@module
def expanded_llr(clk: Sig, source: Sig, window: Sig, absent: Sig, fill: Sig, llr: Sig) -> Logic:
    """Field `source` of the `window`, or `fill` for a bit that is `absent`."""
    chosen = like(llr)

    @always(clk.posedge)
    def give() -> None:
        llr.next = fill if absent else chosen

    return from_lane(source, window, chosen), give
