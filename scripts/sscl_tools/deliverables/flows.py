"""The wrappers, and the files that describe a module to other tools."""

import posixpath
import re
from collections.abc import Iterable

from sscl_rtl.tops.dma import wrapper_verilog
from sscl_tb.sim.design import converted

from .modules import Module, adapter, behaviour, core_module, dma_module, vivado_module
from .order import Order
from .rendering import render

_INVERTER = "sscl_reset_inverter"


def flow_files(order: Order, core_sources: list[str]) -> dict[str, str]:
    """Text by relative path. No Verilog goes beside the core's, which `*.v` must go on naming."""
    bare, wrapped, beside = core_module(order), dma_module(order), adapter(order)
    key = ("wrapper", order.top, order.core)
    logic = dict(converted(key, lambda: wrapper_verilog(order.top, order.core)))
    inverter = {f"vivado/{_INVERTER}.v": logic.pop(f"{_INVERTER}.v")}

    # The core has modules of the same names as some of the adapter's.
    names = re.compile(rf"\bsscl_({'|'.join(name[5:-2] for name in logic)})\b")
    dma = {f"dma/{name}": text for name, text in logic.items()}
    dma = {names.sub(r"sscl_dma_\1", p): names.sub(r"sscl_dma_\1", t) for p, t in dma.items()}
    facing = {port.name for port in beside.ports}
    dma[f"dma/{wrapped.name}.v"] = render(
        "flows/dma.v",
        module=wrapped,
        inner=bare,
        adapter=beside._replace(name=names.sub(r"sscl_dma_\1", beside.name)),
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
        files[f"{stem}.v"] = render("flows/vivado.v", module=outer, inner=inner, inverter=_INVERTER)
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
