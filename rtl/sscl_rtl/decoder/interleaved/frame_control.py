"""The life of a frame between the loader and the output."""

from myhdl import always, always_comb, concat

from sscl_model import Core
from sscl_model.decoding.stages import TRACE_WAIT

from ...hdl.arithmetic import any_of
from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.signals import Logic, Sig, flag, flags, like, word
from ..common.bundles import Banks, Frame, Phase, Progress
from .bundles import Admission


@module
def frame_queue(
    clk: Sig,
    rst: Sig,
    progress: Progress,
    loading: Frame,
    malformed: Sig,
    terminated: Sig | None,
    admission: Admission,
    banks: Banks,
    pages: Sig,
    entries: Sig,
    start: Sig,
    concluding: Sig,
    phase: Phase,
    core: Core,
) -> Logic:
    """Takes a loaded frame while fewer than three decode, and chooses each for delivery in order.

    A frame waits up to two cycles for a vacant context. One that waited less is held back by the
    difference when it is done, so that no latency depends on where the contexts stood. The chosen
    frame's `entries` are traced back from `start`, unless it is `malformed` or `terminated`.
    `pages` are those of the last three frames.
    """
    frames, page_bits, descriptor = core.frames, len(loading.page.number), admission.descriptor
    oldest, recent, due = like(banks.chosen), word(frames), word(frames + 1)
    wait = word(TRACE_WAIT - 1)
    vacant, ready, choose, delivering, found, kept = *flags(5), len(pages) - page_bits
    pending, skips, logic = like(entries), malformed, []
    if terminated is not None:
        cut_short, skips = flag(), flag()
        logic += [
            register(clk, admission.terminated, cut_short, found),
            register(clk, cut_short, terminated, choose),
            any_of(malformed, terminated, skips),
        ]

    @always_comb
    def handshake() -> None:
        phase.take.next = progress.loaded and vacant
        choose.next = ready and not delivering and not progress.sending
        found.next = admission.done and admission.bank == oldest
        admission.chosen.next = banks.chosen
        descriptor.lag.next = recent

    @always(clk.posedge)
    def admit() -> None:
        vacant.next = (banks.loaded != banks.chosen or choose) and not (
            rst or phase.take or recent[0]
        )
        recent.next = 0 if rst else concat(recent[frames - 1 :], phase.take)
        admission.waiting.next = not rst and (
            phase.take or (admission.waiting and not admission.enters)
        )
        if rst:
            banks.loaded.next = 0
            pages.next = 0
        elif phase.take:
            banks.loaded.next = banks.loaded + 1
            pages.next = concat(pages[kept:], loading.page.number)

    @always(clk.posedge)
    def release() -> None:
        due.next = (due << 1) | (concat(False, admission.lag) if found else 0)
        ready.next = ready or due[frames]
        wait.next = 0 if rst else concat(wait[TRACE_WAIT - 2 :], choose)
        start.next = not rst and wait[TRACE_WAIT - 2] and not skips
        phase.deliver.next = not rst and (concluding or (wait[TRACE_WAIT - 2] and skips))
        delivering.next = not rst and (choose or (delivering and not phase.deliver))
        if found:
            pending.next = admission.entries
        if rst or choose:
            due.next = 0
            ready.next = 0
            entries.next = pending
            banks.chosen.next = frames if rst else oldest
            oldest.next = 0 if rst else oldest + 1

    given = [banks.loaded, loading.page, loading.code.log_n, loading.malformed]
    held = [descriptor.bank, descriptor.page, descriptor.log_n, descriptor.malformed]
    return (
        handshake,
        admit,
        release,
        logic,
        register(clk, given, held, phase.take, label="describe"),
    )
