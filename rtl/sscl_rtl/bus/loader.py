"""The input stream."""

from functools import partial

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.bits import log2
from sscl_model.device.registers import INPUT_USER

from ..decoder.common.bundles import Beat, Frame, StoredCode
from ..hdl.arithmetic import count_ones
from ..hdl.convert import module
from ..hdl.primitives import wire
from ..hdl.repeat import Each, repeat
from ..hdl.signals import Logic, Sig, flags, like, word, words
from .bit_reverser import bit_reverser
from .code_slots import Lookup
from .expander import expander
from .layouts import view
from .ports import InputStream

State = enum("EMPTY", "RECEIVING", "FULL")
# The beats so far, against those that the frame's code has.
Length = enum("TOO_SHORT", "EXACT", "TOO_LONG")


@module
def loader(
    clk: Sig,
    rst: Sig,
    stream: InputStream,
    accepted: Sig,
    lookup: Lookup,
    beat: Beat,
    frame: Frame,
    loaded: Sig,
    take: Sig,
    core: Core,
) -> Logic:
    """Receives one frame from the AXI4-Stream, writes it to the channel memory, and judges it.

    The first beat looks up the code slot that `tuser` names. Beats are taken up to `tlast`, however
    many, and those that the code has are written, as saturated sign-and-magnitude LLRs, one cycle
    after they are `accepted`. From `tlast` on the frame is `loaded`, `tready` stays low, and
    `frame` holds the tag, the CRC mask and any errors, until the controller does `take` it to start
    decoding. `lookup` must answer a cycle after the request, and hold its answer until then.
    """
    received = Beat(core) if core.bit_reversal or core.any_length else beat
    clamped, last_but_one = like(beat.llrs), like(beat.index)
    stages, beat_stage = log2(core.max_n), log2(core.beat_llrs)
    state, length = Signal(State.EMPTY), Signal(Length.TOO_SHORT)
    first, full, just_accepted = flags(3)
    slot, crc_mask = (view(INPUT_USER, name, stream.tuser) for name in ("slot", "crc_mask"))

    @always_comb
    def decode_state() -> None:
        first.next = state != State.RECEIVING
        full.next = state == State.FULL
        accepted.next = stream.tvalid and stream.tready

    @always_comb
    def ask_for_code() -> None:
        lookup.request.next = accepted and first
        lookup.slot.next = slot

    @always(clk.posedge)
    def handshake() -> None:
        if accepted and not rst:
            stream.tready.next = not stream.tlast
        else:
            stream.tready.next = not rst and (take or not full)
        if state == State.EMPTY:
            if accepted:
                state.next = State.FULL if stream.tlast else State.RECEIVING
        elif state == State.RECEIVING:
            if accepted and stream.tlast:
                state.next = State.FULL
        else:
            state.next = State.EMPTY if take else State.FULL
        if rst:
            state.next = State.EMPTY

    @always(clk.posedge)
    def capture() -> None:
        just_accepted.next = accepted
        if accepted:
            received.llrs.next = clamped
            if first:
                frame.tid.next = stream.tid
                frame.crc_mask.next = crc_mask

    @always_comb
    def expect_beats() -> None:
        below = modbv(0)[stages:]
        below[:] = ~(~below << lookup.code.log_n)
        below[beat_stage] = 0
        last_but_one.next = below[stages:beat_stage]

    # Every code has at least two beats, so its length has been looked up before it matters.
    @always(clk.posedge)
    def count_beats() -> None:
        if accepted and first:
            received.index.next = 0
            length.next = Length.TOO_SHORT
        elif accepted:
            if length == Length.TOO_SHORT:
                received.index.next = received.index + 1
                if received.index == last_but_one:
                    length.next = Length.EXACT
            elif length == Length.EXACT:
                length.next = Length.TOO_LONG
            else:
                length.next = Length.TOO_LONG

    @always_comb
    def judge() -> None:
        received.write.next = just_accepted and length != Length.TOO_LONG
        frame.bad_slot.next = lookup.missing
        frame.too_short.next = not lookup.missing and length == Length.TOO_SHORT
        frame.too_long.next = not lookup.missing and length == Length.TOO_LONG
        frame.malformed.next = lookup.missing or length != Length.EXACT

    clamps = repeat(core.beat_llrs, clamp, value=Each(stream.tdata), llr=Each(clamped))
    carried = word(core.beat_llrs) if core.any_length else None
    expecting = expect_beats
    if carried is not None:
        expecting = _expect_sent(lookup.code, stream.tlast, last_but_one, carried)
    ending = _rearrange(
        clk, lookup, frame.malformed, full, received=received, beat=beat, loaded=loaded, core=core
    )
    handshakes = decode_state, ask_for_code, handshake
    erasure = _erasure(
        clk,
        accepted,
        first=first,
        data=stream.tdata,
        code=lookup.code,
        erased=frame.erased,
        carried=carried,
    )
    return handshakes, clamps, capture, expecting, count_beats, judge, erasure, ending


@block
def _rearrange(
    clk: Sig,
    lookup: Lookup,
    malformed: Sig,
    full: Sig,
    received: Beat,
    beat: Beat,
    loaded: Sig,
    core: Core,
) -> Logic:
    """Puts unsent bits back, and then undoes bit reversal, as far as the core has those."""
    steps = [partial(expander, lookup=lookup)] * core.any_length
    steps += [partial(bit_reverser, code=lookup.code)] * core.bit_reversal
    if not steps:
        return wire(full, loaded)
    beats, ends = (
        [received, *like([beat] * (len(steps) - 1)), beat],
        [full, *flags(len(steps) - 1), loaded],
    )
    return [
        step(
            clk=clk,
            malformed=malformed,
            full=ends[i],
            received=beats[i],
            beat=beats[i + 1],
            loaded=ends[i + 1],
            core=core,
        )
        for i, step in enumerate(steps)
    ]


@block
def _expect_sent(code: StoredCode, tlast: Sig, last_but_one: Sig, carried: Sig) -> Logic:
    """`carried` marks the lanes of a beat that have an LLR, which the last beat's may not."""
    lanes, beat_stage = len(carried), log2(len(carried))
    stages, LANE = len(last_but_one) + beat_stage, lanes - 1
    unsent = word(stages)

    @always_comb
    def expect_beats() -> None:
        last = modbv(0)[stages:]
        every = modbv(0)[lanes:]
        last[:] = ~(~last << code.log_n) & ~unsent
        every[:] = ~every
        last_but_one.next = last[stages:beat_stage] - 1
        carried.next = every >> (unsent & LANE) if tlast else every

    return expect_beats, wire(code.unsent, unsent)


@block
def _erasure(
    clk: Sig,
    accepted: Sig,
    first: Sig,
    data: Sig,
    code: StoredCode,
    erased: Sig,
    carried: Sig | None,
) -> Logic:
    """A frame is erased if fewer of its LLRs are not zero than its payload has bits."""
    lanes, width = len(data) // 8, len(code.k)
    marks, (found, latest) = word(lanes), words(2, lanes.bit_length())
    widened, earlier, heard, crc_bits, needed = words(5, width)

    @always_comb
    def mark() -> None:
        for i in range(lanes):
            marks.next[i] = data[8 * i + 8 : 8 * i] != 0
        heard.next = earlier + widened

    @always(clk.posedge)
    def count() -> None:
        needed.next = code.k - crc_bits
        if accepted:
            latest.next = found
            earlier.next = 0 if first else heard

    @always_comb
    def compare() -> None:
        erased.next = heard < needed

    logic = [wire(latest, widened), wire(code.crc_width, crc_bits)]
    if carried is None:
        return mark, count, compare, count_ones(marks, found), logic
    counted = like(marks)

    @always_comb
    def ignore_spare_lanes() -> None:
        counted.next = marks & carried

    return mark, ignore_spare_lanes, count, compare, count_ones(counted, found), logic


@module
def clamp(value: Sig, llr: Sig) -> Logic:
    """A two's-complement byte as sign and magnitude, saturated symmetrically. Combinational."""
    top = len(llr) - 1
    limit, all_signs = (1 << top) - 1, (1 << 8 - top) - 1

    @always_comb
    def convert() -> None:
        magnitude = modbv(0)[top:]
        inverts = False
        # Negation inverts every bit above the lowest 1, and takes no carry chain this way.
        for i in range(top):
            magnitude[i] = value[i] ^ inverts
            inverts = inverts or (value[7] and value[i])
        if value[8:top] != 0 and not (value[8:top] == all_signs and inverts):
            magnitude[:] = limit
        llr.next = concat(value[7], magnitude)

    return convert
