"""The top level, `sscl_decoder`."""

from myhdl import always, block

from sscl_model import Code, Core
from sscl_model.coding.code import RNTI_BITS
from sscl_model.decoding.timing import WORD_BITS

from ..bus.code_slots import Lookup, code_slots
from ..bus.counters import counters
from ..bus.loader import loader
from ..bus.ports import AxiLite, InputStream, OutputStream
from ..bus.register_file import Registers, register_file
from ..bus.sender import sender
from ..decoder.common.bundles import (
    Banks,
    Beat,
    Frame,
    Label,
    Phase,
    Progress,
    Result,
    has_margin,
    mask_bits,
    reads_mask_late,
)
from ..decoder.common.channel_memory import channel_memory
from ..decoder.common.termination import withholding
from ..decoder.interleaved.decoder import streamed_decoder
from ..decoder.single_frame.bundles import Fetch
from ..decoder.single_frame.decoder import list_decoder
from ..decoder.single_frame.frame_control import frame_controller, frame_record
from ..hdl.convert import module
from ..hdl.primitives import either, extract
from ..hdl.signals import Bundle, Logic, Sig, flag, index_bits, level, like, members, word


class Identity(Bundle):
    """Goes with each beat of `m_axis`, for a decoded frame whose code has the RNTI rule.

    If `candidate` is set, the frame passes its CRC under the RNTI `syndrome`, and under no other.
    For a frame that is for any RNTI, `contested` says that a second path came close.
    """

    def __init__(self) -> None:
        self.candidate, self.contested, self.syndrome = flag(), flag(), word(RNTI_BITS)


@module
def decoder(
    clk: Sig,
    rst: Sig,
    s_axis: InputStream,
    m_axis: OutputStream,
    s_axil: AxiLite,
    core: Core,
    code: Code,
) -> Logic:
    """Symbol-based, CRC-aided successive cancellation list decoder for polar codes.

    LLRs come in on s_axis and payloads leave on m_axis; s_axil holds the code slots and counters.
    One frame loads and one result drains while others decode. Reset is synchronous.
    """
    return decoder_core(
        clk=clk,
        rst=rst,
        s_axis=s_axis,
        m_axis=m_axis,
        s_axil=s_axil,
        identity=None,
        core=core,
        code=code,
    )


@module
def decoder_core(
    clk: Sig,
    rst: Sig,
    s_axis: InputStream,
    m_axis: OutputStream,
    s_axil: AxiLite,
    identity: Identity | None,
    core: Core,
    code: Code,
) -> Logic:
    """The decoder behind its buses. A core with the 5G logic can also give each result's RNTI.

    One that does is in a receiver, whose CRCs have at most 24 bits. Each frame then brings its
    RNTI margin in the top byte of its CRC mask, so that one slot serves every margin.
    """
    csr, phase, progress = Registers(core), Phase(core), Progress(core.early_termination)
    receiver = identity is not None
    lookup = Lookup(core, margins=not receiver)
    loading, frame, label = Frame(core, receiver), Frame(core, receiver), Label(core)
    beat, result, part = Beat(core), Result(core, receiver), Fetch(core).part
    mask_index, mask_word = word(index_bits(core.max_n // WORD_BITS)), word(mask_bits(core))
    channel, accepted = word(2 * core.step_llrs * core.internal_bits), flag()
    # The slots hold what they found for the frame that is loading until the next one begins.
    loading.code, loading.page = lookup.code, lookup.page
    if hasattr(lookup, "rnti_margin"):
        loading.rnti_margin = lookup.rnti_margin
    progress.sending = m_axis.tvalid
    mask_page = like(frame.page) if reads_mask_late(core) else frame.page
    found, abandoned = result, None
    if core.early_termination:
        found, abandoned = like(result), flag()
        found.payload_bits, found.read, found.address = (
            result.payload_bits,
            result.read,
            result.address,
        )
    if hasattr(result, "contested"):
        found.contested = result.contested
    banks = Banks(core) if core.streamed else None
    pages = word(core.frames * len(mask_page.number)) if core.streamed else frame.page.number

    bus = [
        register_file(clk=clk, rst=rst, bus=s_axil, registers=csr, core=core),
        code_slots(
            clk=clk,
            rst=rst,
            registers=csr,
            lookup=lookup,
            decoding_number=pages,
            mask_page=mask_page,
            mask_index=mask_index,
            mask_word=mask_word,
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
            registers=csr,
        ),
        loader(
            clk=clk,
            rst=rst,
            stream=s_axis,
            accepted=accepted,
            lookup=lookup,
            beat=beat,
            frame=loading,
            loaded=progress.loaded,
            take=phase.take,
            core=core,
        ),
        sender(clk=clk, rst=rst, deliver=phase.deliver, frame=label, result=result, stream=m_axis),
    ]
    decoding = [
        channel_memory(
            clk=clk,
            rst=rst,
            swap=phase.take,
            banks=banks,
            beat=beat,
            load_log_n=loading.code.log_n,
            part=part,
            channel=channel,
            core=core,
        ),
    ]
    if core.streamed:
        decoding.append(
            streamed_decoder(
                clk=clk,
                rst=rst,
                phase=phase,
                loading=loading,
                label=label,
                abandoned=abandoned,
                banks=banks,
                pages=pages,
                page=mask_page,
                mask_index=mask_index,
                mask_word=mask_word,
                part=part,
                channel=channel,
                progress=progress,
                result=found,
                core=core,
            )
        )
    else:
        decoding += [
            frame_record(clk=clk, rst=rst, phase=phase, loading=loading, frame=frame, label=label),
            frame_controller(
                clk=clk,
                rst=rst,
                progress=progress,
                next_malformed=loading.malformed,
                malformed=frame.malformed,
                interleaved=label.interleaved if core.nr else level(False),
                phase=phase,
                abandoned=abandoned,
            ),
            list_decoder(
                clk=clk,
                rst=rst,
                phase=phase,
                frame=frame,
                mask_index=mask_index,
                mask_word=mask_word,
                part=part,
                channel=channel,
                progress=progress,
                result=found,
                core=core,
            ),
        ]
    if reads_mask_late(core) and not core.streamed:
        # The first word must be on its way before the frame has been taken.
        early = zip(members(frame.page), members(loading.page), members(mask_page), strict=True)
        decoding += [either(phase.take, *signals) for signals in early]
    if abandoned is not None:
        decoding.append(
            withholding(clk, phase.deliver, label.interleaved, abandoned, found, result)
        )
    if identity and has_margin(core):
        low = len(loading.crc_mask) - len(loading.rnti_margin)
        bus.append(extract(loading.crc_mask, low, loading.rnti_margin))
        # A receiver has no use for the tag, so its lowest bit asks for any RNTI.
        bus.append(extract(loading.tid, 0, loading.any_rnti))
    if identity:
        bus.append(
            _identify(
                clk=clk,
                rst=rst,
                deliver=phase.deliver,
                malformed=label.malformed,
                result=result,
                identity=identity,
            )
        )
    return bus, decoding


@block
def _identify(
    clk: Sig, rst: Sig, deliver: Sig, malformed: Sig, result: Result, identity: Identity
) -> Logic:
    contested = getattr(result, "contested", level(False))

    @always(clk.posedge)
    def label() -> None:
        if rst or (deliver and malformed):
            identity.candidate.next = 0
            identity.contested.next = 0
            identity.syndrome.next = 0
        elif deliver:
            identity.candidate.next = result.candidate
            identity.contested.next = contested
            identity.syndrome.next = result.syndrome

    return label
