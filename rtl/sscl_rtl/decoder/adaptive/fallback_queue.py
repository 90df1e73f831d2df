"""The frames that wait for the list decoder."""

from myhdl import Signal, always, always_comb, block, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.stages import Queues
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract, join, ram, register
from ...hdl.signals import Bundle, Logic, Sig, flag, like, word, words
from ..common.bundles import Beat
from ..common.records import record
from .bundles import MaskCopy, Pointers

State = enum("WAITING", "JUDGING", "REPLAYING", "OFFERING")

_ENTRY_BITS = log2(Queues.FALLBACK)
# A list decoder has up to three frames, and a fourth loads.
PAGE_BITS = 2


class Replay(Bundle):
    """The list decoder's side of the queue, which stands in for its loader and its code slots.

    The frame being replayed has its information set in `page`. `mask_word` is word `mask_index` of
    `mask_page`, one cycle later.
    """

    def __init__(self, beat: Beat, loaded: Sig, take: Sig, mask_index: Sig, mask_word: Sig) -> None:
        self.beat, self.loaded, self.take = beat, loaded, take
        self.page, self.mask_page = words(2, PAGE_BITS)
        self.mask_index, self.mask_word = mask_index, mask_word


@module
def fallback_queue(
    clk: Sig,
    rst: Sig,
    beat: Beat,
    mask: MaskCopy,
    take: Sig,
    given: dict[str, Sig],
    done: Sig,
    falls_back: Sig,
    pointers: Pointers,
    replay: Replay,
    described: dict[str, Sig],
    core: Core,
) -> Logic:
    """Keeps every frame's LLRs, information set and what else is `given` until its check is `done`.

    One that `falls_back` is then replayed at a beat a cycle, and `described`, until the list
    decoder takes it. Any other is released in two cycles. Frames keep their order.
    """
    newest, judged, oldest = words(3, _ENTRY_BITS)
    index, reading, failed = like(beat.index), flag(), flag()
    read_address = word(len(index) + _ENTRY_BITS)
    llrs, stored = like(beat.llrs), like(described)
    return (
        extract(pointers.taken, 0, newest),
        extract(pointers.checked, 0, judged),
        extract(pointers.released, 0, oldest),
        record(
            clk, take, newest, given=given, bank=oldest, out=stored, block_depth=Queues.FALLBACK
        ),
        record(clk, done, judged, given=falls_back, bank=oldest, out=failed),
        fallback_control(
            clk=clk,
            rst=rst,
            pointers=pointers,
            failed=failed,
            log_n=described["log_n"],
            reading=reading,
            index=index,
            replay=replay,
            core=core,
        ),
        _store(clk, beat, newest, read_address, llrs),
        join([index, oldest], read_address),
        register(clk, [llrs, stored], [replay.beat.llrs, described], label="read"),
        delay(clk, [reading, index], [replay.beat.write, replay.beat.index], 2),
        _masks(clk, mask, oldest=oldest, index=index, replay=replay, core=core),
    )


@module
def fallback_control(
    clk: Sig,
    rst: Sig,
    pointers: Pointers,
    failed: Sig,
    log_n: Sig,
    reading: Sig,
    index: Sig,
    replay: Replay,
    core: Core,
) -> Logic:
    """Looks at each frame that has been checked. `failed` comes one cycle after `released` names
    the frame, and `log_n` two. While it is `reading`, `index` counts the frame's beats."""
    state, stages, beat_stage = Signal(State.WAITING), log2(core.max_n), log2(core.beat_llrs)
    last = like(index)

    @always_comb
    def follow() -> None:
        below = modbv(0)[stages:]
        below[:] = ~(~below << log_n) >> beat_stage
        last.next = below[stages - beat_stage :]
        reading.next = state == State.REPLAYING

    @always(clk.posedge)
    def sequence() -> None:
        index.next = 0
        replay.loaded.next = 0
        if state == State.WAITING:
            if pointers.released != pointers.checked:
                state.next = State.JUDGING
        elif state == State.JUDGING:
            state.next = State.REPLAYING if failed else State.WAITING
            if not failed:
                pointers.released.next = pointers.released + 1
        elif state == State.REPLAYING:
            index.next = index + 1
            if index == last:
                state.next = State.OFFERING
        elif replay.take:
            state.next = State.WAITING
            pointers.released.next = pointers.released + 1
            replay.page.next = replay.page + 1
        else:
            replay.loaded.next = 1
        if rst:
            state.next = State.WAITING
            pointers.released.next = 0
            replay.page.next = 0
            replay.loaded.next = 0

    return follow, sequence


@block
def _store(clk: Sig, beat: Beat, entry: Sig, read_address: Sig, llrs: Sig) -> Logic:
    late, (place, address) = like(beat), like([read_address] * 2)
    return (
        join([beat.index, entry], place),
        register(clk, [beat.write, beat.llrs, place], [late.write, late.llrs, address]),
        ram(
            clk=clk,
            write=late.write,
            write_address=address,
            write_data=late.llrs,
            read_address=read_address,
            read_data=llrs,
        ),
    )


@block
def _masks(clk: Sig, mask: MaskCopy, oldest: Sig, index: Sig, replay: Replay, core: Core) -> Logic:
    """An information set follows its LLRs into a page, where it stays while the list decodes."""
    word_bits, low = log2(core.max_n // WORD_BITS), log2(WORD_BITS // core.beat_llrs)
    write_address, read_address = words(2, word_bits + _ENTRY_BITS)
    page_write, page_read = words(2, word_bits + PAGE_BITS)
    stored, replayed = like([replay.mask_word] * 2)

    def within(signal: Sig, first: int = 0) -> list[Sig]:
        return [signal(first + word_bits, first)] if word_bits else []

    return (
        join([within(mask.index), mask.entry], write_address),
        join([within(index, low), oldest], read_address),
        ram(
            clk=clk,
            write=mask.write,
            write_address=write_address,
            write_data=mask.data,
            read_address=read_address,
            read_data=stored,
        ),
        register(clk, stored, replayed, label="read_mask"),
        join([within(replay.beat.index, low), replay.page], page_write),
        join([within(replay.mask_index), replay.mask_page], page_read),
        ram(
            clk=clk,
            write=replay.beat.write,
            write_address=page_write,
            write_data=replayed,
            read_address=page_read,
            read_data=replay.mask_word,
        ),
    )
