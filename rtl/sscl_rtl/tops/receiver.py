"""The top level `sscl_receiver`."""

from copy import copy

from sscl_model import Code, Core
from sscl_model.coding.standard import MAX_NR_LENGTH
from sscl_model.decoding.core import MIN_HARDWARE_LENGTH
from sscl_model.device.nr_cores import inner_core, jobs_in_flight, scrambles, searched_channels

from ..bus.ports import AxiLite, InputStream, OutputStream
from ..hdl.convert import module
from ..hdl.primitives import join
from ..hdl.signals import Logic, Sig, SparseSignal, constant, level, like, word
from ..nr.common.construction import code_cache
from ..nr.common.gold import Seeding
from ..nr.common.header import Handover
from ..nr.common.intake import Body, Stored, intake
from ..nr.common.jobs import (
    SERIAL_BITS,
    JobStage,
    PacketStream,
    Verdict,
    gated,
    held,
    links,
    mask_write,
    reading,
    waiting_line,
)
from ..nr.common.packing import Pieces, byte_memory
from ..nr.common.result_sender import SENT_FIELDS, Report, result_sender
from ..nr.common.short_request import PAYLOAD_BITS
from ..nr.common.sizes import sizes
from ..nr.receive.best_fit import BlockVerdict, best_fit
from ..nr.receive.descrambler import Supply, descrambler, gated_body
from ..nr.receive.feeder import KeptLlrs, feeder
from ..nr.receive.quality import Fit, quality_meter
from ..nr.receive.recovery import Sums, rate_recovery
from ..nr.receive.results import collector, payload_write, reporter
from ..nr.receive.soft_store import SoftRead, soft_store
from ..nr.search.matches import Findings, JobOrigin, keep_origin, match_table, matched
from ..nr.search.search import searcher
from ..nr.short_uci.decoder import short_decoder
from ..nr.short_uci.result import ShortResult, amended, short_reporter
from ..nr.transmit.codeword import Codeword, codeword_builder
from ..nr.transmit.message import Message, PayloadRead, message_builder
from .decoder import Identity, decoder_core

# In the order in which a job passes them.
_STAGES = {
    "intake": JobStage("request rnti"),
    "sizes": JobStage("block", "request.e request.two_segments request.bad_flags"),
    "cache": JobStage(
        "code", "request.leading_ones block.k block.frozen_below block.lightest_check"
    ),
    "recovery": JobStage("fault erased", "block.e block.first block.repeated block.shortened"),
    "feeder": JobStage(
        "gain", "request.rnti_margin block.run_bits block.rate_class code.fresh erased"
    ),
    "waiting": JobStage(),
    "collector": JobStage("passed contested"),
    "message": JobStage("", "request.channel request.uplink block.checks block.crc_offset"),
    "codeword": JobStage("", "block.log_n code.entry code.parity"),
    "quality": JobStage("", "block.top"),
    "best_fit": JobStage(
        "",
        "request.any_rnti request.has_rnti request.compared request.min_quality passed contested",
    ),
    "reporter": JobStage(
        "", "request.payload_bits block.serial block.size block.second block.final block.filler"
    ),
    "sender": JobStage("", SENT_FIELDS),
}
_SHORT_UCI = {"recovery": "request.modulation", "sender": "request.short_uci request.payload_bits"}
_SEARCH = {"quality": "request.place request.ending gain", "sender": "request.searched"}


@module
def receiver(clk: Sig, rst: Sig, s_axis: PacketStream, m_axis: PacketStream, core: Core) -> Logic:
    """5G NR polar receiver: a header and soft bits in, a checked payload out.

    Every payload size in a packet gets one result, in order. Each stage works on a block of its
    own, so building a code, recovering and reporting all overlap decoding. Reset is synchronous.
    """
    inner, bus, identity = inner_core(core), AxiLite(), Identity()
    frames, decoded = InputStream(inner), OutputStream()
    for bundle, names, reason in (
        (bus, "arready rdata rresp rvalid", "the receiver reads no register"),
        (bus, "bresp", "the receiver writes only sound codes"),
        (decoded, "tkeep tid tuser", "a job has all but the CRC's verdict already"),
    ):
        for name in names.split():
            width = len(getattr(bundle, name))
            setattr(bundle, name, SparseSignal(width if width > 1 else None, reason))
    bus.araddr, bus.arvalid, bus.rready = constant(0, len(bus.araddr)), level(False), level(False)
    # Slot 0 is loaded before any frame, so its code out of reset is only a placeholder.
    placeholder = Code(MIN_HARDWARE_LENGTH, (MIN_HARDWARE_LENGTH - 1,))
    return (
        receiver_shell(
            clk=clk,
            rst=rst,
            s_axis=s_axis,
            m_axis=m_axis,
            bus=bus,
            frames=frames,
            decoded=decoded,
            identity=identity,
            core=inner,
        ),
        decoder_core(
            clk=clk,
            rst=rst,
            s_axis=frames,
            m_axis=decoded,
            s_axil=bus,
            identity=identity,
            core=inner,
            code=placeholder,
        ),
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
    # Every job in flight but the one in rate recovery has a bank of kept LLRs, by its serial.
    assert jobs_in_flight(core) - 1 <= 1 << SERIAL_BITS
    body, stored, masks, soft, sums = Body(), Stored(), mask_write(), SoftRead(), Sums()
    kept, payloads, verdict, bits = KeptLlrs(core), payload_write(), Verdict(), Pieces()
    payload, message, codeword, fit = PayloadRead(), Message(), Codeword(), Fit()
    judged, stages = BlockVerdict(), reading(_STAGES, _SHORT_UCI if core.short_uci else {})
    searched = searched_channels(core)
    stages = reading(stages, _SEARCH if searched else {})
    requests, sized, coded, recovered, fed, decoding, *later = links(stages)
    collected, attached, encoded, weighed, chosen, reported = later
    # The soft store reads more of a header than the stages do. The quality meter copies no job.
    headers = copy(requests)
    headers.job = held(requests.job)
    weighed.job = encoded.job
    payload.index = SparseSignal(len(payload.index), "one block's payload has at most 127 bytes")
    address = word(len(payloads.address) + 2)
    cached, store, report = coded, soft, Report(reported.job, verdict, bits)
    sent, short_uci = report, []
    if core.short_uci:
        cached, store, sent, result = gated(coded), copy(soft), amended(report), ShortResult()
        store.address, length = (
            like(soft.address),
            reported.job.request.payload_bits(PAYLOAD_BITS, 0),
        )
        short_uci = [
            short_decoder(
                clk=clk,
                rst=rst,
                source=cached,
                out=coded,
                stored=stored,
                others=soft,
                soft=store,
                result=result,
            ),
            short_reporter(clk, rst, given=report, out=sent, length=length, result=result),
        ]
    seeding, handover, supply, correlation, plain, parts = None, None, None, None, body, []
    if searched:
        handover, supply, origin, found, given = (
            Handover(),
            Supply(),
            JobOrigin(),
            Findings(core),
            sent,
        )
        sent, correlation = matched(given), like(origin.correlation)
        parts += [
            searcher(
                clk=clk,
                rst=rst,
                stream=s_axis,
                handover=handover,
                header=headers.job,
                supply=supply,
                findings=found,
                core=core,
            ),
            keep_origin(clk, weighed, fit.misfit, correlation, origin),
            match_table(clk, rst, given, origin, findings=found, out=sent, core=core),
        ]
    if scrambles(core):
        seeding, plain = Seeding(), gated_body(body)
        parts.append(descrambler(clk, seeding, body, plain, supply))

    return (
        short_uci,
        parts,
        intake(
            clk=clk,
            rst=rst,
            stream=s_axis,
            requests=headers,
            body=body,
            stored=stored,
            receiver=True,
            seeding=seeding,
            handover=handover,
            searched=searched,
        ),
        sizes(clk, rst, source=requests, out=sized, max_n=core.max_n),
        code_cache(
            clk=clk, rst=rst, source=sized, out=cached, masks=masks, in_flight=jobs_in_flight(core)
        ),
        soft_store(clk, headers.job.request, plain, read=store),
        rate_recovery(
            clk=clk, rst=rst, source=coded, out=recovered, stored=stored, soft=soft, sums=sums
        ),
        feeder(
            clk=clk,
            rst=rst,
            source=recovered,
            out=fed,
            sums=sums,
            masks=masks,
            bus=bus,
            stream=frames,
            kept=kept,
            core=core,
        ),
        waiting_line(clk, rst, source=fed, out=decoding, places=core.frames),
        collector(
            clk=clk,
            rst=rst,
            source=decoding,
            out=collected,
            stream=decoded,
            candidate=identity.candidate,
            contested=identity.contested,
            syndrome=identity.syndrome,
            payloads=payloads,
        ),
        # The encoder's own stages turn a decoded block back into a codeword, to judge its quality.
        join([payload.index(len(payload.index) - 1, 0), attached.job.block.serial], address),
        byte_memory(clk, payloads, level(True), address, payload.octet),
        message_builder(
            clk, rst, source=collected, out=attached, payload=payload, message=message, joined=False
        ),
        codeword_builder(
            clk=clk,
            rst=rst,
            source=attached,
            out=encoded,
            masks=masks,
            message=message,
            codeword=codeword,
            max_n=min(core.max_n, MAX_NR_LENGTH),
        ),
        quality_meter(
            clk,
            rst,
            source=encoded,
            out=weighed,
            codeword=codeword,
            kept=kept,
            fit=fit,
            core=core,
            correlation=correlation,
        ),
        best_fit(clk, rst, source=weighed, fit=fit, out=chosen, judged=judged),
        reporter(
            clk=clk,
            rst=rst,
            source=chosen,
            judged=judged,
            payloads=payloads,
            reported=reported.job,
            verdict=verdict,
            out=bits,
        ),
        result_sender(clk, rst, sent.job, sent.verdict, pieces=sent.pieces, stream=m_axis),
    )
