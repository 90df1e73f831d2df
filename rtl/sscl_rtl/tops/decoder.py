"""The top level, `sscl_decoder`."""

from myhdl import always, block

from sscl_model import Code, Core
from sscl_model.coding.code import RNTI_BITS

from ..bus.code_slots import Lookup, code_slots
from ..bus.counters import counters
from ..bus.loader import loader
from ..bus.ports import AxiLite, InputStream, OutputStream
from ..bus.register_file import Registers, register_file
from ..bus.sender import sender
from ..decoder.common.bundles import Result, has_margin
from ..decoder.interface import DecoderPorts
from ..decoder.variants import any_decoder
from ..hdl.convert import module
from ..hdl.primitives import extract
from ..hdl.signals import Bundle, Logic, Sig, flag, level, word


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
        clk, rst, s_axis=s_axis, m_axis=m_axis, s_axil=s_axil, identity=None, core=core, code=code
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
    receiver = identity is not None
    csr, lookup, accepted = Registers(core), Lookup(core, margins=not receiver), flag()
    ports = DecoderPorts(core, receiver)
    phase, loading, label, result = ports.phase, ports.loading, ports.label, ports.result
    # The slots hold what they found for the frame that is loading until the next one begins.
    loading.code, loading.page = lookup.code, lookup.page
    if hasattr(lookup, "rnti_margin"):
        loading.rnti_margin = lookup.rnti_margin
    ports.progress.sending = m_axis.tvalid

    logic = [
        register_file(clk=clk, rst=rst, bus=s_axil, registers=csr, core=core),
        code_slots(
            clk=clk,
            rst=rst,
            registers=csr,
            lookup=lookup,
            decoding_number=ports.pages,
            mask_page=ports.mask_page,
            mask_index=ports.mask_index,
            mask_word=ports.mask_word,
            core=core,
            code=code,
        ),
        counters(
            clk=clk,
            rst=rst,
            accepted=accepted,
            phase=phase,
            banks=ports.banks,
            malformed=label.malformed,
            crc_ok=result.crc_ok,
            fallback=getattr(result, "fallback", None),
            registers=csr,
        ),
        loader(
            clk=clk,
            rst=rst,
            stream=s_axis,
            accepted=accepted,
            lookup=lookup,
            beat=ports.beat,
            frame=loading,
            loaded=ports.progress.loaded,
            take=phase.take,
            core=core,
        ),
        any_decoder(clk, rst, ports, core),
        sender(clk=clk, rst=rst, deliver=phase.deliver, frame=label, result=result, stream=m_axis),
    ]
    if identity and has_margin(core):
        low = len(loading.crc_mask) - len(loading.rnti_margin)
        logic.append(extract(loading.crc_mask, low, loading.rnti_margin))
        # A receiver has no use for the tag, so its lowest bit asks for any RNTI.
        logic.append(extract(loading.tid, 0, loading.any_rnti))
    if identity:
        logic.append(
            _identify(
                clk=clk,
                rst=rst,
                deliver=phase.deliver,
                malformed=label.malformed,
                result=result,
                identity=identity,
            )
        )
    return logic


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
