"""The wrappers' logic, a wrapper with no folder, and a stand-in for a wrapped module."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import partial

from sscl_model import Core
from sscl_model.device.nr_cores import top_module
from sscl_rtl.hdl.reading import Port, instances, origin, ports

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
    return _renamed(logic, {name[:-2]: "dma" for name in logic if name != f"{INVERTER}.v"})


def cdc_logic(top: str, core: Core, dma: bool) -> dict[str, str]:
    """The modules of a crossing, whose names begin with `sscl_cdc_`. With `dma`, it also has some
    of `dma_logic`'s, under their names."""

    def convert() -> dict[str, str]:
        from sscl_rtl.tops.cdc import crossing_verilog

        return crossing_verilog(top, core, dma)

    logic = converted(("crossing", top, core, dma), convert)
    borrowed = ("sscl_rtl.dma.", "sscl_rtl.bus.")
    return _renamed(
        logic,
        {n[:-2]: "dma" if origin(t)[0].startswith(borrowed) else "cdc" for n, t in logic.items()},
    )


def _renamed(logic: Mapping[str, str], families: Mapping[str, str]) -> dict[str, str]:
    """The core has modules of the same names as some of a wrapper's."""

    def name(found: re.Match[str]) -> str:
        return f"sscl_{families[found[0]]}_{found[1]}" if found[0] in families else found[0]

    renamed = partial(re.compile(r"\bsscl_(\w+)").sub, name)
    return {renamed(file): renamed(text) for file, text in logic.items()}


def core_nets(own: Iterable[str], beside: Collection[str]) -> dict[str, str]:
    """The net of each of a core's ports that the logic `beside` it has taken over."""
    nets = {name: f"core_{name}" for name in own if f"core_{name}" in beside}
    # A crossing's `core_rst` is the user's.
    return nets | ({"rst": "core_reset"} if "core_reset" in beside else {})


def wrapped_files(top: str, core: Core, wrapper: str, inner: Mapping[str, str]) -> dict[str, str]:
    """The core's files `inner` in the `wrapper`, with the module names of a generated folder."""
    logic = dma_logic(top, core) if wrapper == "dma" else cdc_logic(top, core, "dma" in wrapper)
    logic.pop(f"{INVERTER}.v", None)
    adapter, module = root_of(logic), top_module(top)
    beside, own = ports(logic[f"{adapter}.v"]), ports(inner[f"{module}.v"])
    nets = core_nets((port.name for port in own), [port.name for port in beside])
    between = {port.name: port for port in beside if port.name in set(nets.values()) - {"core_clk"}}
    outer = {port.name: port for port in beside if port.name not in between}
    outer |= {port.name: port for port in own if port.name not in nets}
    lines = [
        _header(f"{module}_{wrapper}", outer.values(), "wire"),
        *(f"wire [{port.width - 1}:0] {name};" for name, port in between.items()),
        _instance(adapter, "adapter", {port.name: port.name for port in beside}),
        _instance(module, "core", {port.name: nets.get(port.name, port.name) for port in own}),
        "endmodule\n",
    ]
    return {**inner, **logic, f"{module}_{wrapper}.v": "\n".join(lines)}


def root_of(logic: Mapping[str, str]) -> str:
    """The module that no other instantiates."""
    (root,) = {name[:-2] for name in logic}.difference(*map(instances, logic.values()))
    return root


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
