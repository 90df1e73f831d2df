"""Wiring for the words that `sscl_model.device.registers` describes."""

from myhdl import block

from sscl_model.device.registers import Layout

from ..hdl.primitives import join
from ..hdl.signals import Logic, Sig, constant


@block
def pack(layout: Layout, values: dict[str, Sig], out: Sig) -> Logic:
    """Put signals in their fields, and zeros everywhere else."""
    parts, used = [], 0
    for field in layout.fields:
        if field.name in values:
            if len(values[field.name]) > field.width:
                raise ValueError(f"the signal for {layout.name}.{field.name} is too wide")
            if field.low > used:
                parts.append(constant(0, field.low - used))
            parts.append(values[field.name])
            used = field.low + len(parts[-1])
    if len(out) > used:
        parts.append(constant(0, len(out) - used))
    return join(parts, out)


def view(layout: Layout, name: str, source: Sig) -> Sig:
    """A read-only view of one field."""
    field = layout[name]
    return source(field.low) if field.width == 1 else source(field.low + field.width, field.low)


def spare_bits(layout: Layout) -> Sig:
    """The mask of those bits of a 32-bit word that no field has."""
    return constant(~layout.mask & 0xFFFFFFFF, 32)
