"""Each block's verdict, and the choice among the sizes of a search for any RNTI."""

from myhdl import always, always_comb, concat, modbv

from sscl_model.device.packets import MAX_SIZES
from sscl_model.nr.quality import MISFIT_BITS, TIE_MISFIT

from ...hdl.convert import module
from ...hdl.primitives import either, join, ram, split
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    flags,
    index_bits,
    like,
    matching,
    members,
    word,
    words,
)
from ..common.jobs import Link
from .quality import Fit

# Above any misfit, even with the tolerance added.
_NO_MATCH = 3 << MISFIT_BITS - 1


class BlockVerdict(Bundle):
    """What a block adds to its result."""

    def __init__(self) -> None:
        self.ok, self.erased, self.ambiguous = flags(3)
        self.quality = Fit().quality


@module
def best_fit(clk: Sig, rst: Sig, source: Link, fit: Fit, out: Link, judged: BlockVerdict) -> Logic:
    """Passes a job on in the same cycle, unless it is one of several sizes that are `compared`.

    Those are held until the last has come, and offered from the next cycle. Only the ones within
    TIE_MISFIT of the best misfit are then ok, and they are ambiguous if there are two. A job is
    held only while the reporter is idle, so that no more payloads wait than their memory has banks.
    Whoever takes a job must not be ready again in the next cycle.
    """
    job, own = source.job, BlockVerdict()
    own.quality, own.erased = fit.quality, fit.erased
    kept, kept_job, kept_misfit = BlockVerdict(), like(out.job), like(fit.misfit)
    given, held = [matching(job, out.job), own, fit.misfit], [kept_job, kept, kept_misfit]
    written, stored = words(2, sum(map(len, members(given))))
    (head, tail), (holds, releasing) = words(2, index_bits(MAX_SIZES)), flags(2)
    misfit, best, second, tolerated = words(4, MISFIT_BITS + 1)
    final = word(len(fit.misfit) + 1)

    @always_comb
    def judge() -> None:
        own.ok.next = (
            job.passed
            and not (job.fault.failed or fit.erased)
            and (fit.varies or not job.request.has_rnti)
            and fit.quality >= job.request.min_quality
        )
        own.ambiguous.next = job.request.any_rnti and (fit.strong or job.contested)
        misfit.next = concat(modbv(0)[1:], fit.misfit)
        final.next = concat(modbv(0)[1:], kept_misfit)
        tolerated.next = best + TIE_MISFIT

    @always_comb
    def route() -> None:
        source.ready.next = out.ready and not releasing
        holds.next = source.valid and job.request.compared and out.ready and not releasing
        out.valid.next = releasing or (source.valid and not job.request.compared)
        if releasing:
            judged.ok.next = kept.ok and final <= tolerated
            judged.ambiguous.next = kept.ambiguous or second <= tolerated
        else:
            judged.ok.next = own.ok
            judged.ambiguous.next = own.ambiguous

    @always(clk.posedge)
    def compare() -> None:
        if rst or (releasing and out.ready and kept_job.request.last):
            releasing.next = 0
            head.next = 0
            tail.next = 0
            best.next = _NO_MATCH
            second.next = _NO_MATCH
        elif holds:
            releasing.next = job.request.last
            tail.next = tail + 1
            if own.ok and misfit < best:
                best.next = misfit
                second.next = best
            elif own.ok and misfit < second:
                second.next = misfit
        elif releasing and out.ready:
            head.next = head + 1

    passed_on = (
        [*matching(each, out.job), verdict.quality, verdict.erased]
        for each, verdict in ((job, own), (kept_job, kept), (out.job, judged))
    )
    logic = [
        join(given, written),
        ram(
            clk=clk,
            write=holds,
            write_address=tail,
            write_data=written,
            read_address=head,
            read_data=stored,
            depth=MAX_SIZES,
        ),
        split(stored, held),
        [either(releasing, *signals) for signals in zip(*passed_on, strict=True)],
    ]
    return judge, route, compare, logic
