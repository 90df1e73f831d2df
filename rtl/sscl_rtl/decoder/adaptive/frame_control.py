"""The life of a frame from the loader to its check."""

from myhdl import always, always_comb, block, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.decoding.front_timing import results_kept
from sscl_model.decoding.stages import Queues
from sscl_model.decoding.timing import WORD_BITS

from ...hdl.convert import module
from ...hdl.primitives import delay, extract, register, wire
from ...hdl.signals import Logic, Sig, constant, flag, like, word
from ..common.bundles import Beat
from .bundles import BANK_BITS, Entrance, MaskCopy, Pointers


@module
def adaptive_admission(
    clk: Sig,
    rst: Sig,
    loaded: Sig,
    tried: Sig,
    take: Sig,
    entrance: Entrance,
    pending: Sig,
    done: Sig,
    pointers: Pointers,
    core: Core,
) -> Logic:
    """Takes a `loaded` frame once every ring has room for it, and for the next one to load.

    A frame that is to be `tried` then waits at the front's `entrance`. The oldest frame that is
    unchecked is `pending` once the front has finished with it, until its check is `done`.
    """
    width, decoding, vacant = len(pointers.taken), word(Queues.BANKS), flag()
    released = pointers.released if core.has_list else pointers.checked
    BANKS_FULL, QUEUE_FULL, BUFFER_FULL = Queues.BANKS - 1, Queues.FALLBACK - 1, results_kept(core)

    @always_comb
    def handshake() -> None:
        take.next = loaded and vacant
        pending.next = (
            pointers.checked != pointers.taken and not decoding[pointers.checked[BANK_BITS:]]
        )

    @always(clk.posedge)
    def admit() -> None:
        unchecked = modbv(0)[width:]
        queued = modbv(0)[width:]
        unsent = modbv(0)[width:]
        unchecked[:] = pointers.taken - pointers.checked
        queued[:] = pointers.taken - released
        unsent[:] = pointers.taken - pointers.sent
        vacant.next = not (
            take
            or entrance.waiting
            or unchecked == BANKS_FULL
            or queued == QUEUE_FULL
            or unsent == BUFFER_FULL
        )
        entrance.waiting.next = (take and tried) or (entrance.waiting and not entrance.enters)
        if take:
            entrance.bank.next = pointers.taken[BANK_BITS:]
            pointers.taken.next = pointers.taken + 1
        if done:
            pointers.checked.next = pointers.checked + 1
        if rst:
            vacant.next = 0
            entrance.waiting.next = 0
            pointers.taken.next = 0
            pointers.checked.next = 0

    @always(clk.posedge)
    def follow() -> None:
        if entrance.retires:
            decoding.next[entrance.retiring] = 0
        if take:
            decoding.next[pointers.taken[BANK_BITS:]] = tried

    return handshake, admit, follow


@block
def copy_mask(
    clk: Sig, beat: Beat, taken: Sig, mask_index: Sig, mask_word: Sig, copy: MaskCopy, core: Core
) -> Logic:
    """Each frame takes its information set with it, a word for the beats of each 32 LLRs. So a slot
    may change any number of times while its frames are in the queues."""
    index, entry, low = like(copy.index), like(copy.entry), log2(WORD_BITS // core.beat_llrs)
    logic = [
        extract(taken, 0, entry),
        delay(clk, [beat.write, index, entry], [copy.write, copy.index, copy.entry], 2),
        register(clk, mask_word, copy.data, label="copy_mask"),
    ]
    if core.max_n == WORD_BITS:
        return logic, wire(constant(0, 1), index)
    return logic, extract(beat.index, low, index), extract(beat.index, low, mask_index)
