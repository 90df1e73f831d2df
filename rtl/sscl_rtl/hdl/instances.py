"""The Verilog that instantiates a converted module, once or in a loop."""

import re

from myhdl._extractHierarchy import _UserVerilogCode

from .signals import Logic, Sig
from .wrapping import listed
from .writer import Symbols

GENVAR = "nth"


class Instantiation(_UserVerilogCode):
    """Written late, since signals have names only during conversion.

    With a `count` it is a loop, in which a signal wider than its port is cut into equal slices.
    """

    def __init__(
        self,
        instance: Logic,
        module_name: str,
        is_output: dict[str, bool],
        wiring: dict[str, Sig],
        widths: dict[str, int],
        count: int,
    ) -> None:
        self.instance, self.module_name = instance, module_name
        self.widths, self.count = widths, count
        self.ports = instance.ports = {name: wiring[name] for name in is_output}
        self.outputs = [wiring[name] for name, driven in is_output.items() if driven]
        self.inputs = [wiring[name] for name, driven in is_output.items() if not driven]
        for name, signal in self.ports.items():
            signal._markUsed()
            if not is_output[name]:
                signal._markRead()
            elif count > 1 and len(signal) == widths[name]:
                raise ValueError(f"every {instance.name} would drive {name}: wrap it in Each")
            else:
                signal.driven = "wire"

    def write(self, symbols: Symbols) -> str:
        for signal in self.inputs:
            symbols.read(signal)
        pins = [f".{name}({self._net(name)})" for name in self.ports]
        name = self.instance.name
        if self.count <= 1:
            return f"\n{self.module_name} u_{name} (\n{listed(pins, 4)}\n);\n\n"
        steps = f"{GENVAR} = 0; {GENVAR} < {self.count}; {GENVAR} = {GENVAR} + 1"
        return (
            f"\ngenerate for ({steps}) begin: each_{name}\n"
            f"    {self.module_name} u_{name} (\n{listed(pins, 8)}\n    );\nend endgenerate\n\n"
        )

    def _net(self, port: str) -> str:
        signal, width = self.ports[port], self.widths[port]
        if len(signal) == width:
            return str(signal._name)
        view = re.fullmatch(r"(\w+)\[\d+-1:(\d+)\]", signal._name)
        vector, low = (view[1], int(view[2])) if view else (signal._name, 0)
        index = GENVAR if width == 1 else f"{width}*{GENVAR}"
        return f"{vector}[{f'{low} + ' * bool(low)}{index}{f' +: {width}' * (width > 1)}]"
