"""The wrappers, and the files that describe a module to other tools."""

import posixpath
from collections.abc import Iterable

from sscl_tb.sim.wrappers import INVERTER, dma_logic

from .modules import Module, adapter, behaviour, core_module, dma_module, vivado_module
from .order import Order
from .rendering import render


def flow_files(order: Order, core_sources: list[str]) -> dict[str, str]:
    """Text by relative path. No Verilog goes beside the core's, which `*.v` must go on naming."""
    bare, wrapped, beside = core_module(order), dma_module(order), adapter(order)
    logic = dma_logic(order.top, order.core)
    inverter = {f"vivado/{INVERTER}.v": logic.pop(f"{INVERTER}.v")}
    dma = {f"dma/{name}": text for name, text in logic.items()}
    facing = {port.name for port in beside.ports}
    dma[f"dma/{wrapped.name}.v"] = render(
        "flows/dma.v",
        module=wrapped,
        inner=bare,
        adapter=beside._replace(name=beside.name.replace("sscl_", "sscl_dma_", 1)),
        nets={p.name: f"core_{p.name}" for p in bare.ports if f"core_{p.name}" in facing},
    )
    dma_sources = [*core_sources, *sorted(dma)]
    files = dma | inverter
    files |= _descriptions(order, bare, "", core_sources)
    files |= _descriptions(order, wrapped, "dma", dma_sources)
    if not bare.registers:
        files[f"{bare.name}.rdl"] = files.pop(f"dma/{wrapped.name}.rdl")
    for inner, sources in ((bare, core_sources), (wrapped, dma_sources)):
        outer = vivado_module(inner)
        stem = f"vivado/{outer.name}"
        files[f"{stem}.v"] = render("flows/vivado.v", module=outer, inner=inner, inverter=INVERTER)
        files[f"{stem}.f"] = _file_list([*sources, *inverter, f"{stem}.v"])
        files[f"{stem}.xdc"] = render("flows/constraints", module=outer)
    return files


def _descriptions(order: Order, module: Module, folder: str, sources: list[str]) -> dict[str, str]:
    nearby = [posixpath.relpath(f"/{path}", f"/{folder}") for path in sources]
    texts = {
        ".f": _file_list(sources),
        ".veo": render("flows/veo", module=module, order=order),
        ".xml": render("flows/xml", module=module, sources=nearby, behaviour=behaviour),
        ".sdc": render("flows/constraints", module=module),
        "_pkg.vhd": render("flows/vhd", module=module),
    }
    if module.registers:
        texts[".rdl"] = render("flows/rdl", module=module, behaviour=behaviour)
    return {posixpath.join(folder, module.name + end): text for end, text in texts.items()}


def _file_list(paths: Iterable[str]) -> str:
    return "".join(f"{path}\n" for path in paths)
