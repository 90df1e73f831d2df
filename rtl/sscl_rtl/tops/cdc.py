"""The logic of the two-clock wrappers. Like a DMA adapter, it stands beside its core."""

from functools import partial
from typing import Any

from sscl_model import Core
from sscl_model.decoding.timing import WORD_BITS
from sscl_model.device.nr_cores import SLOTTED_TOPS
from sscl_model.nr.channels import MAX_BLOCK_E, MAX_UCI_PAYLOAD

from ..bus.ports import AxiLite, InputStream, OutputStream
from ..cdc.crossing import CrossingSizes, crossing
from ..dma.bus_demux import bus_demux
from ..dma.control import Tap, control
from ..hdl.convert import module, to_verilog
from ..hdl.primitives import BLOCK_RAM_DEPTH
from ..hdl.signals import Logic, Sig, flag, like
from ..nr.common.jobs import PacketStream
from .dma import headers, tapped

# A search's match has the most.
_HEADER_WORDS = 3


@module
def dma_crossing(
    clk: Sig,
    rst: Sig,
    core_clk: Sig,
    core_rst: Sig,
    resetting: Sig,
    irq: Sig,
    s_axis: PacketStream,
    m_axis: PacketStream,
    s_axil: AxiLite,
    core_reset: Sig,
    core_s_axis: InputStream | PacketStream,
    core_m_axis: OutputStream | PacketStream,
    kind: str,
    core: Core,
    core_s_axil: AxiLite | None = None,
) -> Logic:
    """The DMA adapter, with the crossing in the middle of it.

    The interrupt and the soft reset are on the bus's clock, so that they count the results that
    have left the wrapper and empty the FIFOs too. Headers are read and written on the core's.
    """
    any_rst, tap = flag(), Tap()
    controlled = partial(control, clk, rst, stream=tap, irq=irq, core_rst=any_rst, top=kind)
    crossed = partial(
        crossing,
        clk,
        any_rst,
        core_clk,
        core_rst,
        resetting,
        s_axis=s_axis,
        m_axis=m_axis,
        core_reset=core_reset,
        sizes=crossing_sizes(kind, core),
    )
    if core_s_axil is None:
        streams = crossed(core_s_axis=core_s_axis, core_m_axis=core_m_axis)
        return tapped(m_axis, tap), controlled(bus=s_axil), streams
    own_bus, far_bus, requests, results = AxiLite(), AxiLite(), like(s_axis), like(m_axis)
    return (
        tapped(m_axis, tap),
        bus_demux(clk, rst, bus=s_axil, low=far_bus, high=own_bus),
        controlled(bus=own_bus),
        crossed(core_s_axis=requests, core_m_axis=results, s_axil=far_bus, core_s_axil=core_s_axil),
        headers(
            core_clk,
            core_reset,
            s_axis=requests,
            m_axis=results,
            frames=core_s_axis,
            results=core_m_axis,
            core=core,
        ),
    )


def crossing_sizes(top: str, core: Core) -> CrossingSizes:
    """The result buffer holds the longest result that the top can give, with any header."""
    longest = {"receiver": MAX_UCI_PAYLOAD, "encoder": 2 * MAX_BLOCK_E + 1}.get(top, core.max_n)
    beats = _HEADER_WORDS + -(-longest // WORD_BITS)
    return CrossingSizes(max(BLOCK_RAM_DEPTH, 1 << (beats - 1).bit_length()))


def crossing_ports(top: str, core: Core, dma: bool) -> dict[str, Any]:
    """The signals and bundles of a top's crossing. All but `core_clk` and `core_rst` of those that
    start with `core_` face the core."""
    slotted = top in SLOTTED_TOPS
    inner: dict[str, Any] = {"s_axis": PacketStream(), "m_axis": PacketStream()}
    if slotted:
        inner = {"s_axis": InputStream(core), "m_axis": OutputStream(), "s_axil": AxiLite()}
    outer = like(inner)
    if dma:
        requests = PacketStream(core.beat_llrs) if slotted else PacketStream()
        outer = {"irq": flag(), "s_axis": requests, "m_axis": PacketStream(), "s_axil": AxiLite()}
    single = {name: flag() for name in ("clk", "rst", "core_clk", "core_rst", "resetting")}
    facing = {f"core_{name}": bundle for name, bundle in inner.items()}
    return single | outer | {"core_reset": flag()} | facing


def crossing_verilog(top: str, core: Core, dma: bool) -> dict[str, str]:
    """The modules of `sscl_crossing` or of `sscl_dma_crossing`."""
    ports = crossing_ports(top, core, dma)
    if dma:
        return to_verilog(dma_crossing, **ports, kind=top, core=core)
    return to_verilog(crossing, **ports, sizes=crossing_sizes(top, core))
