"""Picks the decoder that a core asks for."""

from myhdl import block

from sscl_model import Core

from ..hdl.signals import Logic, Sig, like
from .adaptive.decoder import adaptive_decoder
from .common.termination import result_masking
from .interface import DecoderPorts
from .interleaved.decoder import interleaved_decoder
from .single_frame.decoder import single_frame_decoder


@block
def any_decoder(clk: Sig, rst: Sig, ports: DecoderPorts, core: Core) -> Logic:
    """An adaptive decoder has a list decoder of either kind inside it."""
    if not core.adaptive:
        return list_decoder(clk, rst, ports, core)
    used = {name: port for name, port in vars(ports).items() if name != "terminated"}
    return adaptive_decoder(clk=clk, rst=rst, **used, list_decoder=list_decoder, core=core)


@block
def list_decoder(clk: Sig, rst: Sig, ports: DecoderPorts, core: Core) -> Logic:
    """With early termination, part of what the decoder has found is masked on its way out."""
    variant = interleaved_decoder if core.streamed else single_frame_decoder
    if ports.terminated is None:
        return variant(clk=clk, rst=rst, **vars(ports), core=core)
    found = like(ports.result)
    for name in vars(found).keys() - {"candidate", "crc_ok", "syndrome", "data"}:
        setattr(found, name, getattr(ports.result, name))
    masking = result_masking(
        clk=clk,
        deliver=ports.phase.deliver,
        interleaved=ports.label.interleaved,
        terminated=ports.terminated,
        found=found,
        result=ports.result,
    )
    return variant(clk=clk, rst=rst, **vars(ports) | {"result": found}, core=core), masking
