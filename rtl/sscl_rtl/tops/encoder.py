"""The top level `sscl_encoder`."""

from sscl_model.coding.standard import MAX_NR_LENGTH

from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, constant, level
from ..nr.common.code_builder import code_builder
from ..nr.common.intake import Body, Stored, intake
from ..nr.common.jobs import Job, Link, PacketStream, Verdict, mask_write
from ..nr.common.packing import Pieces
from ..nr.common.result_sender import result_sender
from ..nr.transmit.codeword import Codeword, codeword_builder
from ..nr.transmit.message import Fetch, Message, message_builder
from ..nr.transmit.payload_store import payload_gate, payload_store
from ..nr.transmit.selection import bit_selection

# The message builder and the codeword builder each hold a job that has yet to read its mask.
_IN_FLIGHT = 2


@module
def encoder(clk: Sig, rst: Sig, s_axis: PacketStream, m_axis: PacketStream) -> Logic:
    """5G NR polar encoder: a header and a payload in, E rate-matched bits out.

    Every packet gets one result, in order, and each stage works on a block of its own. Reset is
    synchronous.
    """
    requests, coded, whole, attached, encoded = (Link() for _ in range(5))
    body, stored, masks, payload = Body(), Stored(), mask_write(), Fetch()
    message, codeword, job, verdict, bits = Message(), Codeword(), Job(), Verdict(), Pieces()
    for part in ("request", "rnti", "block", "code"):
        setattr(whole.job, part, getattr(coded.job, part))
    verdict.erased, verdict.ambiguous = level(False), level(False)
    verdict.quality = constant(0, len(verdict.quality))
    longest = MAX_NR_LENGTH

    return (
        intake(clk, rst, s_axis, requests, body, stored, receiver=False),
        code_builder(
            clk, rst, requests, jobs=coded, masks=masks, max_n=longest, in_flight=_IN_FLIGHT
        ),
        payload_store(clk, requests.job.request, body, stored.bank, payload),
        payload_gate(source=coded, out=whole, built=attached, stored=stored),
        message_builder(clk, rst, whole, attached, payload, message, joined=True),
        codeword_builder(clk, rst, attached, encoded, masks, message, codeword, longest, "fault"),
        bit_selection(clk, rst, encoded, codeword, job, verdict, out=bits),
        result_sender(clk, rst, job, verdict, pieces=bits, stream=m_axis),
    )
