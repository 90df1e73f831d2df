"""A block's fit, from its LLRs and the codeword of what was decoded."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.device.nr_stages import Quality
from sscl_model.nr.gain import octaves
from sscl_model.nr.quality import (
    MAX_QUALITY,
    MISFIT_BITS,
    STRONG_BASE,
    STRONG_EIGHTHS,
    STRONG_LAG,
    TERM_BITS,
    WORTH_BITS,
    tilts,
    worth,
)

from ...hdl.convert import module
from ...hdl.primitives import join, mux, split, wire
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    SparseSignal,
    constant,
    fields,
    flag,
    flags,
    like,
    word,
    words,
)
from ..common.jobs import POSITION_BITS, Job, Link
from ..transmit.codeword import Codeword
from .feeder import KeptLlrs
from .recovery import GROUP_BITS
from .statistics import Division, divider, running_sum

State = enum("IDLE", "COMPARE", "DRAIN", "DIVIDE", "WEIGH", "OFFER")


class Fit(Bundle):
    """As `sscl_model.nr.quality.Fit`. A block is `erased` if too few of its LLRs are not zero,
    and `varies` if its codeword fits better than one repeated bit."""

    def __init__(self) -> None:
        self.quality, self.misfit = word(MAX_QUALITY.bit_length()), word(MISFIT_BITS)
        self.strong, self.erased, self.varies = flags(3)


@module
def quality_meter(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    codeword: Codeword,
    kept: KeptLlrs,
    fit: Fit,
    core: Core,
    correlation: Sig | None = None,
) -> Logic:
    """Works out `sscl_model.nr.quality` in N/4 + 19 cycles, and only then lets the job through.

    It keeps no copy: `out` has the job of `source`, and `fit` holds with it. So does the
    `correlation` of the LLRs with the codeword, if it is asked for.
    """
    state, job, division = Signal(State.IDLE), source.job, Division()
    group, flowing, weighing = word(GROUP_BITS), word(Quality.PARTIAL + 1), word(Quality.WEIGHING)
    (nibble, chosen), idle, bits = words(2, 4), flag(), core.llr_bits
    magnitudes, misfits = words(4, bits - 1), words(4, bits - 1)
    total, against, count = *words(2, bits - 1 + POSITION_BITS), word(POSITION_BITS + 1)
    scaled, llrs = word(len(against) + MISFIT_BITS + 1), words(4, bits)
    contradicted, bound, varies = like(count), like(count), fit.varies
    negatives, (negative, positive) = like(misfits), words(2, len(total))
    division.quotient, summing = fit.misfit, flowing(Quality.PARTIAL)

    @always_comb
    def look() -> None:
        idle.next = state == State.IDLE
        out.valid.next = state == State.OFFER
        source.ready.next = state == State.OFFER and out.ready
        kept.address.next = concat(job.block.serial, group)

    @always(clk.posedge)
    def advance() -> None:
        flowing.next = concat(flowing[Quality.PARTIAL :], state == State.COMPARE)
        weighing.next = concat(weighing[Quality.WEIGHING - 1 :], division.done)
        codeword.shift.next = state == State.COMPARE and group[3:] == 6
        division.start.next = 0
        nibble.next = chosen
        if state == State.IDLE:
            group.next = 0
            if source.valid:
                state.next = State.OFFER if job.fault.failed else State.COMPARE
        elif state == State.COMPARE:
            group.next = group + 1
            if group == job.block.top[POSITION_BITS:2]:
                state.next = State.DRAIN
        elif state == State.DRAIN:
            if flowing[Quality.PARTIAL :] == 0:
                division.start.next = 1
                state.next = State.DIVIDE
        elif state == State.DIVIDE:
            if division.done:
                state.next = State.WEIGH
        elif state == State.WEIGH:
            if weighing[Quality.WEIGHING - 1]:
                state.next = State.OFFER
        else:
            state.next = State.IDLE if out.ready else State.OFFER
        if rst:
            state.next = State.IDLE
            flowing.next = 0
            division.start.next = 0

    @always(clk.posedge)
    def conclude() -> None:
        positive.next = total - negative
        varies.next = against < negative and against < positive
        fit.erased.next = count < concat(False, job.block.size)

    logic = [
        mux(group, fields(codeword.data, 4), chosen),
        split(kept.llrs, llrs),
        [
            _compare(
                clk=clk,
                llr=llrs[i],
                coded=nibble(i),
                magnitude=magnitudes[i],
                misfit=misfits[i],
                negative=negatives[i],
            )
            for i in range(4)
        ],
        running_sum(clk, idle, summing, negatives, negative),
        running_sum(clk=clk, clear=idle, add=summing, terms=magnitudes, total=total, count=count),
        running_sum(
            clk=clk, clear=idle, add=summing, terms=misfits, total=against, count=contradicted
        ),
        tilted_bound(
            clk=clk,
            clear=idle,
            add=summing,
            magnitudes=magnitudes,
            against=against,
            bound=bound,
            core=core,
        ),
        strength(
            clk=clk,
            rst=rst,
            start=division.start,
            contradicted=contradicted,
            count=count,
            misfit=fit.misfit,
            too_strong=fit.strong,
        ),
        join([constant(0, MISFIT_BITS + 1), against], scaled),
        divider(clk, rst, numerator=scaled, denominator=total, division=division),
        _weigh(
            clk=clk,
            misfit=fit.misfit,
            count=count,
            bound=bound,
            varies=varies,
            job=job,
            quality=fit.quality,
        ),
    ]
    if correlation is not None:
        logic.append(_correlate(clk, total, against, correlation))
    return look, advance, conclude, logic


@block
def _correlate(clk: Sig, total: Sig, against: Sig, correlation: Sig) -> Logic:
    """A search's codes have at most half of the LLRs that the sums have room for."""
    difference = word(len(total) - 1)
    top = len(difference)

    @always(clk.posedge)
    def subtract() -> None:
        difference.next = total[top:] - (against[top:] << 1)

    return subtract, wire(difference, correlation)


@block
def _compare(clk: Sig, llr: Sig, coded: Sig, magnitude: Sig, misfit: Sig, negative: Sig) -> Logic:
    top = len(magnitude)

    @always(clk.posedge)
    def compare() -> None:
        magnitude.next = llr[top:]
        misfit.next = llr[top:] if llr[top] != coded else 0
        negative.next = llr[top:] if llr[top] else 0

    return compare


@block
def _weigh(
    clk: Sig, misfit: Sig, count: Sig, bound: Sig, varies: Sig, job: Job, quality: Sig
) -> Logic:
    """`quality` follows `misfit` by four edges.

    That of a DCI is zero unless it `varies`.
    """
    table, each, top = worth(), word(WORTH_BITS), len(count)
    product = SparseSignal(top + WORTH_BITS, "the fraction of a bit is dropped")
    free_bits, margin, size = like(count), word(top + 1), job.block.size
    any_rnti = job.request.any_rnti

    @always(clk.posedge)
    def look_up() -> None:
        each.next = table[int(misfit)]

    @always(clk.posedge)
    def weigh() -> None:
        evidence = modbv(0)[top:]
        product.next = concat(modbv(0)[WORTH_BITS:], count) * concat(modbv(0)[top:], each)
        free_bits.next = concat(False, size) + (RNTI_BITS if any_rnti else 0)
        evidence[:] = product[top + WORTH_BITS : WORTH_BITS]
        if bound < evidence:
            evidence[:] = bound
        margin.next = concat(False, evidence) - concat(False, free_bits)
        if margin[top] or (job.request.has_rnti and not varies):
            quality.next = 0
        else:
            quality.next = MAX_QUALITY if margin > MAX_QUALITY else margin[8:]

    return look_up, weigh


@module
def tilted_bound(
    clk: Sig, clear: Sig, add: Sig, magnitudes: list[Sig], against: Sig, bound: Sig, core: Core
) -> Logic:
    """The evidence in whole bits by Chernoff's bound for these `magnitudes`, at the best tilt.

    They are summed as `running_sum` does it, and `bound` is ready six cycles after `against`.
    """
    best, logic = constant(0, len(bound)), []
    tables = tilts(octaves(core), core.llr_limit)
    for shift, table in tables.items():
        worths = words(len(magnitudes), TERM_BITS + 1)
        total, better = word(len(bound) + TERM_BITS), bound if shift == max(tables) else like(bound)
        logic += [
            [tilt_term(*pair, shift, table) for pair in zip(magnitudes, worths, strict=True)],
            running_sum(clk, clear, add, worths, total),
            _try_tilt(clk=clk, total=total, against=against, shift=shift, best=best, better=better),
        ]
        best = better
    return logic


@module
def tilt_term(magnitude: Sig, term: Sig, shift: int, table: tuple[int, ...]) -> Logic:
    """What an LLR that agrees is worth, at the tilt of that `shift`. Combinational."""

    @always_comb
    def look_up() -> None:
        term.next = table[int(magnitude)]

    return look_up


@block
def _try_tilt(clk: Sig, total: Sig, against: Sig, shift: int, best: Sig, better: Sig) -> Logic:
    top, width = len(total), max(len(total), len(against) + shift) + 1
    worth, cost = words(2, width)
    net = SparseSignal(width, "only its sign and its whole bits count")

    @always(clk.posedge)
    def compare() -> None:
        net.next = worth - (cost << shift)
        if net[width - 1] or net[top:TERM_BITS] <= best:
            better.next = best
        else:
            better.next = net[top:TERM_BITS]

    return wire(total, worth), wire(against, cost), compare


@module
def strength(
    clk: Sig, rst: Sig, start: Sig, contradicted: Sig, count: Sig, misfit: Sig, too_strong: Sig
) -> Logic:
    """`quality.is_strong` of the model, for `contradicted` signs of `count`, in 11 cycles."""
    division, scaled = Division(), word(len(contradicted) + MISFIT_BITS + 1)
    division.start, division.done = start, SparseSignal(None, "the misfit's division ends with it")
    share, wide, first, second = words(4, MISFIT_BITS + 3)
    BASE = 8 * STRONG_BASE

    @always(clk.posedge)
    def compare() -> None:
        first.next = share * STRONG_EIGHTHS + BASE
        second.next = wide + STRONG_LAG
        too_strong.next = (wide << 3) > first and second > share

    logic = [
        join([constant(0, MISFIT_BITS + 1), contradicted], scaled),
        divider(clk, rst, numerator=scaled, denominator=count, division=division),
        wire(division.quotient, share),
        wire(misfit, wide),
    ]
    return compare, logic
