"""The top level `sscl_encoder`."""

from sscl_model.coding.standard import MAX_NR_LENGTH

from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, constant, extended, level
from ..nr.common.construction import code_cache
from ..nr.common.intake import Body, Stored, intake
from ..nr.common.jobs import JobStage, PacketStream, Verdict, links, mask_write
from ..nr.common.packing import Pieces
from ..nr.common.result_sender import SENT_FIELDS, result_sender
from ..nr.common.sizes import sizes
from ..nr.transmit.codeword import Codeword, codeword_builder
from ..nr.transmit.message import Message, PayloadRead, message_builder
from ..nr.transmit.payload_store import payload_gate, payload_store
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


@module
def encoder(clk: Sig, rst: Sig, s_axis: PacketStream, m_axis: PacketStream) -> Logic:
    """5G NR polar encoder: a header and a payload in, E rate-matched bits out.

    Every packet gets one result, in order, and each stage works on a block of its own. Reset is
    synchronous.
    """
    requests, sized, coded, whole, attached, encoded, reported = links(_STAGES)
    body, stored, masks, payload = Body(), Stored(), mask_write(), PayloadRead()
    message, codeword, verdict, bits = Message(), Codeword(), Verdict(), Pieces()
    # The gate keeps no copy of a job.
    whole.job = extended(coded.job, whole.job)
    verdict.erased, verdict.ambiguous = level(False), level(False)
    verdict.quality = constant(0, len(verdict.quality))

    return (
        intake(
            clk, rst, stream=s_axis, requests=requests, body=body, stored=stored, receiver=False
        ),
        sizes(clk, rst, source=requests, out=sized, max_n=MAX_NR_LENGTH),
        code_cache(clk=clk, rst=rst, source=sized, out=coded, masks=masks, in_flight=_IN_FLIGHT),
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
        result_sender(clk, rst, reported.job, verdict, pieces=bits, stream=m_axis),
    )
