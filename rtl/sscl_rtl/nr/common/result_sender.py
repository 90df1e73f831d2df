"""The output stream."""

from myhdl import Signal, always, always_comb, concat, enum, modbv

from sscl_model.device.packets import IDENTITY, STATUS

from ...bus.layouts import pack
from ...hdl.convert import module
from ...hdl.signals import Bundle, Logic, Sig, flags, word, words
from .jobs import Job, PacketStream, Verdict
from .packing import Bytes, Pieces, packer

State = enum("IDENTITY", "STATUS", "BITS")
SENT_FIELDS = (
    "request.tag request.last request.cut rnti block.bad fault.short fault.long fault.failed"
)


class Report(Bundle):
    """What the result sender takes."""

    def __init__(self, job: Job, verdict: Verdict, pieces: Pieces) -> None:
        self.job, self.verdict, self.pieces = job, verdict, pieces


@module
def result_sender(
    clk: Sig, rst: Sig, job: Job, verdict: Verdict, pieces: Pieces, stream: PacketStream
) -> Logic:
    """Sends a result's two words, and then packs `pieces`, if it has any bits, up to their last.

    A stalled beat holds. Bytes that `tkeep` leaves out are zero.
    """
    state, packed, lane = Signal(State.IDENTITY), Bytes(), word(2)
    (identity, status), (free, short, long, bad_header) = words(2, 32), flags(4)

    @always_comb
    def look() -> None:
        free.next = stream.tready or not stream.tvalid
        short.next = job.request.cut or (job.fault.short and not job.block.bad)
        long.next = job.fault.long and not job.block.bad
        bad_header.next = job.block.bad and not job.request.cut

    @always_comb
    def accept() -> None:
        verdict.ready.next = state == State.STATUS and free
        packed.ready.next = state == State.BITS and free

    @always(clk.posedge)
    def send() -> None:
        if rst:
            state.next = State.IDENTITY
            stream.tvalid.next = 0
            stream.tlast.next = 0
            stream.tdata.next = 0
            stream.tkeep.next = 0
        elif free:
            stream.tvalid.next = 0
            if state == State.IDENTITY:
                if verdict.valid:
                    stream.tvalid.next = 1
                    stream.tlast.next = 0
                    stream.tdata.next = identity
                    stream.tkeep.next = 0xF
                    state.next = State.STATUS
            elif state == State.STATUS:
                stream.tvalid.next = 1
                stream.tlast.next = job.fault.failed
                stream.tdata.next = status
                lane.next = 0
                state.next = State.IDENTITY if job.fault.failed else State.BITS
            else:
                if packed.valid:
                    stream.tvalid.next = packed.last or lane == 3
                    stream.tlast.next = packed.last
                    stream.tkeep.next = concat(lane == 3, lane[1], lane != 0, True)
                    if lane == 0:
                        stream.tdata.next = concat(modbv(0)[24:], packed.data)
                    if lane == 1:
                        stream.tdata.next[16:8] = packed.data
                    if lane == 2:
                        stream.tdata.next[24:16] = packed.data
                    if lane == 3:
                        stream.tdata.next[32:24] = packed.data
                    lane.next = lane + 1
                state.next = State.IDENTITY if packed.valid and packed.last else State.BITS

    named = {"rnti": job.rnti, "tag": job.request.tag, "quality": verdict.quality}
    judged = {"bits": verdict.bits, "ok": verdict.ok, "erased": verdict.erased}
    # Only the verdict of a receiver with a search has the last two.
    more = ("ambiguous", "located", "overflow")
    judged |= {name: getattr(verdict, name) for name in more if hasattr(verdict, name)}
    errors = {"short": short, "long": long, "bad_header": bad_header, "last": job.request.last}
    logic = [
        pack(IDENTITY, named, identity),
        pack(STATUS, judged | errors, status),
        packer(clk, rst, source=pieces, out=packed),
    ]
    return look, accept, send, logic
