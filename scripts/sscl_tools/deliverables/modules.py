"""A top and its wrappers as ports and registers, from which every tool's file is written."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sscl_model.device import dma
from sscl_model.device import registers as reg
from sscl_rtl.bus.ports import AxiLite
from sscl_rtl.bus.register_file import fixed_values
from sscl_rtl.generate import top_ports
from sscl_rtl.hdl.signals import Bundle
from sscl_rtl.nr.common.jobs import PacketStream

from .order import Order

_SUMMARIES = {
    "decoder": "List decoder for polar codes",
    "receiver": "5G NR polar receiver",
    "encoder": "5G NR polar encoder",
    "plain-encoder": "Encoder for polar codes",
}
_FROM_SLAVE = {"tready", "awready", "wready", "bresp", "bvalid"}
_FROM_SLAVE |= {"arready", "rdata", "rresp", "rvalid"}
_COUNTERS = (reg.FRAMES, reg.CRC_FAILURES, reg.MALFORMED, reg.LATENCY, reg.FALLBACKS)
_SHADOW = (reg.CODE_CRC_POLY, reg.CODE_CRC_OFFSET, reg.CODE_PARITY, reg.CODE_SURE)


class Port(NamedTuple):
    direction: str
    width: int
    name: str


_CROSSING_PORTS = (
    Port("input", 1, "core_clk"),
    Port("input", 1, "core_rst"),
    Port("output", 1, "resetting"),
)


@dataclass(frozen=True)
class Interface:
    """An AXI port, with the width of each signal by its name in the standard."""

    name: str
    widths: Mapping[str, int]

    @property
    def kind(self) -> str:
        return self.name.partition("_")[2]

    @property
    def master(self) -> bool:
        return self.name.startswith("m_")

    @property
    def ports(self) -> dict[str, Port]:
        return {
            signal: Port(
                "output" if (signal in _FROM_SLAVE) != self.master else "input",
                width,
                f"{self.name}_{signal}",
            )
            for signal, width in self.widths.items()
        }


@dataclass(frozen=True)
class Module:
    """`resets` has the value out of reset, by name, of each register that has a definite one."""

    name: str
    summary: str
    interfaces: tuple[Interface, ...]
    registers: tuple[reg.Register, ...] = ()
    resets: Mapping[str, int] = field(default_factory=dict)
    interrupt: bool = False
    clock: str = "clk"
    reset: str = "rst"
    two_clocks: bool = False

    @property
    def ports(self) -> list[Port]:
        """The clock, the reset and any interrupt come first, in that order."""
        return [
            Port("input", 1, self.clock),
            Port("input", 1, self.reset),
            *[Port("output", 1, "irq")] * self.interrupt,
            *_CROSSING_PORTS * self.two_clocks,
            *(port for interface in self.interfaces for port in interface.ports.values()),
        ]


def behaviour(register: reg.Register) -> list[str]:
    """What a register does beyond its access, as SystemRDL's properties of each of its fields."""
    applies = {
        "intr; stickybit; onwrite = woclr; precedence = hw": register.access == "w1c",
        "singlepulse": register is dma.RESET,
        "swacc": register.access == "wo",
        "swmod": register.access == "wo" or register is reg.CODE_FORMAT,
        "hwclr": register in _SHADOW,
    }
    return [properties for properties, wanted in applies.items() if wanted]


def core_module(order: Order) -> Module:
    summary, ports = f"{_SUMMARIES[order.top]}.", _interfaces(**top_ports(order.top, order.core))
    if not order.slotted:
        return Module(order.name, summary, ports)
    resets = {r.name: 0 for r in reg.REGISTERS if r.access == "rw" or r in _COUNTERS}
    resets |= fixed_values(order.core) | {reg.SLOTS_VALID.name: 1}
    return Module(order.name, summary, ports, reg.registers_of(order.core), resets)


def dma_module(order: Order) -> Module:
    inner = core_module(order)
    requests = PacketStream(order.core.beat_llrs) if order.slotted else PacketStream()
    resets = {r.name: 0 for r in dma.REGISTERS}
    return Module(
        f"{inner.name}_dma",
        f"{_SUMMARIES[order.top]}, for a plain DMA, with an interrupt and a soft reset.",
        _interfaces(s_axis=requests, m_axis=PacketStream(), s_axil=AxiLite()),
        inner.registers + dma.REGISTERS,
        {**inner.resets, **resets, dma.DMA_ID.name: dma.identity(order.top)},
        interrupt=True,
    )


def cdc_module(inner: Module) -> Module:
    """With the ports of the core's or the DMA's module on the bus's clock, and one for the core."""
    summary = f"{inner.summary} The core has a clock of its own."
    return replace(inner, name=f"{inner.name}_cdc", summary=summary, two_clocks=True)


def vivado_module(inner: Module) -> Module:
    """With AXI's own clock and reset, and the protection signals that an interconnect drives."""
    interfaces = tuple(
        replace(port, widths=dict(_with_protection(port.widths))) for port in inner.interfaces
    )
    name = f"{inner.name}_vivado"
    return replace(inner, name=name, interfaces=interfaces, clock="aclk", reset="aresetn")


def _interfaces(**bundles: Bundle) -> tuple[Interface, ...]:
    return tuple(
        Interface(name, {signal: len(wires) for signal, wires in vars(bundle).items()})
        for name, bundle in bundles.items()
    )


def _with_protection(widths: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    for signal, width in widths.items():
        yield signal, width
        if signal.endswith("addr"):
            yield signal.replace("addr", "prot"), 3
