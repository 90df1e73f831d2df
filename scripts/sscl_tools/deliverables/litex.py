"""The LiteX module of a top's DMA wrapper. Writing it does not need LiteX."""

import re
from collections.abc import Iterator

from .modules import Module, cdc_module, dma_module
from .order import Order
from .rendering import render

_ENDPOINTS = {"s_axis": "sink", "m_axis": "source"}


def litex_files(order: Order, files: dict[str, str]) -> dict[str, str]:
    """`files` has the wrappers' file lists. A folder called `litex` could hide the package."""
    module = dma_module(order)
    two_clocks = cdc_module(module)
    lists = {module.name: "dma", two_clocks.name: "cdc"}
    text = render(
        "flows/litex.py",
        order=order,
        module=module,
        two_clocks=two_clocks,
        sources={name: files[f"{folder}/{name}.f"].split() for name, folder in lists.items()},
        connections=list(_connections(module)),
    )
    return {f"{order.name}_litex.py": text}


def _connections(module: Module) -> Iterator[tuple[str, str]]:
    """Each AXI port as a keyword of Migen's `Instance`, and LiteX's name for its signal."""
    for interface in module.interfaces:
        for signal, port in interface.ports.items():
            if interface.name in _ENDPOINTS:
                name = f"{_ENDPOINTS[interface.name]}.{signal.removeprefix('t')}"
            else:
                name = re.sub(r"^(aw|ar|w|b|r)", r"bus.\1.", signal)
            low_bits = "[:ADDRESS_BITS]" if signal.endswith("addr") else ""
            yield f"{port.direction[0]}_{port.name}", name + low_bits
