"""The wrappers, and the files that describe a module to other tools."""

import posixpath
from collections.abc import Iterable

from sscl_rtl.hdl.reading import ports
from sscl_tb.sim.wrappers import INVERTER, cdc_logic, core_nets, dma_logic, root_of

from .crossings import crossing_paths
from .modules import Module, behaviour, cdc_module, core_module, dma_module, vivado_module
from .order import Order
from .rendering import render


def flow_files(order: Order, core_sources: list[str]) -> dict[str, str]:
    """Text by relative path. No Verilog goes beside the core's, which `*.v` must go on naming."""
    bare, wrapped = core_module(order), dma_module(order)
    logic = dma_logic(order.top, order.core)
    inverter = {f"vivado/{INVERTER}.v": logic.pop(f"{INVERTER}.v")}
    dma = {f"dma/{name}": text for name, text in logic.items()}
    dma[f"dma/{wrapped.name}.v"] = _wrapper(wrapped, bare, logic, "adapter")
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
    for inner in (bare, wrapped):
        files |= _two_clock_files(order, inner, core_sources)
    return files


def _wrapper(module: Module, inner: Module, logic: dict[str, str], instance: str) -> str:
    """The `module` that has the core `inner` beside an `instance` of its `logic`."""
    root = root_of(logic)
    pins = ports(logic[f"{root}.v"])
    adapter = {"name": root, "ports": pins}
    nets = core_nets((port.name for port in inner.ports), [pin.name for pin in pins])
    return render(
        "flows/wrapper.v", module=module, inner=inner, adapter=adapter, instance=instance, nets=nets
    )


def _two_clock_files(order: Order, like: Module, core_sources: list[str]) -> dict[str, str]:
    """The two-clock wrapper that has the ports and the registers of `like`."""
    module, logic = cdc_module(like), cdc_logic(order.top, order.core, dma=like.interrupt)
    # Quartus's constraints find every instance by this name.
    instance, stem = f"{module.name}_crossing", f"cdc/{module.name}"
    files = {f"{name.split('_')[1]}/{name}": text for name, text in logic.items()}
    files[f"{stem}.v"] = _wrapper(module, core_module(order), logic, instance)
    files |= _descriptions(order, module, "cdc", [*core_sources, *sorted(files)])
    paths = crossing_paths(logic, root_of(logic), instance)
    for end in (".xdc", "_quartus.sdc"):
        files[stem + end] = render(f"flows/cdc{end}", module=module, paths=paths)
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
    if module.registers and not module.two_clocks:
        texts[".rdl"] = render("flows/rdl", module=module, behaviour=behaviour)
    return {posixpath.join(folder, module.name + end): text for end, text in texts.items()}


def _file_list(paths: Iterable[str]) -> str:
    return "".join(f"{path}\n" for path in paths)
