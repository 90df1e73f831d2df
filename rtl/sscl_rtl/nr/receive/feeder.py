"""Gain control, and a block's way into the decoder."""

from myhdl import Signal, always, always_comb, block, concat, enum, modbv

from sscl_model import Core
from sscl_model.device.nr_cores import BEAT_LLRS
from sscl_model.device.nr_stages import Feed
from sscl_model.device.registers import INPUT_USER
from sscl_model.nr import gain

from ...bus.layouts import pack
from ...bus.ports import AxiLite, InputStream
from ...hdl.convert import module
from ...hdl.primitives import join, mux, register, wire
from ...hdl.signals import Bundle, Logic, Sig, constant, fields, flags, like, word, words
from ..common.interleavers import subblock_interleaver
from ..common.jobs import (
    CRC_BITS,
    GAIN_BITS,
    LEVEL_BITS,
    POSITION_BITS,
    SERIAL_BITS,
    Link,
    MemoryWrite,
    carry,
    held,
)
from ..common.packing import banked_memory
from .code_loader import code_loader
from .recovery import GROUP_BITS, LOG_BITS, Sums

State = enum("IDLE", "START", "LOAD", "STREAM", "DRAIN", "OFFER")


class KeptLlrs(Bundle):
    """After an edge, `llrs` is what the decoder was given at `address`: a job's serial number, and
    below it a group of four positions. Each is a sign above a magnitude, or zero if not sent."""

    def __init__(self, core: Core) -> None:
        self.address = word(SERIAL_BITS + GROUP_BITS)
        self.llrs = word(BEAT_LLRS * core.llr_bits)


@module
def feeder(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    sums: Sums,
    masks: MemoryWrite,
    bus: AxiLite,
    stream: InputStream,
    kept: KeptLlrs,
    core: Core,
) -> Logic:
    """Loads a job's code, waits for the decoder, and gives it the LLRs in codeword order.

    That is four a cycle, or one if N is under 128. The decoder takes a whole frame once it is
    ready for the first beat, so nothing here stalls.
    """
    state, job = Signal(State.IDLE), held(out.job)
    sized = job.block
    position, mapped, place = words(3, POSITION_BITS)
    level, target, offset = like(sums.level), word(LEVEL_BITS), job.gain
    beats, lasts, lanes = word(Feed.STEPS + 1), word(Feed.STEPS + 1), word(4)
    take, start, loaded, wide, at_end = flags(5)
    logs, llrs, values = words(4, LOG_BITS), words(4, core.llr_bits), words(4, 8)
    targets = gain.targets(core)

    @always_comb
    def look() -> None:
        source.ready.next = state == State.IDLE
        take.next = state == State.IDLE and source.valid
        out.valid.next = state == State.OFFER
        # A job with a faulty length may have replaced a code, which the loader must hear of.
        start.next = state == State.START and not sized.bad
        wide.next = sized.top[6]
        at_end.next = position[POSITION_BITS:2] == sized.top[POSITION_BITS:2]
        sums.address.next = concat(sized.serial[0], place[POSITION_BITS:2])

    @always_comb
    def look_up() -> None:
        target.next = targets[int(sized.rate_class)]

    @always(clk.posedge)
    def advance() -> None:
        whole = state == State.STREAM and (wide or position[2:] == 3)
        beats.next = concat(beats[Feed.STEPS :], whole)
        lasts.next = concat(lasts[Feed.STEPS :], at_end)
        stream.tvalid.next = beats[Feed.STEPS]
        stream.tlast.next = lasts[Feed.STEPS]
        lanes.next = concat(lanes[2:], position[2:])
        place.next = mapped
        offset.next = concat(modbv(0)[2:], target) - concat(modbv(0)[2:], level)
        if state == State.IDLE:
            position.next = 0
            if take:
                state.next = State.START
        elif state == State.START:
            state.next = State.LOAD
        elif state == State.LOAD:
            if loaded and job.fault.failed:
                state.next = State.OFFER
            elif loaded and stream.tready:
                state.next = State.STREAM
        elif state == State.STREAM:
            position.next = position + 4 if wide else position + 1
            if whole and at_end:
                state.next = State.DRAIN
        elif state == State.DRAIN:
            if beats == 0:
                state.next = State.OFFER
        else:
            state.next = State.IDLE if out.ready else State.OFFER
        if rst:
            state.next = State.IDLE
            beats.next = 0
            stream.tvalid.next = 0

    stored, mask = fields(sums.logs, LOG_BITS), word(INPUT_USER["crc_mask"].width)
    logic = [
        carry(clk, take, source.job, job),
        register(clk, sums.level, level, take),
        code_loader(clk=clk, rst=rst, start=start, job=job, masks=masks, bus=bus, idle=loaded),
        subblock_interleaver(position, sized.run_bits, mapped, inverse=True),
        [
            _collect(
                clk=clk, wide=wide, place=place, due=lanes(4, 2), own=i, stored=stored, log=logs[i]
            )
            for i in range(4)
        ],
        [
            scaler(clk, offset, job.erased, log=log, llr=llr, value=value, core=core)
            for log, llr, value in zip(logs, llrs, values, strict=True)
        ],
        join(values, stream.tdata),
        join([job.rnti, constant(0, CRC_BITS - len(job.rnti)), job.request.rnti_margin], mask),
        pack(INPUT_USER, {"crc_mask": mask}, stream.tuser),
        wire(job.request.any_rnti, stream.tid),
        banked_memory(
            clk=clk,
            start=take,
            write=beats(Feed.STEPS),
            bank=sized.serial,
            values=llrs,
            address=kept.address,
            data=kept.llrs,
        ),
    ]
    return look, look_up, advance, logic


@block
def _collect(
    clk: Sig, wide: Sig, place: Sig, due: Sig, own: int, stored: list[Sig], log: Sig
) -> Logic:
    """Lane `own` of a beat: that of a `wide` row, or else when it is `due` the one at `place`.

    The choice is made a cycle early, since `stored` comes late from a block RAM.
    """
    lane, chosen = word(2), like(log)

    @always(clk.posedge)
    def take() -> None:
        lane.next = own if wide else place[2:]
        if wide or due == own:
            log.next = chosen

    return take, mux(lane, stored, chosen)


@module
def scaler(clk: Sig, offset: Sig, erased: Sig, log: Sig, llr: Sig, value: Sig, core: Core) -> Logic:
    """Moves a sum's logarithm by the signed `offset`, and rounds it to the decoder's steps.

    After two edges `llr` is its sign and magnitude. After three `value` is the decoder's byte,
    which for a shortened bit is the largest, unless the block is `erased`.
    """
    powers, limit, top = gain.powers(core), core.llr_limit, core.llr_bits - 1
    count, known = len(powers), (len(powers) - 1).bit_length()
    index, steps, (negative, zero, certain) = word(GAIN_BITS), word(top), flags(3)

    @always_comb
    def look_up() -> None:
        steps.next = powers[int(index[known:])]

    @always(clk.posedge)
    def scale() -> None:
        index.next = concat(modbv(0)[2:], log[LEVEL_BITS:]) + offset
        negative.next = log[LEVEL_BITS]
        zero.next = log[LEVEL_BITS:] == 0

        llr.next[top] = negative
        if zero or index[GAIN_BITS - 1]:
            llr.next[top:] = 0
        else:
            llr.next[top:] = limit if index >= count else steps
        certain.next = zero and negative and not erased

        magnitude = modbv(0)[8:]
        magnitude[top:] = llr[top:]
        if certain:
            value.next = limit
        elif llr[top]:
            value.next = 0 - magnitude
        else:
            value.next = magnitude

    return look_up, scale
