"""A design as AND gates and latches, and the circuit that asks whether its mutant ever shows.

As in the AIGER format, a literal is twice a variable, plus one if it is inverted. 0 is false.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple


class Circuit(NamedTuple):
    """`latches` has each one's next value, and `gates` each one's inputs, in order of need."""

    inputs: dict[int, str]
    latches: dict[int, int]
    outputs: list[int]
    gates: dict[int, tuple[int, int]]

    @classmethod
    def from_aiger(cls, text: str) -> "Circuit":
        """From the ASCII form, with symbols. Every latch starts at 0."""
        header, *lines = text.splitlines()
        rows = iter(lines)
        inputs, latches, outputs, gates = (
            [[*map(int, next(rows).split())] for _ in range(int(count))]
            for count in header.split()[2:6]
        )
        names = {int(n): name for n, name in re.findall(r"(?m)^i(\d+) (\S+)", text)}
        return cls(
            {row[0]: names.get(index, "") for index, row in enumerate(inputs)},
            {row[0]: row[1] for row in latches},
            [row[0] for row in outputs],
            {out: (a, b) for out, a, b in gates},
        )

    def observed(self) -> "Circuit":
        """Without the latches and gates from which no path leads to an output."""
        cone = _cone(self.outputs, self.gates, self.latches)
        latches = {q: d for q, d in self.latches.items() if q in cone}
        gates = {out: pair for out, pair in self.gates.items() if out in cone}
        return self._replace(latches=latches, gates=gates)


class Miter:
    """Two copies of a circuit, of which one has its `choice` inputs high, and whether they differ.

    They share their latches, and must agree on each one's next value and on the outputs. Those in
    `apart` are not shared, and may differ. `reset` is high in the first cycle.
    """

    def __init__(self, circuit: Circuit, choice: set[int], reset: set[int], apart: set[int]):
        self._last = max([*circuit.inputs, *circuit.latches, *circuit.gates], default=0)
        self._gates: dict[tuple[int, int], int] = {}
        started, twins = self._variable(), {latch: self._variable() for latch in apart}
        shared = {literal: literal for literal in (0, *circuit.inputs, *circuit.latches)}
        shared |= {literal: self._or(literal, started ^ 1) for literal in reset}
        sound = self._copy(circuit, shared | dict.fromkeys(choice, 0))
        faulty = self._copy(circuit, shared | dict.fromkeys(choice, 1) | twins)

        self._latches = {started: 1} | {q: _of(sound, d) for q, d in circuit.latches.items()}
        self._latches |= {twin: _of(faulty, circuit.latches[q]) for q, twin in twins.items()}
        self.touched = {
            q for q, d in circuit.latches.items() if q in apart or _of(sound, d) != _of(faulty, d)
        }
        self.differs = 0
        for literal in (*circuit.outputs, *(circuit.latches[q] for q in self.touched - apart)):
            a, b = _of(sound, literal), _of(faulty, literal)
            unequal = self._or(self._and(a, b ^ 1), self._and(a ^ 1, b))
            self.differs = self._or(self.differs, unequal)

    def blif(self) -> Iterator[str]:
        """The lines of a netlist whose one output is `differs`."""
        gates = {out: pair for pair, out in self._gates.items()}
        needed = _cone([self.differs], gates, self._latches)

        def product(out: str, *literals: int) -> Iterator[str]:
            yield f".names {' '.join(f'n{literal & ~1}' for literal in literals)} {out}"
            yield "".join("10"[literal & 1] for literal in literals) + " 1"

        free = sorted(needed - {0, *gates, *self._latches})
        yield from (".model miter", " ".join([".inputs spare", *(f"n{v}" for v in free)]))
        yield from (".outputs differs", ".names n0", *product("differs", self.differs))
        for variable in sorted(needed):
            if variable in gates:
                yield from product(f"n{variable}", *gates[variable])
            elif variable in self._latches:
                yield from product(f"d{variable}", self._latches[variable])
                yield f".latch d{variable} n{variable} 0"
        yield ".end"

    def _copy(self, circuit: Circuit, values: dict[int, int]) -> dict[int, int]:
        for out, (a, b) in circuit.gates.items():
            values[out] = self._and(_of(values, a), _of(values, b))
        return values

    def _variable(self) -> int:
        self._last += 2
        return self._last

    def _and(self, a: int, b: int) -> int:
        """Equal gates are made once, so whatever the mutant does not reach is shared."""
        low, high = pair = (a, b) if a < b else (b, a)
        if low == 0 or low ^ high == 1:
            return 0
        if low in (1, high):
            return high
        if pair not in self._gates:
            self._gates[pair] = self._variable()
        return self._gates[pair]

    def _or(self, a: int, b: int) -> int:
        return self._and(a ^ 1, b ^ 1) ^ 1


def _cone(roots: list[int], gates: dict[int, tuple[int, int]], latches: dict[int, int]) -> set[int]:
    """The variables on which `roots` depend, in any number of cycles."""
    found, waiting = set[int](), list(roots)
    while waiting:
        if (variable := waiting.pop() & ~1) not in found:
            found.add(variable)
            waiting += gates.get(variable, ())
            waiting += [latches[variable]] if variable in latches else []
    return found


def _of(values: dict[int, int], literal: int) -> int:
    return values[literal & ~1] ^ literal & 1
