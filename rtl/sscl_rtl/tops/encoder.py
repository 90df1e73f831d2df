"""The top level `sscl_encoder`."""

from copy import copy

from sscl_model.coding.standard import MAX_NR_LENGTH

from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, constant, extended, level, like
from ..nr.common.construction import code_cache
from ..nr.common.gold import Seeding
from ..nr.common.intake import Body, Stored, intake
from ..nr.common.jobs import (
    E_BITS,
    JobStage,
    PacketStream,
    Verdict,
    gated,
    links,
    mask_write,
    reading,
)
from ..nr.common.packing import Pieces
from ..nr.common.result_sender import SENT_FIELDS, Report, result_sender
from ..nr.common.sizes import sizes
from ..nr.short_uci.encoder import short_encoder
from ..nr.short_uci.result import ShortResult, amended, short_reporter
from ..nr.transmit.codeword import Codeword, codeword_builder
from ..nr.transmit.message import Message, PayloadRead, message_builder
from ..nr.transmit.payload_store import payload_gate, payload_store
from ..nr.transmit.scrambler import scrambler, seeder
from ..nr.transmit.selection import bit_selection

# The message builder and the codeword builder each hold a job that has yet to read its mask.
_IN_FLIGHT = 2
# In the order in which a job passes them.
_STAGES = {
    "intake": JobStage("request rnti"),
    "sizes": JobStage("block", "request.payload_bits request.two_segments request.bad_flags"),
    "cache": JobStage(
        "code",
        "request.leading_ones request.has_rnti block.k block.frozen_below block.shortened "
        "block.lightest_check",
    ),
    "gate": JobStage("fault"),
    "message": JobStage(
        "", "request.channel request.uplink block.size block.filler block.checks block.crc_offset"
    ),
    "codeword": JobStage("", "block.serial block.log_n code.entry code.parity"),
    "selection": JobStage(
        "",
        "request.e request.triangular block.e block.top block.first block.run_bits block.second "
        "block.final",
    ),
    "sender": JobStage("", SENT_FIELDS),
}
_SHORT_UCI = {"sender": "request.short_uci request.modulation request.payload_bits request.e"}


@module
def encoder(
    clk: Sig,
    rst: Sig,
    s_axis: PacketStream,
    m_axis: PacketStream,
    short_uci: bool,
    scrambling: bool,
) -> Logic:
    """5G NR polar encoder: a header and a payload in, E rate-matched bits out.

    Every packet gets one result, in order, and each stage works on a block of its own. Reset is
    synchronous.
    """
    stages = reading(_STAGES, _SHORT_UCI if short_uci else {})
    stages = reading(stages, {"sender": "request.sequence"} if scrambling else {})
    requests, sized, coded, whole, attached, encoded, reported = links(stages)
    body, stored, masks, payload = Body(), Stored(), mask_write(), PayloadRead()
    message, codeword, verdict, bits = Message(), Codeword(), Verdict(), Pieces()
    # The gate keeps no copy of a job.
    whole.job = extended(coded.job, whole.job)
    verdict.erased, verdict.ambiguous = level(False), level(False)
    verdict.quality = constant(0, len(verdict.quality))
    cached, report = coded, Report(reported.job, verdict, bits)
    sent, short_logic = report, []
    if short_uci:
        cached, sent, result = gated(coded), amended(report), ShortResult()
        result.ok, request = level(True), reported.job.request
        for name in "erased", "ambiguous", "quality":
            setattr(result, name, getattr(verdict, name))
        short_logic = [
            short_encoder(
                clk=clk,
                rst=rst,
                source=cached,
                out=coded,
                body=body,
                bank=stored.bank,
                reported=request,
                result=result,
            ),
            short_reporter(
                clk, rst, given=report, out=sent, length=request.e(E_BITS, 0), result=result
            ),
        ]
    asked, seeding, pieces, scrambling_logic = requests, None, sent.pieces, []
    if scrambling:
        asked, seeding, pieces = gated(requests), Seeding(), copy(sent.pieces)
        pieces.bits = like(pieces.bits)
        scrambling_logic = [seeder(clk, seeding, asked, requests), scrambler(clk, sent, pieces)]

    return (
        short_logic,
        scrambling_logic,
        intake(clk, rst, s_axis, asked, body, stored=stored, receiver=False, seeding=seeding),
        sizes(clk, rst, source=requests, out=sized, max_n=MAX_NR_LENGTH),
        code_cache(clk=clk, rst=rst, source=sized, out=cached, masks=masks, in_flight=_IN_FLIGHT),
        payload_store(clk, requests.job.request, body, stored.bank, payload),
        payload_gate(source=coded, out=whole, built=attached, stored=stored),
        message_builder(
            clk, rst, source=whole, out=attached, payload=payload, message=message, joined=True
        ),
        codeword_builder(
            clk=clk,
            rst=rst,
            source=attached,
            out=encoded,
            masks=masks,
            message=message,
            codeword=codeword,
            max_n=MAX_NR_LENGTH,
        ),
        bit_selection(
            clk=clk,
            rst=rst,
            source=encoded,
            codeword=codeword,
            reported=reported.job,
            verdict=verdict,
            out=bits,
        ),
        result_sender(clk, rst, sent.job, sent.verdict, pieces=pieces, stream=m_axis),
    )
