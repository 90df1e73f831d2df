"""The input stream: a header becomes requests, and the rest of the packet goes to a memory."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.nr_cores import RECEIVER_FLAGS
from sscl_model.device.packets import CHANNEL_NUMBERS, CONTROL, OFFSET, SEED, SIZE

from ...bus.layouts import view
from ...hdl.convert import module
from ...hdl.primitives import either, register, wire
from ...hdl.signals import (
    Bundle,
    Logic,
    Sig,
    constant,
    flag,
    flags,
    level,
    like,
    members,
    word,
    words,
)
from .gold import Seeding
from .header import Handover, HeaderWords, check_scrambling, choose_thresholds, describe_request
from .jobs import Link, PacketStream, Request, held
from .short_request import recognise

State = enum(
    *("SIZE", "CONTROL", "MORE_SIZES", "THRESHOLDS", "SEED", "OFFSET"),
    *("SEARCH", "JUDGE", "CLAIM", "BODY", "CLOSE", "ISSUE"),
)

_SEARCH = OFFSET["search"].low
_MORE_SIZES, _THRESHOLDS, _EXACT_LENGTH, _SCRAMBLED = (
    CONTROL[name].low for name in ("more_sizes", "thresholds", "exact_length", "scrambled")
)


class Body(Bundle):
    """After `start`, the words that the header calls for, or as many as came, for `bank`."""

    def __init__(self) -> None:
        self.start, self.bank, self.valid, self.ready = flags(4)
        self.data = word(32)


class Stored(Bundle):
    """While `filled`, the oldest packet is whole in `bank`. It stays until a pulse of `drop`."""

    def __init__(self) -> None:
        self.filled, self.bank, self.short, self.long, self.drop = flags(5)


@module
def intake(
    clk: Sig,
    rst: Sig,
    stream: PacketStream,
    requests: Link,
    body: Body,
    stored: Stored,
    receiver: bool,
    seeding: Seeding | None = None,
    handover: Handover | None = None,
    searched: tuple[str, ...] = (),
) -> Logic:
    """Takes any packet up to its `tlast`, and makes one request for each payload size in it.

    The requests go out while the body comes in, so a code is built meanwhile. The last request
    holds until the next packet begins, and all but its payload size from before `body.start`.
    A search of a channel that can be `searched` is handed over after its OFFSET.
    """
    state, job = Signal(State.SIZE), held(requests.job)
    request = job.request
    header, kept = HeaderWords(), word(32)
    size, control, more, thresholds, seed, offset = members(header)
    left, length = like(request.e), like(request.e)
    wanted, first_size = word(4), view(SIZE, "payload_bits", size)
    beat, ended, short, long, issuing, free, close, judge = flags(8)
    wants_more, wants_thresholds, wants_seed, wants_search, scrambled, padded = flags(6)
    takes_sizes, takes_seed, channel = bool(receiver), bool(seeding), view(SIZE, "channel", size)
    searchable = constant(sum(1 << CHANNEL_NUMBERS[name] for name in searched), 16)
    search = handover or Handover()
    if not handover:
        search.active = search.ready = search.issue = search.close = search.done = level(False)

    @always_comb
    def look() -> None:
        for i in range(32):
            kept.next[i] = stream.tdata[i] and stream.tkeep[i // 8]
        wanted.next = concat(left[16:2] != 0, left > 2, left[16:1] != 0, left != 0)
        wants_more.next = takes_sizes and stream.tdata[_MORE_SIZES] and stream.tkeep[3]
        wants_thresholds.next = takes_sizes and stream.tdata[_THRESHOLDS] and stream.tkeep[3]
        wants_seed.next = takes_seed and stream.tdata[_SCRAMBLED] and stream.tkeep[3]
        wants_search.next = searchable[channel] and stream.tdata[_SEARCH] and stream.tkeep[2]
        scrambled.next = takes_seed and control[_SCRAMBLED]
        padded.next = left != 0 and stream.tkeep == 0xF and not control[_EXACT_LENGTH]
        judge.next = state == State.JUDGE or search.issue
        close.next = state == State.CLOSE or search.close
        body.start.next = (state == State.CLAIM and free) or search.issue
        body.data.next = stream.tdata

    @always_comb
    def handshake() -> None:
        optional = state == State.MORE_SIZES or state == State.THRESHOLDS
        scrambling = state == State.SEED or state == State.OFFSET
        in_header = state == State.SIZE or state == State.CONTROL or optional or scrambling
        ready = in_header or search.ready or (state == State.BODY and (body.ready or not wanted[0]))
        stream.tready.next = ready
        beat.next = ready and stream.tvalid
        body.valid.next = state == State.BODY and stream.tvalid and wanted[0]

    @always(clk.posedge)
    def read() -> None:
        if beat:
            ended.next = stream.tlast
        if state == State.SIZE:
            size.next = kept
            control.next = 0
            more.next = 0
            thresholds.next = 0
            seed.next = 0
            offset.next = 0
            request.cut.next = stream.tlast or stream.tkeep != 0xF
            if beat:
                state.next = State.JUDGE if stream.tlast else State.CONTROL
        elif state == State.CONTROL:
            if beat:
                control.next = kept
                if stream.tkeep != 0xF or (
                    stream.tlast and (wants_more or wants_thresholds or wants_seed)
                ):
                    request.cut.next = 1
                if stream.tlast:
                    state.next = State.JUDGE
                elif wants_more:
                    state.next = State.MORE_SIZES
                elif wants_thresholds:
                    state.next = State.THRESHOLDS
                else:
                    state.next = State.SEED if wants_seed else State.JUDGE
        elif state == State.MORE_SIZES:
            if beat:
                more.next = kept
                if stream.tkeep != 0xF or (stream.tlast and (control[_THRESHOLDS] or scrambled)):
                    request.cut.next = 1
                if control[_THRESHOLDS] and not stream.tlast:
                    state.next = State.THRESHOLDS
                else:
                    state.next = State.SEED if scrambled and not stream.tlast else State.JUDGE
        elif state == State.THRESHOLDS:
            if beat:
                thresholds.next = kept
                if stream.tkeep != 0xF or (stream.tlast and scrambled):
                    request.cut.next = 1
                state.next = State.SEED if scrambled and not stream.tlast else State.JUDGE
        elif state == State.SEED:
            if beat:
                seed.next = kept
                if stream.tkeep != 0xF or stream.tlast:
                    request.cut.next = 1
                state.next = State.JUDGE if stream.tlast else State.OFFSET
        elif state == State.OFFSET:
            short.next = 0
            long.next = 0
            if beat:
                offset.next = kept
                if stream.tkeep != 0xF:
                    request.cut.next = 1
                state.next = State.SEARCH if wants_search else State.JUDGE
        elif state == State.SEARCH:
            state.next = State.SIZE if search.done else State.SEARCH
        elif state == State.JUDGE:
            left.next = length
            short.next = 0
            long.next = 0
            state.next = State.CLAIM
        elif state == State.CLAIM:
            if free:
                short.next = ended and wanted[0]
                state.next = State.CLOSE if ended else State.BODY
        elif state == State.BODY:
            if beat:
                if wanted[3]:
                    left.next = left - 4
                else:
                    left.next = 0
                if wanted & ~stream.tkeep != 0 or (stream.tlast and left > 4):
                    short.next = 1
                if stream.tkeep & ~wanted != 0 and not padded:
                    long.next = 1
                if stream.tlast:
                    state.next = State.CLOSE
        elif state == State.CLOSE:
            state.next = State.ISSUE
        else:
            state.next = State.ISSUE if issuing else State.SIZE
        if rst:
            state.next = State.SIZE

    @always_comb
    def count_bytes() -> None:
        rounded = modbv(0)[13:]
        rounded[12:] = first_size
        rounded[:] = rounded + 7
        length.next = request.e if takes_sizes else concat(modbv(0)[6:], rounded[13:3])

    spills, e, refused = request.two_segments if receiver else None, view(SIZE, "e", size), flag()
    unknown = (() if receiver else RECEIVER_FLAGS) + ("scrambled",) * (not seeding)
    parts = [check_scrambling(header, search.active, refused)]
    if seeding:

        @always_comb
        def seed_sequence() -> None:
            seeding.enabled.next = scrambled
            seeding.start.next = state == State.OFFSET

        fields = (
            (view(SEED, "seed", seed), seeding.seed),
            (view(OFFSET, "offset", offset), seeding.offset),
        )
        parts += [seed_sequence, [wire(*pair) for pair in fields]]
    if handover:

        @always_comb
        def hand_over() -> None:
            search.active.next = state == State.SEARCH
            search.ended.next = ended
            search.free.next = free
            search.issuing.next = issuing

        total, e = e, like(request.e)
        parts += [hand_over, wire(total, search.total), either(search.active, total, search.e, e)]
        parts.append(register(clk, search.active, request.searched))
    logic = [
        parts,
        describe_request(clk, header, e, refused, request=request, unknown=unknown),
        recognise(clk, size, control, request),
        choose_thresholds(clk, header, search.active, request),
        wire(view(CONTROL, "rnti", control), job.rnti),
        _issue(
            clk=clk,
            rst=rst,
            start=judge,
            first=first_size,
            more=more,
            requests=requests,
            request=request,
            issuing=issuing,
        ),
        _banks(clk, rst, spills, close, short, long=long, free=free, bank=body.bank, stored=stored),
    ]
    return look, handshake, read, count_bytes, logic


@block
def _issue(
    clk: Sig,
    rst: Sig,
    start: Sig,
    first: Sig,
    more: Sig,
    requests: Link,
    request: Request,
    issuing: Sig,
) -> Logic:
    rest = like(more)

    @always_comb
    def look_ahead() -> None:
        request.last.next = rest == 0

    @always(clk.posedge)
    def issue() -> None:
        if rst:
            issuing.next = 0
            requests.valid.next = 0
        elif start:
            issuing.next = 1
            requests.valid.next = 1
            request.payload_bits.next = first
            rest.next = more
        elif issuing and (requests.ready or not requests.valid):
            issuing.next = not request.last
            requests.valid.next = rest[8:] != 0
            if not request.last:
                request.payload_bits.next = concat(modbv(0)[4:], rest[8:])
            rest.next = rest >> 8

    return look_ahead, issue


@block
def _banks(
    clk: Sig,
    rst: Sig,
    spills: Sig | None,
    close: Sig,
    short: Sig,
    long: Sig,
    free: Sig,
    bank: Sig,
    stored: Stored,
) -> Logic:
    """Packets alternate between two banks. One that `spills` into the other bank must be alone."""
    full, shorts, longs = words(3, 2)

    @always(clk.posedge)
    def alternate() -> None:
        if close:
            full.next[bank] = 1
            shorts.next[bank] = short
            longs.next[bank] = long and not short
            bank.next = not bank
        if stored.drop:
            full.next[stored.bank] = 0
            stored.bank.next = not stored.bank
        if rst:
            full.next = 0
            bank.next = 0
            stored.bank.next = 0

    @always_comb
    def show() -> None:
        stored.filled.next = full[stored.bank]
        stored.short.next = shorts[stored.bank]
        stored.long.next = longs[stored.bank]

    if spills is None:

        @always_comb
        def grant() -> None:
            free.next = not full[bank]

        return alternate, show, grant

    spilled = flag()

    @always(clk.posedge)
    def remember() -> None:
        if close:
            spilled.next = spills

    @always_comb
    def grant_alone() -> None:
        free.next = full == 0 or not (full[bank] or spills or spilled)

    return alternate, show, remember, grant_alone
