"""The C header, model and driver, and the DPI package that calls the model."""

from sscl_model.device import registers as reg

from ..options.settings import CORE_SETTINGS
from .modules import core_module
from .order import Order
from .rendering import render
from .slot_text import c_definition

_SHARED = {
    "decoder": ("code", "nr", "recovery", "list"),
    "receiver": ("code", "nr", "recovery", "list"),
    "encoder": ("code", "nr"),
    "plain-encoder": ("code",),
}


def c_files(order: Order) -> dict[str, str]:
    """Text by relative path."""
    templates = {f"sscl_{part}": part for part in _SHARED[order.top]}
    templates |= {f"sscl_{_model(order)}": _model(order), f"{order.name}_driver": "driver"}
    files = {
        f"c/{stem}.{kind}": render(f"c/{template}.{kind}", order=order, core=order.core)
        for stem, template in templates.items()
        for kind in "hc"
    }
    return {f"{order.name}.h": _header(order), **files}


def dpi_files(order: Order, core_sources: list[str]) -> dict[str, str]:
    stem, values = f"dpi/{order.name}_dpi", {"order": order, "core": order.core}
    kind = "decoder" if order.slotted else "packet"
    files = {
        stem + end: render(f"dpi/{kind}{end}", module=core_module(order), **values)
        for end in (".c", "_pkg.sv", "_tb.sv")
    }
    model = [f"c/sscl_{part}.c" for part in (*_SHARED[order.top], _model(order))]
    listed = "".join(f"{path}\n" for path in (*core_sources, *model, *files))
    return files | {f"{stem}.f": listed, f"{stem}.sh": render("dpi/run.sh", **values)}


def _model(order: Order) -> str:
    return f"{order.name.removeprefix('sscl_')}_model"


def _header(order: Order) -> str:
    names = [*(s.field for s in CORE_SETTINGS if s.kind in (int, bool)), "bit_reversal"]
    return render(
        "c/registers.h",
        order=order,
        parameters={name: int(getattr(order.core, name)) for name in names},
        code_layouts=(reg.CODE_FORMAT, reg.CODE_PARITY, reg.CODE_STATUS),
        reset_code=c_definition(order.code, order.core),
    )
