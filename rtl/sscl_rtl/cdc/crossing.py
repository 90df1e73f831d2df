"""All that stands between a bus and a core that has a clock of its own."""

from typing import Any, NamedTuple

from myhdl import block

from ..bus.ports import AxiLite
from ..hdl.convert import module, named_by
from ..hdl.primitives import join, split, wire
from ..hdl.signals import Logic, Sig, like
from .fifo import FifoPort, async_fifo
from .registers import register_crossing
from .reset import Domain, reset_handshake
from .streams import input_register, result_buffer


class CrossingSizes(NamedTuple):
    """Powers of two: the beats of the result buffer and of each stream's FIFO, and the bus's
    cycles after which a register access is given up."""

    buffer: int
    fifo: int = 16
    patience: int = 4096


# A root takes no suffix, so this is the name of the one inside a DMA wrapper.
@named_by(lambda **_: "for_dma")
@module
def crossing(
    clk: Sig,
    rst: Sig,
    core_clk: Sig,
    core_rst: Sig,
    resetting: Sig,
    s_axis: Any,
    m_axis: Any,
    core_reset: Sig,
    core_s_axis: Any,
    core_m_axis: Any,
    sizes: CrossingSizes,
    s_axil: AxiLite | None = None,
    core_s_axil: AxiLite | None = None,
) -> Logic:
    """Ports that start with `core_` are on `core_clk`, and the others on `clk`.

    After `rst` or `core_rst`, `core_reset` resets the core, and the frames on their way to and
    from it are dropped. Every output on `clk` is a register.
    """
    bus, core = Domain(clk), Domain(core_clk)
    offered, to_core, at_core = like([_port_for(s_axis)] * 3)
    from_core, crossed, whole = like([_port_for(m_axis)] * 3)
    logic = [
        reset_handshake(rst, core_rst, resetting, bus=bus, core=core),
        wire(core.hold, core_reset),
        _packed(s_axis, offered),
        input_register(clk, rst, bus.hold, port=offered, fifo=to_core),
        async_fifo(writer=bus, reader=core, sink=to_core, source=at_core, depth=sizes.fifo),
        _unpacked(at_core, core_s_axis),
        _packed(core_m_axis, from_core),
        async_fifo(writer=core, reader=bus, sink=from_core, source=crossed, depth=sizes.fifo),
        result_buffer(clk, rst, bus.hold, fifo=crossed, port=whole, depth=sizes.buffer),
        _unpacked(whole, m_axis),
    ]
    if s_axil is None:
        return logic
    return logic, register_crossing(
        rst, bus, core, s_axil=s_axil, m_axil=core_s_axil, patience=sizes.patience
    )


def _payload(stream: Any) -> list[Sig]:
    """All that a beat carries, with `tlast` at the top."""
    apart = ("tvalid", "tready", "tlast")
    return [*(wires for name, wires in vars(stream).items() if name not in apart), stream.tlast]


def _port_for(stream: Any) -> FifoPort:
    return FifoPort(sum(map(len, _payload(stream))))


@block
def _packed(stream: Any, port: FifoPort) -> Logic:
    handshake = wire(stream.tvalid, port.valid), wire(port.ready, stream.tready)
    return join(_payload(stream), port.data), handshake


@block
def _unpacked(port: FifoPort, stream: Any) -> Logic:
    handshake = wire(port.valid, stream.tvalid), wire(stream.tready, port.ready)
    return split(port.data, _payload(stream)), handshake
