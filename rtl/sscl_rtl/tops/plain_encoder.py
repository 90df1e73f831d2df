"""The top level `sscl_plain_encoder`."""

from myhdl import always_comb

from sscl_model import Code, Core
from sscl_model.device.plain_encoder import STEP_BITS

from ..bus.code_slots import Lookup, code_slots
from ..bus.counters import counters
from ..bus.ports import AxiLite, InputStream, OutputStream
from ..bus.register_file import Registers, register_file
from ..bus.sender import sender
from ..decoder.common.bundles import Banks, Page, Phase, Progress, Result
from ..decoder.common.records import record
from ..encoder.bundles import EncoderStep, Masks, Payload, message_port, sent_label
from ..encoder.codeword import mask_reader, message_reader, two_passes
from ..encoder.control import bank_keeper, step_sequencer
from ..encoder.loader import payload_loader
from ..encoder.packing import codeword_packer
from ..hdl.convert import module
from ..hdl.signals import Logic, Sig, flags, matching, word, words


@module
def plain_encoder(
    clk: Sig,
    rst: Sig,
    s_axis: InputStream,
    m_axis: OutputStream,
    s_axil: AxiLite,
    core: Core,
    code: Code,
) -> Logic:
    """Polar encoder for plain, systematic, shortened and punctured codes, with their CRC.

    Payloads come in on s_axis and the sent bits leave on m_axis; s_axil holds the code slots and
    counters, as in the decoder. One frame loads and one result drains while another is encoded.
    Reset is synchronous.
    """
    csr, lookup, page, masks = Registers(core), Lookup(core), Page(core), Masks(core)
    frame, message, step = Payload(core), message_port(core), EncoderStep(core)
    phase, progress, banks = Phase(), Progress(), Banks(core)
    label, result, place = sent_label(core), Result(core), word(len(masks.index) + 2)
    (accepted, drained, wanted, closing, wrong), (info, sent, u, x) = flags(5), words(4, STEP_BITS)
    lookup.unsent_index, lookup.unsent_word = masks.index, masks.unsent
    progress.sending = m_axis.tvalid

    @always_comb
    def follow() -> None:
        drained.next = m_axis.tvalid and m_axis.tready and m_axis.tlast
        step.bank.next = ~banks.loaded

    shell = [
        register_file(clk=clk, rst=rst, bus=s_axil, registers=csr, core=core),
        code_slots(
            clk=clk,
            rst=rst,
            registers=csr,
            lookup=lookup,
            decoding_number=page.number,
            mask_page=page,
            mask_index=masks.index,
            mask_word=masks.info,
            core=core,
            code=code,
        ),
        counters(
            clk=clk,
            rst=rst,
            accepted=accepted,
            phase=phase,
            banks=banks,
            malformed=label.malformed,
            crc_ok=result.crc_ok,
            fallback=None,
            registers=csr,
        ),
        payload_loader(
            clk=clk,
            rst=rst,
            stream=s_axis,
            accepted=accepted,
            lookup=lookup,
            message=message,
            frame=frame,
            loaded=progress.loaded,
            take=phase.take,
        ),
        sender(clk=clk, rst=rst, deliver=phase.deliver, frame=label, result=result, stream=m_axis),
    ]
    control = [
        step_sequencer(
            clk=clk,
            rst=rst,
            wanted=wanted,
            lookup=lookup,
            frame=frame,
            take=phase.take,
            page=page,
            place=place,
            step=step,
            closing=closing,
            core=core,
        ),
        bank_keeper(
            clk=clk,
            rst=rst,
            progress=progress,
            drained=drained,
            wanted=wanted,
            phase=phase,
            banks=banks,
            closing=closing,
            wrong=wrong,
            crc_ok=result.crc_ok,
            core=core,
        ),
        record(
            clk=clk,
            take=phase.take,
            loaded=banks.loaded,
            given=[frame.label, frame.sent_bits],
            bank=banks.chosen,
            out=[matching(label, frame.label), result.payload_bits],
        ),
    ]
    datapath = [
        mask_reader(clk, place, valid=step.valid, masks=masks, info=info, sent=sent),
        message_reader(clk, message, filling=banks.loaded, step=step, info=info, u=u, core=core),
        two_passes(clk, step, info=info, u=u, x=x, wrong=wrong, core=core),
        codeword_packer(
            clk, phase, banks, frame.start, step=step, sent=sent, x=x, result=result, core=core
        ),
    ]
    return follow, shell, control, datapath
