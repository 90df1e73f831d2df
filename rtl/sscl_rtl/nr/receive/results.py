"""The receiver's results: taken from the decoder, and later joined and reported."""

from myhdl import Signal, always, always_comb, concat, enum, modbv

from sscl_model.device.registers import OUTPUT_USER
from sscl_model.nr.channels import MIN_POLAR_PAYLOAD

from ...bus.ports import OutputStream
from ...hdl.convert import module
from ...hdl.primitives import register
from ...hdl.signals import Logic, Sig, constant, flag, flags, like, matching, word
from ..common.jobs import (
    MASK_WORD_BITS,
    POSITION_BITS,
    SERIAL_BITS,
    Job,
    Link,
    MemoryWrite,
    Verdict,
    carry,
    held,
    is_searched,
)
from ..common.packing import Pieces, byte_memory
from .best_fit import BlockVerdict

Collect = enum("IDLE", "COLLECT", "OFFER")
Report = enum("IDLE", "JUDGE", "REPORT", "READ", "DRAIN")

_CRC_OK = OUTPUT_USER["crc_ok"].low


def payload_write() -> MemoryWrite:
    """Addressed by a job's serial number, and below it by the word of its block's payload."""
    return MemoryWrite(SERIAL_BITS + MASK_WORD_BITS)


@module
def collector(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    stream: OutputStream,
    candidate: Sig,
    contested: Sig,
    syndrome: Sig,
    payloads: MemoryWrite,
) -> Logic:
    """Takes a job's result from the decoder, a word a cycle, and writes each a cycle later.

    The job has `passed` if its CRC did and its padding is zeros. Under `any_rnti` or in a search
    it need only be a `candidate`, and then takes the `syndrome` as its RNTI.
    """
    state, job, take, index = Signal(Collect.IDLE), held(out.job), flag(), word(MASK_WORD_BITS)
    ones = constant((1 << MIN_POLAR_PAYLOAD) - 1, MIN_POLAR_PAYLOAD)
    padding, head, checked = word(MIN_POLAR_PAYLOAD), word(MIN_POLAR_PAYLOAD), flag()
    searched, open_ended = is_searched(source, job), flag()

    @always_comb
    def look() -> None:
        source.ready.next = state == Collect.IDLE
        take.next = state == Collect.IDLE and source.valid
        out.valid.next = state == Collect.OFFER
        open_ended.next = job.request.any_rnti or (searched and job.request.has_rnti)

    # The decoder's data comes late in a cycle, and it needs `tready` early.
    @always(clk.posedge)
    def receive() -> None:
        if rst or (stream.tready and stream.tvalid and stream.tlast):
            stream.tready.next = 0
        elif take:
            stream.tready.next = not source.job.fault.failed
        payloads.write.next = stream.tready and stream.tvalid
        payloads.address.next = concat(job.block.serial, index)
        payloads.data.next = stream.tdata

    @always(clk.posedge)
    def collect() -> None:
        if state == Collect.IDLE:
            index.next = 0
            job.rnti.next = source.job.rnti
            padding.next = ones << source.job.request.payload_bits
            if source.job.block.filler and not source.job.block.second:
                padding.next = 1
            if take:
                state.next = Collect.OFFER if source.job.fault.failed else Collect.COLLECT
        elif state == Collect.COLLECT:
            if stream.tvalid:
                index.next = index + 1
                if index == 0:
                    job.contested.next = contested
                    head.next = stream.tdata[MIN_POLAR_PAYLOAD:]
                    checked.next = candidate if open_ended else stream.tuser[_CRC_OK]
                if open_ended and candidate:
                    job.rnti.next = syndrome
                if stream.tlast:
                    state.next = Collect.OFFER
        else:
            state.next = Collect.IDLE if out.ready else Collect.OFFER
        if rst:
            state.next = Collect.IDLE

    @always_comb
    def judge() -> None:
        job.passed.next = checked and head & padding == 0

    return (
        look,
        receive,
        collect,
        judge,
        carry(clk, take, source.job, job, but="rnti passed contested"),
    )


@module
def reporter(
    clk: Sig,
    rst: Sig,
    source: Link,
    judged: BlockVerdict,
    payloads: MemoryWrite,
    reported: Job,
    verdict: Verdict,
    out: Pieces,
) -> Logic:
    """Gives a request's verdict at its last block, and then its payload, a byte a cycle.

    Two segments are joined without their filler. They are good if both are, and have the lesser
    quality. A stall of `out` holds the whole pipeline.
    """
    state, job, own = Signal(Report.IDLE), held(reported), like(judged)
    sized = job.block
    serial, index, left = word(SERIAL_BITS), word(MASK_WORD_BITS + 2), word(POSITION_BITS)
    address, octet, ones = word(len(serial) + len(index)), word(8), constant(0xFF, 8)
    valids, lasts, skips, counts = word(2), word(2), word(2), word(8)
    take, moving, ending, earlier = flags(4)

    @always_comb
    def look() -> None:
        source.ready.next = state == Report.IDLE
        take.next = state == Report.IDLE and source.valid
        verdict.valid.next = state == Report.REPORT
        moving.next = out.ready or not out.valid
        ending.next = left <= 8
        address.next = concat(serial, index)
        verdict.bits.next = 0
        if not job.fault.failed:
            verdict.bits.next = concat(modbv(0)[4:], job.request.payload_bits)

    @always(clk.posedge)
    def advance() -> None:
        if state == Report.IDLE:
            if take:
                state.next = Report.JUDGE
        elif state == Report.JUDGE:
            verdict.ambiguous.next = own.ok and own.ambiguous
            if job.fault.failed:
                verdict.ok.next = 0
                verdict.erased.next = 0
                verdict.quality.next = 0
            elif sized.second:
                verdict.ok.next = verdict.ok and own.ok
                verdict.erased.next = verdict.erased or own.erased
                if own.quality < verdict.quality:
                    verdict.quality.next = own.quality
            else:
                verdict.ok.next = own.ok
                verdict.erased.next = own.erased
                verdict.quality.next = own.quality
            state.next = Report.REPORT if sized.final else Report.IDLE
        elif state == Report.REPORT:
            earlier.next = sized.second
            serial.next = sized.serial - concat(modbv(0)[2:], sized.second)
            index.next = 0
            left.next = sized.size if sized.second else job.request.payload_bits[POSITION_BITS:]
            if verdict.ready:
                state.next = Report.IDLE if job.fault.failed else Report.READ
        elif state == Report.READ:
            if moving and ending:
                earlier.next = 0
                serial.next = sized.serial
                index.next = 0
                left.next = sized.size
                state.next = Report.READ if earlier else Report.DRAIN
            elif moving:
                index.next = index + 1
                left.next = left - 8
        else:
            state.next = Report.IDLE if valids == 0 else Report.DRAIN
        if rst:
            state.next = Report.IDLE

    @always(clk.posedge)
    def give() -> None:
        count = modbv(0)[4:]
        bits = modbv(0)[8:]
        count[:] = left[4:] if ending else 8
        bits[:] = octet & ~(ones << counts[8:4])
        if moving:
            valids.next = concat(valids[0], state == Report.READ)
            lasts.next = concat(lasts[0], ending and not earlier)
            skips.next = concat(skips[0], earlier and sized.filler and index == 0)
            counts.next = concat(counts[4:], count)

            out.valid.next = valids[1]
            out.last.next = lasts[1]
            out.bits.next = bits >> 1 if skips[1] else bits
            out.count.next = 7 if skips[1] else counts[8:4]
        if rst:
            valids.next = 0
            out.valid.next = 0

    logic = [
        register(
            clk, [source.job, judged], [matching(job, source.job), own], take, label="take_job"
        ),
        byte_memory(clk, payloads, read=moving, address=address, octet=octet),
    ]
    return look, advance, give, logic
