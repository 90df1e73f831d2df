"""Keeps what a search decodes, and reports each match once."""

from copy import copy

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.device.nr_cores import searched_channels
from sscl_model.device.nr_stages import Searching
from sscl_model.device.packets import BEAT_BYTES
from sscl_model.nr.coreset_search import most_readings

from ...hdl.arithmetic import both
from ...hdl.convert import module
from ...hdl.primitives import join, ram, register, split
from ...hdl.signals import Bundle, Logic, Sig, flag, flags, level, like, members, word, words
from ..common.jobs import GAIN_BITS, PLACE_BITS, Link, Verdict
from ..common.packing import Pieces
from ..common.result_sender import Report
from .bundles import LEVEL_BITS, Plan, for_bursts
from .bursts import Blank, frame_check
from .overlap import CORRELATION_BITS, Record, rivalry, strength_meter

State = enum(
    *("PASS", "STORE", "JUDGE", "KEEP"),
    *("PICK", "FETCH", "LOAD", "SIFT", "COMPARE", "DECIDE", "ANNOUNCE", "SEND", "NEXT", "END"),
)

# A match's bytes are PLACE and then its payload.
_BYTE_BITS = 5


class JobOrigin(Bundle):
    """What a search needs to know of the job that the reporter has, beyond its report."""

    def __init__(self) -> None:
        self.place, self.ending, self.gain = word(PLACE_BITS), flag(), word(GAIN_BITS)
        self.misfit, self.correlation = Record().misfit, word(CORRELATION_BITS)


class SearchVerdict(Verdict):
    """With those flags of STATUS that only a search sets."""

    def __init__(self) -> None:
        super().__init__()
        self.located, self.overflow = flags(2)


class SearchReport(Report):
    verdict: SearchVerdict


class Findings(Bundle):
    """What the table shares with the blocks before the decoder. It has `found` a reading, or has
    `finished` with the search."""

    def __init__(self, core: Core) -> None:
        self.plan, self.found, self.finished = Plan(), for_bursts(), flag()
        self.blank = Blank() if "pbch" in searched_channels(core) else None


@block
def keep_origin(clk: Sig, link: Link, misfit: Sig, correlation: Sig, origin: JobOrigin) -> Logic:
    """A search's job goes straight from `link` to the reporter."""
    job, moves = link.job, flag()
    given = [job.request.place, job.request.ending, job.gain, misfit, correlation]
    return both(link.valid, link.ready, moves), register(clk, given, origin, moves, "keep_origin")


def matched(given: Report) -> SearchReport:
    """The same job, with new signals for all that `match_table` changes."""
    job = copy(given.job)
    job.request, job.block, job.fault = copy(job.request), copy(job.block), like(job.fault)
    job.fault.short, job.rnti, job.block.bad = given.job.fault.short, like(job.rnti), flag()
    job.request.last, job.request.cut = flags(2)
    return SearchReport(job, SearchVerdict(), Pieces())


@module
def match_table(
    clk: Sig,
    rst: Sig,
    given: Report,
    origin: JobOrigin,
    findings: Findings,
    out: SearchReport,
    core: Core,
) -> Logic:
    """Passes a report on in the same cycle, unless it is a search's. Then it keeps it, if wanted.

    At the search's end it holds each reading against all the others, as `coreset_search.matches`
    does, at one a cycle. It gives those that remain, and then the end marker.
    """
    state, job, bits = Signal(State.PASS), given.job, log2(most_readings(core.coreset_cces))
    plan, found, finished, blank = findings.plan, findings.found, findings.finished, findings.blank
    own, fetched, rival = Record(), Record(), Record()
    written, stored = words(2, sum(map(len, members(own))))
    (count, subject, other), (entry, address) = words(3, bits + 1), words(2, bits)
    timer, place, strength = word(4), for_bursts(PLACE_BITS - 1), like(own.strength)
    rivals, earlier = word(Searching.RIVALRY), word(2)
    take, ok, wanted, keeps, second, counts, beats, ties, write, overflow = flags(10)
    storing, placing, announcing, sending, sent, ending, shift = *flags(6), for_bursts()

    @always_comb
    def look() -> None:
        searched = job.request.searched and given.verdict.valid and not given.pieces.valid
        take.next = state == State.PASS and searched
        keeps.next = ok and wanted
        found.next = count != 0
        storing.next = state == State.STORE
        shift.next = state == State.STORE and given.pieces.valid
        placing.next = state == State.JUDGE and timer[4:2] == 0
        announcing.next = state == State.ANNOUNCE
        sending.next = state == State.SEND
        ending.next = state == State.END
        write.next = (state == State.KEEP and not count[bits]) or state == State.DECIDE
        entry.next = subject[bits:] if state == State.DECIDE else count[bits:]
        address.next = other[bits:] if state == State.COMPARE else subject[bits:]
        counts.next = rivals[1] and (second or rival.level[5:3] != 0)
        finished.next = state == State.END and out.verdict.ready

    @always_comb
    def route() -> None:
        passing = state == State.PASS and not job.request.searched
        out.verdict.valid.next = (passing and given.verdict.valid) or announcing or ending
        out.verdict.overflow.next = ending and overflow
        dropped = take and not (origin.ending and job.request.last)
        given.verdict.ready.next = dropped or (out.verdict.ready and not announcing)

    @always(clk.posedge)
    def advance() -> None:
        comparing = state == State.COMPARE and other != count
        rivals.next = concat(rivals[Searching.RIVALRY - 1 :], comparing and other != subject)
        earlier.next = concat(earlier[0], other < subject)
        timer.next = 0
        if beats:
            own.beaten.next = 1
        if ties and second:
            own.ambiguous.next = 1
        if state == State.PASS:
            own.level.next = 0 if plan.broadcast else origin.place[LEVEL_BITS:]
            own.cce.next = 0 if plan.broadcast else origin.place[PLACE_BITS:LEVEL_BITS]
            own.size.next = given.verdict.bits[8:]
            own.quality.next = given.verdict.quality
            own.misfit.next = origin.misfit
            own.rnti.next = job.rnti
            own.ambiguous.next = given.verdict.ambiguous
            own.beaten.next = 0
            ok.next = given.verdict.ok
            place.next = origin.place[PLACE_BITS - 1 :]
            subject.next = 0
            second.next = 0
            if take and not job.fault.failed:
                state.next = State.STORE
            elif take and origin.ending and job.request.last:
                state.next = State.PICK if found else State.END
        elif state == State.STORE:
            if given.pieces.valid and given.pieces.last:
                state.next = State.JUDGE
        elif state == State.JUDGE:
            timer.next = timer + 1
            own.strength.next = strength
            if timer == Searching.JUDGING - 1:
                state.next = State.KEEP
        elif state == State.KEEP:
            if keeps and count[bits]:
                overflow.next = 1
            elif keeps:
                count.next = count + 1
            state.next = State.PASS
        elif state == State.PICK:
            state.next = State.FETCH
        elif state == State.FETCH:
            state.next = State.LOAD
        elif state == State.LOAD:
            own.level.next = rival.level
            own.cce.next = rival.cce
            own.size.next = rival.size
            own.quality.next = rival.quality
            own.misfit.next = rival.misfit
            own.strength.next = rival.strength
            own.rnti.next = rival.rnti
            own.ambiguous.next = rival.ambiguous
            own.beaten.next = rival.beaten
            state.next = State.SIFT
        elif state == State.SIFT:
            other.next = 0
            judged = not own.beaten and (second or own.level[5:3] != 0)
            state.next = State.COMPARE if judged else State.NEXT
        elif state == State.COMPARE:
            if comparing:
                other.next = other + 1
            else:
                timer.next = timer + 1
            if timer == Searching.RIVALRY:
                state.next = State.DECIDE
        elif state == State.DECIDE:
            state.next = State.ANNOUNCE if second and not own.beaten else State.NEXT
        elif state == State.ANNOUNCE:
            if out.verdict.ready:
                state.next = State.SEND
        elif state == State.SEND:
            if sent:
                state.next = State.NEXT
        elif state == State.NEXT:
            subject.next = subject + 1
            through = subject + 1 == count
            if through:
                subject.next = 0
                second.next = 1
            state.next = State.END if through and second else State.PICK
        else:
            state.next = State.PASS if finished else State.END
        if rst or finished:
            count.next = 0
            overflow.next = 0
        if rst:
            state.next = State.PASS
            rivals.next = 0

    channels, agrees, listed = searched_channels(core), level(False), level(False)
    logic = [
        join(own, written),
        ram(clk, write, entry, written, read_address=address, read_data=stored),
        split(stored, fetched),
        register(clk, fetched, rival, label="hold_rival"),
        rivalry(clk, own, rival, counts, earlier=earlier(1), beats=beats, ties=ties),
        strength_meter(
            clk, take, origin.correlation, origin.gain, shorter=own.level(3), strength=strength
        ),
        _describe(announcing, own, plan, given, out),
        _payloads(
            clk=clk,
            rst=rst,
            phases=[storing, placing, sending],
            timer=timer,
            own=own,
            index=place(3, 0),
            plan=plan,
            count=count,
            subject=subject(bits, 0),
            given=given.pieces,
            out=out.pieces,
            sent=sent,
        ),
    ]
    if blank:
        agrees = flag()
        octet = given.pieces.bits
        logic.append(frame_check(clk, blank, plan.bursts, place, shift, octet=octet, agrees=agrees))
    if "dci" in channels:
        listed = flag()
        logic.append(_look_up(clk, storing, timer, own.rnti, plan=plan, listed=listed))

    @always_comb
    def choose() -> None:
        wanted.next = agrees and not found if plan.broadcast else listed

    return look, route, advance, choose, logic


@block
def _look_up(clk: Sig, start: Sig, timer: Sig, rnti: Sig, plan: Plan, listed: Sig) -> Logic:
    """Goes through the wanted RNTIs as `timer` counts."""
    given = flag()

    @always_comb
    def address() -> None:
        plan.rnti_address.next = timer[3:]

    @always(clk.posedge)
    def compare() -> None:
        given.next = timer[3:] <= plan.more_rntis
        if start:
            listed.next = plan.any_rnti
        elif given and plan.rnti == rnti:
            listed.next = 1

    return address, compare


@block
def _describe(announcing: Sig, own: Record, plan: Plan, given: Report, out: SearchReport) -> Logic:
    """A search's last job stands for its end marker, and lends its tag to the matches."""
    job, verdict = given.job, given.verdict

    @always_comb
    def describe() -> None:
        searched = job.request.searched
        out.job.rnti.next = own.rnti if announcing else job.rnti
        out.job.request.last.next = job.request.last and not announcing
        out.job.request.cut.next = plan.short if searched else job.request.cut
        out.job.block.bad.next = plan.bad if searched else job.block.bad
        out.job.fault.long.next = plan.long if searched else job.fault.long
        out.job.fault.failed.next = job.fault.failed and not announcing
        out.verdict.bits.next = concat(modbv(0)[8:], own.size) if announcing else verdict.bits
        out.verdict.quality.next = own.quality if announcing else verdict.quality
        out.verdict.ambiguous.next = own.ambiguous if announcing else verdict.ambiguous
        out.verdict.ok.next = announcing or verdict.ok
        out.verdict.erased.next = verdict.erased
        out.verdict.located.next = announcing

    return describe


@block
def _payloads(
    clk: Sig,
    rst: Sig,
    phases: list[Sig],
    timer: Sig,
    own: Record,
    index: Sig,
    plan: Plan,
    count: Sig,
    subject: Sig,
    given: Pieces,
    out: Pieces,
    sent: Sig,
) -> Logic:
    """Entry `count` takes a payload and then its PLACE. Entry `subject` gives both, a byte a cycle.

    A stall of `out` holds the bytes.
    """
    (storing, placing, sending), bits = phases, len(subject)
    (filled, cursor), (written, address) = words(2, _BYTE_BITS), words(2, bits + _BYTE_BITS)
    (octet, fetched, held), (valids, lasts) = words(3, 8), words(2, 2)
    write, moving, reading, ending, ended = flags(5)

    @always_comb
    def look() -> None:
        whole = modbv(0)[_BYTE_BITS:]
        whole[:] = own.size[8:3] + concat(modbv(0)[4:], own.size[3:] != 0)
        ending.next = cursor == whole + (BEAT_BYTES - 1)
        moving.next = out.ready or not valids[1]
        reading.next = sending and not ended
        sent.next = valids[1] and lasts[1] and out.ready
        address.next = concat(subject, cursor)
        write.next = (placing or (storing and given.valid)) and not count[bits]
        written.next = concat(count[bits:], filled if storing else concat(False, timer))
        if storing:
            octet.next = given.bits
        elif timer[2:] == 0:
            octet.next = concat(modbv(0)[3:], own.level)
        elif timer[2:] == 1:
            octet.next = own.cce
        else:
            octet.next = concat(modbv(0)[5:], index) if plan.broadcast and not timer[0] else 0

    @always_comb
    def merge() -> None:
        given.ready.next = out.ready or storing
        out.valid.next = valids[1] or (given.valid and not storing)
        out.last.next = lasts[1] if valids[1] else given.last
        out.bits.next = held if valids[1] else given.bits
        out.count.next = 8 if valids[1] else given.count

    @always(clk.posedge)
    def move() -> None:
        if not storing:
            filled.next = BEAT_BYTES
        elif given.valid:
            filled.next = filled + 1
        if moving:
            valids.next = concat(valids[0], reading)
            lasts.next = concat(lasts[0], ending)
            held.next = fetched
        if not sending:
            cursor.next = 0
            ended.next = 0
        elif moving and reading:
            cursor.next = cursor + 1
            ended.next = ending
        if rst:
            valids.next = 0

    memory = ram(clk, write, written, octet, read_address=address, read_data=fetched, read=moving)
    return look, merge, move, memory
