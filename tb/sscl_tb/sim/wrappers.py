"""The wrappers in simulation: a DMA wrapper with no folder, and a stand-in for a wrapped module."""

import re
from collections.abc import Iterable, Mapping
from functools import partial

from sscl_model import Core
from sscl_model.device.nr_cores import top_module
from sscl_rtl.hdl.reading import Port, ports

from .design import converted
from .structure import uncommented

INVERTER = "sscl_reset_inverter"

_DECLARED = re.compile(
    r"\b(input|output)\s+(?:(?:wire|reg|logic|signed)\s+)*(?:\[\s*(\d+)\s*:\s*0\s*\]\s*)?(\w+)"
)


def dma_logic(top: str, core: Core) -> dict[str, str]:
    """The reset's inverter, and the adapter's modules, whose names begin with `sscl_dma_`."""

    def convert() -> dict[str, str]:
        from sscl_rtl.tops.dma import wrapper_verilog

        return wrapper_verilog(top, core)

    logic = converted(("wrapper", top, core), convert)
    # The core has modules of the same names as some of the adapter's.
    own = "|".join(name[5:-2] for name in logic if name != f"{INVERTER}.v")
    renamed = partial(re.compile(rf"\bsscl_({own})\b").sub, r"sscl_dma_\1")
    return {renamed(name): renamed(text) for name, text in logic.items()}


def dma_files(top: str, core: Core, inner: Mapping[str, str]) -> dict[str, str]:
    """The core's files `inner` beside its adapter, with the module names of a generated folder."""
    logic = {name: text for name, text in dma_logic(top, core).items() if INVERTER not in name}
    adapter = next(name for name in logic if name.endswith("_adapter.v"))
    module = top_module(top)
    beside, own = ports(logic[adapter]), ports(inner[f"{module}.v"])
    between = {port.name: port for port in beside if port.name.startswith("core_")}
    nets = {p.name: f"core_{p.name}" if f"core_{p.name}" in between else p.name for p in own}
    outer = {port.name: port for port in beside if port.name not in between}
    outer |= {port.name: port for port in own if nets[port.name] == port.name}
    lines = [
        _header(f"{module}_dma", outer.values(), "wire"),
        *(f"wire [{port.width - 1}:0] {name};" for name, port in between.items()),
        _instance(adapter[:-2], "adapter", {port.name: port.name for port in beside}),
        _instance(module, "core", nets),
        "endmodule\n",
    ]
    return {**inner, **logic, f"{module}_dma.v": "\n".join(lines)}


def declared_ports(text: str, module: str) -> list[Port]:
    """Those of one module in a text that anyone may have written."""
    found = re.search(rf"\bmodule\s+{module}\b(.*?)\bendmodule\b", uncommented(text), re.DOTALL)
    body = re.sub(r"(?s)\b(function|task)\b.*?\bend\1\b", "", found[1]) if found else ""
    return [Port(way, int(high or 0) + 1, name) for way, high, name in _DECLARED.findall(body)]


def stand_in(module: str, own: Iterable[Port]) -> str:
    """A module of these ports with nothing inside, so that a bench can drive its outputs."""
    return f"{_header(module, own, 'reg')}\nendmodule\n"


def _header(module: str, own: Iterable[Port], outputs: str) -> str:
    kinds = {"input": "input wire", "output": f"output {outputs}"}
    listed = (f"    {kinds[way]} [{width - 1}:0] {name}" for way, width, name in own)
    return f"module {module} (\n" + ",\n".join(listed).replace("[0:0] ", "") + "\n);"


def _instance(module: str, name: str, nets: Mapping[str, str]) -> str:
    wiring = ",\n".join(f"    .{port}({net})" for port, net in nets.items())
    return f"{module} {name} (\n{wiring}\n);"
