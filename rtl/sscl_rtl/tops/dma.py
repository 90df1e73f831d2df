"""The logic of the wrappers that `sscl generate` puts around a core.

An adapter stands beside its core and not above it, so the core is converted only once.
"""

from typing import Any

from myhdl import always_comb, block

from sscl_model import Core
from sscl_model.decoding.front_timing import frames_held
from sscl_model.device.nr_cores import SLOTTED_TOPS
from sscl_model.device.plain_encoder import PLAIN_ENCODER

from ..bus.ports import AxiLite, InputStream, OutputStream
from ..dma.bus_demux import bus_demux
from ..dma.control import Tap, control
from ..dma.framing import gap_queue, request_reader, result_writer
from ..hdl.convert import module, to_verilog
from ..hdl.primitives import wire
from ..hdl.signals import Logic, Sig, flag, flags, matching, members
from ..nr.common.jobs import PacketStream


@module
def decoder_adapter(
    clk: Sig,
    rst: Sig,
    irq: Sig,
    s_axil: AxiLite,
    s_axis: PacketStream,
    m_axis: PacketStream,
    core_rst: Sig,
    core_s_axis: InputStream,
    core_m_axis: OutputStream,
    core_s_axil: AxiLite,
    core: Core,
) -> Logic:
    """Packets, an interrupt and a soft reset for the decoder.

    A result's header is valid when the core's first beat is, and delays its payload by two beats.
    """
    own_bus, tap = AxiLite(), Tap()
    kind = PLAIN_ENCODER if core.encodes else "decoder"
    return (
        tapped(m_axis, tap),
        headers(
            clk,
            core_rst,
            s_axis=s_axis,
            m_axis=m_axis,
            frames=core_s_axis,
            results=core_m_axis,
            core=core,
        ),
        bus_demux(clk, rst, bus=s_axil, low=core_s_axil, high=own_bus),
        control(clk, rst, bus=own_bus, stream=tap, irq=irq, core_rst=core_rst, top=kind),
    )


@block
def tapped(stream: PacketStream, tap: Tap) -> Logic:
    return [wire(*pair) for pair in zip(matching(stream, tap), members(tap), strict=True)]


@block
def headers(
    clk: Sig,
    rst: Sig,
    s_axis: PacketStream,
    m_axis: PacketStream,
    frames: InputStream,
    results: OutputStream,
    core: Core,
) -> Logic:
    """Between packets and a core's own streams."""
    entered, left, gap_in, gap_out = flags(4)

    @always_comb
    def watch() -> None:
        entered.next = frames.tvalid and frames.tready and frames.tlast
        left.next = results.tvalid and results.tready and results.tlast

    held = frames_held(core)
    return (
        watch,
        request_reader(clk, rst, packets=s_axis, frames=frames, gap=gap_in, core=core),
        gap_queue(clk, rst, push=entered, newest=gap_in, pop=left, oldest=gap_out, frames=held),
        result_writer(
            clk, rst, results=results, gap=gap_out, packets=m_axis, adaptive=core.adaptive
        ),
    )


@module
def packet_adapter(
    clk: Sig, rst: Sig, irq: Sig, s_axil: AxiLite, m_axis: Tap, core_rst: Sig, kind: str
) -> Logic:
    """An interrupt and a soft reset for a core that has packets of its own, and no registers."""
    return control(clk, rst, bus=s_axil, stream=m_axis, irq=irq, core_rst=core_rst, top=kind)


@module
def reset_inverter(aresetn: Sig, rst: Sig) -> Logic:
    """AXI's active-low reset as the cores' active-high one. Combinational."""

    @always_comb
    def invert() -> None:
        rst.next = not aresetn

    return invert


def adapter_ports(top: str, core: Core) -> dict[str, Any]:
    """The signals and bundles of a top's adapter. Those that start with `core_` face the core."""
    ports = {"clk": flag(), "rst": flag(), "irq": flag(), "s_axil": AxiLite(), "core_rst": flag()}
    if top not in SLOTTED_TOPS:
        return ports | {"m_axis": Tap()}
    return ports | {
        "s_axis": PacketStream(core.beat_llrs),
        "m_axis": PacketStream(),
        "core_s_axis": InputStream(core),
        "core_m_axis": OutputStream(),
        "core_s_axil": AxiLite(),
    }


def wrapper_verilog(top: str, core: Core) -> dict[str, str]:
    """The modules of `sscl_decoder_adapter` or `sscl_packet_adapter`, and the reset's inverter."""
    ports = adapter_ports(top, core)
    if top in SLOTTED_TOPS:
        files = to_verilog(decoder_adapter, **ports, core=core)
    else:
        files = to_verilog(packet_adapter, **ports, kind=top)
    return files | to_verilog(reset_inverter, flag(), flag())
