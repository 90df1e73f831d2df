"""The top level `sscl_receiver`."""

from myhdl import block

from sscl_model import Code, Core
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.device.nr_cores import inner_core, jobs_in_flight

from ..bus.ports import AxiLite, InputStream, OutputStream
from ..hdl.convert import module
from ..hdl.primitives import join
from ..hdl.signals import Logic, Sig, SparseSignal, constant, level, word
from ..nr.common.code_builder import code_builder
from ..nr.common.intake import Body, Stored, intake
from ..nr.common.jobs import (
    SERIAL_BITS,
    Job,
    Link,
    MemoryWrite,
    PacketStream,
    Verdict,
    mask_write,
    waiting_line,
)
from ..nr.common.packing import Pieces, byte_memory
from ..nr.common.result_sender import result_sender
from ..nr.receive.best_fit import Judgement, best_fit
from ..nr.receive.feeder import Evidence, feeder
from ..nr.receive.quality import Fit, quality_meter
from ..nr.receive.recovery import Sums, rate_recovery
from ..nr.receive.results import collector, payload_write, reporter
from ..nr.receive.soft_store import SoftRead, soft_store
from ..nr.transmit.codeword import Codeword, codeword_builder
from ..nr.transmit.message import Fetch, Message, message_builder
from .decoder import Identity, decoder_core

_UNUSED = "the receiver only writes sound codes, and only gives the decoder sound frames"


@module
def receiver(clk: Sig, rst: Sig, s_axis: PacketStream, m_axis: PacketStream, core: Core) -> Logic:
    """5G NR polar receiver: a header and soft bits in, a checked payload out.

    Every payload size in a packet gets one result, in order. Each stage works on a block of its
    own, so building a code, recovering and reporting all overlap decoding. Reset is synchronous.
    """
    inner, bus, identity = inner_core(core), AxiLite(), Identity()
    frames, decoded = InputStream(inner), OutputStream()
    for bundle, names in ((bus, "bresp arready rdata rresp rvalid"), (decoded, "tkeep tid tuser")):
        for name in names.split():
            width = len(getattr(bundle, name))
            setattr(bundle, name, SparseSignal(width if width > 1 else None, _UNUSED))
    bus.araddr, bus.arvalid, bus.rready = constant(0, len(bus.araddr)), level(False), level(False)
    # Slot 0 is loaded before any frame, so its code out of reset is only a placeholder.
    placeholder = Code(MIN_HARDWARE_LENGTH, (MIN_HARDWARE_LENGTH - 1,))
    return (
        receiver_shell(clk, rst, s_axis, m_axis, bus, frames, decoded, identity, inner),
        decoder_core(clk, rst, frames, decoded, bus, identity, inner, placeholder),
    )


@module
def receiver_shell(
    clk: Sig,
    rst: Sig,
    s_axis: PacketStream,
    m_axis: PacketStream,
    bus: AxiLite,
    frames: InputStream,
    decoded: OutputStream,
    identity: Identity,
    core: Core,
) -> Logic:
    """All that the receiver adds to its decoder."""
    # Every job in flight but the one in rate recovery has a bank of evidence, by its serial.
    assert jobs_in_flight(core) - 1 <= 1 << SERIAL_BITS
    requests, coded, recovered, fed, decoding, collected, weighed = (Link() for _ in range(7))
    body, stored, masks, soft, sums = Body(), Stored(), mask_write(), SoftRead(), Sums()
    evidence, payloads, job, verdict, bits = (
        Evidence(core),
        payload_write(),
        Job(),
        Verdict(),
        Pieces(),
    )
    fit, chosen, judged = Fit(), Link(), Judgement()

    return (
        intake(clk, rst, s_axis, requests, body, stored, receiver=True),
        code_builder(clk, rst, requests, coded, masks, core.max_n, jobs_in_flight(core)),
        soft_store(clk, requests.job.request, body, read=soft),
        rate_recovery(clk, rst, coded, recovered, stored, soft, sums),
        feeder(clk, rst, recovered, fed, sums, masks, bus, frames, evidence, core),
        waiting_line(clk, rst, source=fed, out=decoding, upto="erased", places=core.frames),
        collector(
            clk,
            rst,
            decoding,
            collected,
            decoded,
            identity.candidate,
            identity.contested,
            identity.syndrome,
            payloads,
        ),
        _encode_again(clk, rst, collected, weighed, masks, payloads, evidence, fit, core),
        best_fit(clk, rst, source=weighed, fit=fit, out=chosen, judged=judged),
        reporter(clk, rst, chosen, judged, payloads, job, verdict, out=bits),
        result_sender(clk, rst, job, verdict, pieces=bits, stream=m_axis),
    )


@block
def _encode_again(
    clk: Sig,
    rst: Sig,
    source: Link,
    out: Link,
    masks: MemoryWrite,
    payloads: MemoryWrite,
    evidence: Evidence,
    fit: Fit,
    core: Core,
) -> Logic:
    """The encoder's own stages turn a decoded block back into a codeword, to judge its quality."""
    attached, encoded, payload, message, codeword = Link(), Link(), Fetch(), Message(), Codeword()
    encoded.job, longest = out.job, min(core.max_n, MAX_NR_LENGTH)
    payload.index = SparseSignal(len(payload.index), "one block's payload has at most 127 bytes")
    address = word(len(payloads.address) + 2)
    return (
        join([payload.index(len(payload.index) - 1, 0), attached.job.block.serial], address),
        byte_memory(clk, payloads, level(True), address, payload.octet),
        message_builder(clk, rst, source, attached, payload, message, joined=False),
        codeword_builder(
            clk, rst, attached, encoded, masks, message, codeword, longest, "contested"
        ),
        quality_meter(clk, rst, encoded, out, codeword, evidence, fit, core),
    )
