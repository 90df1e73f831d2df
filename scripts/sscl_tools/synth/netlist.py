"""The whole design as one netlist of library cells, put together from its mapped units."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .liberty import Library
from .mapping import CONSTANTS, Mapped
from .units import is_later_slice

CLOCK = "clk"
# The most that a gate, and a buffer, may drive across units, in typical inputs.
_GATE_FANOUT = 8
_BUFFER_FANOUT = 16


class Scope(NamedTuple):
    """An instance of a unit. `block` is its kind, or for a RAM that of the unit that holds it."""

    path: str
    block: str
    is_memory: bool


@dataclass(slots=True)
class Cell:
    """A register has the `label` of the signal that it holds."""

    type: str
    pins: dict[str, int]
    scope: Scope
    label: str = ""


class Netlist:
    """Logic that no output depends on is left out, and heavily loaded nets get buffer trees.

    The slices of a memory are alike, so only the first is here in full. The others have their
    output registers and their load on the address lines, and the rest of them is `omitted_area`.
    """

    def __init__(self, units: dict[str, Mapped], top: str, library: Library) -> None:
        self.library, self.cells = library, list[Cell]()
        self.omitted_area: dict[Scope, float] = {}
        self._outlines = {n: _outline(u, library) for n, u in units.items() if u.kind == "ram"}
        self._units, self._joined = units, list(range(CONSTANTS))
        self._scope = Scope("", units[top].kind, False)
        nets = self._expand(units[top], self._scope, [])
        for cell in self.cells:
            cell.pins = {pin: self._root(net) for pin, net in cell.pins.items()}
        self.inputs, self.outputs = (
            {
                f"{name}_{i}" if len(bits) > 1 else name: self._root(nets[bit])
                for name, bits in ports.items()
                for i, bit in enumerate(bits)
            }
            for ports in (units[top].inputs, units[top].outputs)
        )
        drivers = {c.pins.get(pin): c for c in self.cells for pin in library.gates[c.type].outputs}
        self._sweep(drivers)
        self._buffer(drivers)

    def verilog(self) -> Iterator[str]:
        """Module `top`, in which cell i is `ci` and every port is one bit."""
        names = {net: name for name, net in self.outputs.items()}
        names |= {net: name for name, net in self.inputs.items()} | {0: "1'b0", 1: "1'b1"}
        yield f"module top ({', '.join([*self.inputs, *self.outputs])});\n"
        yield from (f"input {name};\n" for name in self.inputs)
        yield from (f"output {name};\n" for name in self.outputs)
        for i, cell in enumerate(self.cells):
            pins = [f".{pin}({names.get(net) or f'n{net}'})" for pin, net in cell.pins.items()]
            yield f"{cell.type} c{i} ({', '.join(pins)});\n"
        for name, net in self.outputs.items():
            if names[net] != name:
                yield f"assign {name} = {names[net]};\n"
        yield "endmodule\n"

    def _new_net(self) -> int:
        self._joined.append(len(self._joined))
        return self._joined[-1]

    def _root(self, net: int) -> int:
        while self._joined[net] != net:
            net = self._joined[net]
        return net

    def _expand(self, unit: Mapped, scope: Scope, bound: list[tuple[int, int]]) -> dict[int, int]:
        """Add an instance, whose own nets are `bound` in pairs to the design's."""
        nets = defaultdict(self._new_net, {net: net for net in range(CONSTANTS)})
        for own, outer in bound:
            low, high = sorted((self._root(nets.setdefault(own, outer)), self._root(outer)))
            self._joined[high] = low
        for _, kind, pins in unit.cells:
            gate = self.library.gates[kind]
            held = pins.get(gate.outputs[0]) if gate.is_register else None
            label = unit.names.get(held[0], "") if held else ""
            self.cells.append(Cell(kind, {p: nets[b[0]] for p, b in pins.items()}, scope, label))
        for name, kind, pins in unit.instances:
            child = self._units[kind]
            ports, is_memory = child.inputs | child.outputs, child.kind == "ram"
            block = scope.block if is_memory else child.kind
            inner = Scope(f"{scope.path}{name}.", block, is_memory)
            if is_memory and is_later_slice(name):
                child, self.omitted_area[inner] = self._outlines[kind]
            pairs = (pair for pin in pins for pair in zip(ports[pin], pins[pin], strict=True))
            self._expand(child, inner, [(own, nets[outer]) for own, outer in pairs])
        return nets

    def _sweep(self, drivers: dict[int | None, Cell]) -> None:
        needed = {id(cell) for cell in self.cells if cell.scope.is_memory}
        pending = [net for cell in self.cells if id(cell) in needed for net in cell.pins.values()]
        pending += self.outputs.values()
        while pending:
            cell = drivers.get(pending.pop())
            if cell and id(cell) not in needed:
                needed.add(id(cell))
                pending += cell.pins.values()
        self.cells = [cell for cell in self.cells if id(cell) in needed]

    def _buffer(self, drivers: dict[int | None, Cell]) -> None:
        """ABC has buffered each unit. This does the nets between units; the clock stays ideal."""
        gates, typical = self.library.gates, self.library.load
        buffer = gates[self.library.buffer]
        ((entry, entry_load),) = buffer.loads.items()
        readers = defaultdict(list)
        for cell in self.cells:
            for pin, load in gates[cell.type].loads.items():
                readers[cell.pins[pin]].append((cell, pin, load / typical))
        for net, sinks in readers.items():
            driver = drivers.get(net)
            scope = driver.scope if driver else self._scope
            if net < CONSTANTS or net == self.inputs.get(CLOCK):
                continue
            if all(cell.scope is scope for cell, _, _ in sinks):
                continue
            strong = not driver or gates[driver.type].drive >= buffer.drive
            limit = _BUFFER_FANOUT if strong else _GATE_FANOUT
            while len(sinks) > 1 and sum(load for _, _, load in sinks) > limit:
                branches = []
                for group in _groups(sinks):
                    branch = self._new_net()
                    pins = {entry: net, buffer.outputs[0]: branch}
                    self.cells.append(Cell(self.library.buffer, pins, group[0][0].scope))
                    branches.append((self.cells[-1], entry, entry_load / typical))
                    for cell, pin, _ in group:
                        cell.pins[pin] = branch
                sinks = branches


def _outline(ram: Mapped, library: Library) -> tuple[Mapped, float]:
    """The cells of a RAM that touch a port other than its write data, and the area of the rest."""
    ports = ram.inputs | ram.outputs
    outside = {net for name in ports.keys() - {CLOCK, "write_data"} for net in ports[name]}
    kept = [cell for cell in ram.cells if any(bits[0] in outside for bits in cell.pins.values())]
    whole, part = (sum(library.gates[c.type].area for c in cells) for cells in (ram.cells, kept))
    return ram._replace(cells=kept), whole - part


def _groups(sinks: list[tuple[Cell, str, float]]) -> list[list[tuple[Cell, str, float]]]:
    """Equal shares of the sinks, as few as will keep each near a buffer's limit."""
    count = min(-int(-sum(load for _, _, load in sinks) // _BUFFER_FANOUT), len(sinks) // 2)
    return [sinks[i * len(sinks) // count : (i + 1) * len(sinks) // count] for i in range(count)]
