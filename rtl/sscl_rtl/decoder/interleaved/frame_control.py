"""The life of a frame between the loader and the output, in the streamed pipeline."""

from myhdl import always, always_comb, block, concat

from sscl_model import Core

from ...hdl.arithmetic import any_of
from ...hdl.convert import module
from ...hdl.primitives import join, ram, register, split
from ...hdl.signals import Logic, Sig, flag, flags, like, members, word, words
from ..common.bundles import Banks, Frame, Phase, Progress
from .bundles import Door

# From the choice of a frame until its last decision is in the history, and the next frame could be
# found to be done.
_TRACE_WAIT = 6


@module
def frame_queue(
    clk: Sig,
    rst: Sig,
    progress: Progress,
    loading: Frame,
    malformed: Sig,
    abandoned: Sig | None,
    door: Door,
    banks: Banks,
    pages: Sig,
    entries: Sig,
    start: Sig,
    concluding: Sig,
    phase: Phase,
    core: Core,
) -> Logic:
    """Takes a loaded frame while fewer than three decode, and chooses each for delivery in order.

    A frame waits up to two cycles for a vacant place. One that waited less is held back by the
    difference when it is done, so that no latency depends on where the places stood. The chosen
    frame's `entries` are traced back from `start`, unless it is `malformed` or `abandoned`.
    `pages` are those of the last three frames.
    """
    frames, page_bits, ticket = core.frames, len(loading.page.number), door.ticket
    oldest, recent, due, wait = (
        like(banks.chosen),
        word(frames),
        word(frames + 1),
        word(_TRACE_WAIT - 1),
    )
    room, ready, choose, delivering, found, kept = *flags(5), len(pages) - page_bits
    pending, skips, logic = like(entries), malformed, []
    if abandoned is not None:
        lost, skips = flag(), flag()
        logic += [
            register(clk, door.lost, lost, found),
            register(clk, lost, abandoned, choose),
            any_of(malformed, abandoned, skips),
        ]

    @always_comb
    def announce() -> None:
        phase.take.next = progress.loaded and room
        choose.next = ready and not delivering and not progress.sending
        found.next = door.done and door.bank == oldest
        door.chosen.next = banks.chosen
        ticket.lag.next = recent

    @always(clk.posedge)
    def admit() -> None:
        room.next = (banks.loaded != banks.chosen or choose) and not (
            rst or phase.take or recent[0]
        )
        recent.next = 0 if rst else concat(recent[frames - 1 :], phase.take)
        door.waiting.next = not rst and (phase.take or (door.waiting and not door.enters))
        if rst:
            banks.loaded.next = 0
            pages.next = 0
        elif phase.take:
            banks.loaded.next = banks.loaded + 1
            pages.next = concat(pages[kept:], loading.page.number)

    @always(clk.posedge)
    def dismiss() -> None:
        due.next = (due << 1) | (concat(False, door.lag) if found else 0)
        ready.next = ready or due[frames]
        wait.next = 0 if rst else concat(wait[_TRACE_WAIT - 2 :], choose)
        start.next = not rst and wait[_TRACE_WAIT - 2] and not skips
        phase.deliver.next = not rst and (concluding or (wait[_TRACE_WAIT - 2] and skips))
        delivering.next = not rst and (choose or (delivering and not phase.deliver))
        if found:
            pending.next = door.entries
        if rst or choose:
            due.next = 0
            ready.next = 0
            entries.next = pending
            banks.chosen.next = frames if rst else oldest
            oldest.next = 0 if rst else oldest + 1

    given = [banks.loaded, loading.page, loading.code.log_n, loading.malformed]
    held = [ticket.bank, ticket.page, ticket.log_n, ticket.malformed]
    return announce, admit, dismiss, logic, register(clk, given, held, phase.take)


@block
def record(clk: Sig, take: Sig, banks: Banks, given: object, bank: Sig, out: object) -> Logic:
    """Keeps what is `given` of each frame, and has that of `bank` one cycle later."""
    written, stored = words(2, sum(map(len, members(given))))
    return (
        join(given, written),
        ram(clk, take, banks.loaded, written, bank, stored),
        split(stored, out),
    )
