"""The input stream: a header becomes requests, and the rest of the packet goes to a memory."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model.device.nr_cores import RECEIVER_FLAGS
from sscl_model.device.packets import CHANNEL_NUMBERS, CONTROL, SIZE, THRESHOLDS
from sscl_model.nr.channels import (
    ALWAYS_SPLIT_PAYLOAD,
    MIN_POLAR_PAYLOAD,
    RNTI_MARGIN,
    SPLIT_E,
    SPLIT_PAYLOAD,
)
from sscl_model.nr.quality import BLIND_QUALITY, RIVAL_MARGIN

from ...bus.layouts import view
from ...hdl.convert import module
from ...hdl.primitives import wire
from ...hdl.signals import Bundle, Logic, Sig, constant, flag, flags, like, word, words
from .jobs import Link, PacketStream, Request, held
from .short_request import recognise

State = enum(
    "SIZE", "CONTROL", "MORE_SIZES", "THRESHOLDS", "JUDGE", "CLAIM", "BODY", "CLOSE", "ISSUE"
)

_DCI, _UCI, _SCI1, _SCI2 = (CHANNEL_NUMBERS[name] for name in ("dci", "uci", "sci1", "sci2"))
_MORE_SIZES, _THRESHOLDS, _EXACT_LENGTH = (
    CONTROL[name].low for name in ("more_sizes", "thresholds", "exact_length")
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
) -> Logic:
    """Takes any packet up to its `tlast`, and makes one request for each payload size in it.

    The requests go out while the body comes in, so a code is built meanwhile. The last request
    holds until the next packet begins, and all but its payload size from before `body.start`.
    """
    state, job = Signal(State.SIZE), held(requests.job)
    request = job.request
    size, control, more, thresholds, kept = words(5, 32)
    left, length = like(request.e), like(request.e)
    wanted, first_size = word(4), view(SIZE, "payload_bits", size)
    beat, ended, short, long, issuing, free, close, judge = flags(8)
    wants_more, wants_thresholds, padded = flags(3)
    takes_sizes = bool(receiver)

    @always_comb
    def look() -> None:
        for i in range(32):
            kept.next[i] = stream.tdata[i] and stream.tkeep[i // 8]
        wanted.next = concat(left[16:2] != 0, left > 2, left[16:1] != 0, left != 0)
        wants_more.next = takes_sizes and stream.tdata[_MORE_SIZES] and stream.tkeep[3]
        wants_thresholds.next = takes_sizes and stream.tdata[_THRESHOLDS] and stream.tkeep[3]
        padded.next = left != 0 and stream.tkeep == 0xF and not control[_EXACT_LENGTH]
        judge.next = state == State.JUDGE
        close.next = state == State.CLOSE
        body.start.next = state == State.CLAIM and free
        body.data.next = stream.tdata

    @always_comb
    def handshake() -> None:
        optional = state == State.MORE_SIZES or state == State.THRESHOLDS
        in_header = state == State.SIZE or state == State.CONTROL or optional
        ready = in_header or (state == State.BODY and (body.ready or not wanted[0]))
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
            request.cut.next = stream.tlast or stream.tkeep != 0xF
            if beat:
                state.next = State.JUDGE if stream.tlast else State.CONTROL
        elif state == State.CONTROL:
            if beat:
                control.next = kept
                if stream.tkeep != 0xF or (stream.tlast and (wants_more or wants_thresholds)):
                    request.cut.next = 1
                if stream.tlast:
                    state.next = State.JUDGE
                elif wants_more:
                    state.next = State.MORE_SIZES
                else:
                    state.next = State.THRESHOLDS if wants_thresholds else State.JUDGE
        elif state == State.MORE_SIZES:
            if beat:
                more.next = kept
                if stream.tkeep != 0xF or (stream.tlast and control[_THRESHOLDS]):
                    request.cut.next = 1
                goes_on = control[_THRESHOLDS] and not stream.tlast
                state.next = State.THRESHOLDS if goes_on else State.JUDGE
        elif state == State.THRESHOLDS:
            if beat:
                thresholds.next = kept
                if stream.tkeep != 0xF:
                    request.cut.next = 1
                state.next = State.JUDGE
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

    spills = request.two_segments if receiver else None
    logic = [
        _describe(
            clk, size, control=control, thresholds=thresholds, request=request, receiver=receiver
        ),
        recognise(clk, size, control, request),
        _thresholds(clk, control, more, thresholds, request),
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
def _describe(
    clk: Sig, size: Sig, control: Sig, thresholds: Sig, request: Request, receiver: bool
) -> Logic:
    """What the channel asks of the code, and whether the flags suit it."""
    channel, a, e = (view(SIZE, name, size) for name in ("channel", "payload_bits", "e"))
    rnti, tag, any_rnti, several, modulation = (
        view(CONTROL, name, control)
        for name in ("rnti", "tag", "any_rnti", "more_sizes", "modulation")
    )
    foreign = 0 if receiver else sum(CONTROL[name].mask for name in RECEIVER_FLAGS)
    foreign |= CONTROL["scrambled"].mask
    forbidden = constant(~CONTROL.mask & 0xFFFFFFFF | foreign, 32)
    spare = constant(~THRESHOLDS.mask & 0xFFFFFFFF, 32)

    @always(clk.posedge)
    def describe() -> None:
        short = channel == _UCI and a < MIN_POLAR_PAYLOAD
        request.channel.next = channel
        request.modulation.next = modulation
        request.e.next = e
        request.tag.next = tag
        request.any_rnti.next = any_rnti
        request.uplink.next = channel == _UCI
        request.triangular.next = (channel == _UCI and not short) or channel == _SCI2
        request.leading_ones.next = channel == _DCI or channel == _SCI1 or channel == _SCI2
        request.has_rnti.next = channel == _DCI
        request.two_segments.next = channel == _UCI and (
            a >= ALWAYS_SPLIT_PAYLOAD or (a >= SPLIT_PAYLOAD and e >= SPLIT_E)
        )
        request.bad_flags.next = (
            control & forbidden != 0
            or thresholds & spare != 0
            or (channel != _DCI and (rnti != 0 or any_rnti))
            or (channel == _UCI and several)
            or (any_rnti and rnti != 0)
            or (modulation != 0 and not short)
        )

    return describe


@block
def _thresholds(clk: Sig, control: Sig, more: Sig, thresholds: Sig, request: Request) -> Logic:
    """The request's own, or else the defaults. A search for any RNTI has a margin of its own."""
    given, any_rnti = (view(CONTROL, name, control) for name in ("thresholds", "any_rnti"))
    min_quality, rnti_margin = (
        view(THRESHOLDS, each.name, thresholds) for each in THRESHOLDS.fields
    )

    @always(clk.posedge)
    def choose() -> None:
        request.compared.next = any_rnti and more != 0
        if given:
            request.min_quality.next = min_quality
        else:
            request.min_quality.next = BLIND_QUALITY if any_rnti else 0
        if any_rnti:
            request.rnti_margin.next = RIVAL_MARGIN
        else:
            request.rnti_margin.next = rnti_margin if given else RNTI_MARGIN

    return choose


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
