"""Finds each state machine of a converted module, with the transitions that its source allows.

A machine is a clocked signal that is given named states: those of a MyHDL enum, or constants
declared as `A, B, C = range(3)`. Its process is run once for each state, out of reset, with every
condition that the state does not settle taken both ways.
"""

import ast
import inspect
import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import NamedTuple

from myhdl import EnumType

from sscl_rtl.hdl.reading import origin

from .structure import declared_width, words

# What an expression may be: states by name, truth values, and None for anything else.
Values = set[str | bool | None]
Group = dict[str, int]


class Machine(NamedTuple):
    """`states` has each one's encoding. `transitions` leaves out staying put, and reset.

    One that `resets` is in a known state after a reset.
    """

    register: str
    states: Group
    transitions: tuple[tuple[str, str], ...]
    resets: bool = True


def machines(text: str) -> list[Machine]:
    """Those of one Verilog file, with each `register` as it is named there."""
    python, block = origin(text)
    found = []
    for function, machine in _described(python, block) if python.startswith("sscl_rtl.") else ():
        # A block that is not a module of its own lends its name to its signals.
        lead = "" if function == block else rf"({function.lstrip('_')}\d*_)?"
        for name in sorted(words(text)):
            if re.fullmatch(lead + machine.register, name) and declared_width(text, name):
                found.append(machine._replace(register=name))
    return found


@cache
def _described(python: str, block: str) -> list[tuple[str, Machine]]:
    """Leaves out the file's other modules, whose registers may have the same names."""
    try:
        module = import_module(python)
    except ImportError:
        return []
    source = inspect.getsource(module)
    others = set(re.findall(r"@module\ndef (\w+)", source)) - {block}
    return [found for found in described(source, vars(module)) if found[0] not in others]


def described(source: str, names: dict[str, object]) -> Iterator[tuple[str, Machine]]:
    """Each block's machines, from a Python module's text and its globals."""
    tree = ast.parse(source)
    literals: dict[str, tuple[str, Group]] = {}
    for name, value in names.items():
        if isinstance(value, EnumType):
            group = {state: int(getattr(value, state)._val, 2) for state in value._names}
            literals |= {f"{name}.{state}": (state, group) for state in group}
    for node in tree.body:
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Call(ast.Name("range"), [_])):
                group = {ast.unparse(target): index for index, target in enumerate(targets)}
                literals |= {state: (state, group) for state in group}
    for function in (node for node in tree.body if isinstance(node, ast.FunctionDef)):
        yield from ((function.name, m) for m in _Block(function, literals).machines())


class _Block:
    def __init__(self, function: ast.FunctionDef, literals: dict[str, tuple[str, Group]]) -> None:
        self.literals = literals
        self.clocked: dict[str, ast.FunctionDef] = {}
        self.combinational: dict[str, ast.FunctionDef] = {}
        for process in ast.walk(function):
            if isinstance(process, ast.FunctionDef) and process is not function:
                decorators = "".join(map(ast.unparse, process.decorator_list))
                drivers = self.combinational if "always_comb" in decorators else self.clocked
                drivers |= {t: process for node in ast.walk(process) if (t := _target(node))}
        self.known: dict[str, Values] = {}

    def machines(self) -> Iterator[Machine]:
        for register, process in self.clocked.items():
            if not (group := self._group(register)):
                continue
            transitions = []
            for state in group:
                self.known = {register: {state}, "rst": {False}}
                following = self._run(process.body, register, {state})
                reached = (s for s in group if s in following or None in following)
                transitions += [(state, other) for other in reached if other != state]
            self.known = {register: {None}, "rst": {True}}
            resets = None not in self._run(process.body, register, {None})
            yield Machine(register.replace(".", "_"), group, tuple(transitions), resets)

    def _group(self, signal: str, passed: tuple[str, ...] = ()) -> Group | None:
        """The states that a signal is given, at first hand or through combinational signals."""
        process = self.clocked.get(signal) or self.combinational[signal]
        for name in _given(process, signal):
            if name in self.literals:
                return self.literals[name][1]
            relayed = name in self.combinational and name not in passed
            if relayed and (group := self._group(name, (*passed, name))):
                return group
        return None

    def _run(self, body: list[ast.stmt], signal: str, values: Values) -> Values:
        for node in body:
            if isinstance(node, ast.Assign) and _target(node) == signal:
                values = self._values(node.value)
            elif isinstance(node, ast.If):
                ways = (node.body if way else node.orelse for way in self._truth(node.test))
                values = set().union(*(self._run(way, signal, values) for way in ways))
            elif isinstance(node, ast.For):
                values = values | self._run(node.body, signal, values)
        return values

    def _truth(self, node: ast.expr) -> set[bool]:
        values = self._values(node)
        return {True, False} if values - {True, False} else {bool(value) for value in values}

    def _values(self, node: ast.expr) -> Values:
        match node:
            case ast.Constant(0 | 1 | False | True):
                return {bool(node.value)}
            case ast.IfExp(test, body, orelse):
                arms = (body if way else orelse for way in self._truth(test))
                return set().union(*map(self._values, arms))
            case ast.UnaryOp(ast.Not(), operand):
                return {not value for value in self._truth(operand)}
            case ast.BoolOp(operator, operands):
                decisive, truths = isinstance(operator, ast.Or), [*map(self._truth, operands)]
                possible = {
                    decisive: any(decisive in truth for truth in truths),
                    not decisive: all((not decisive) in truth for truth in truths),
                }
                return {value for value, may in possible.items() if may}
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as operator], [right]):
                ones, others = self._values(left), self._values(right)
                if all(isinstance(value, str) for value in ones | others):
                    return {(a == b) == isinstance(operator, ast.Eq) for a in ones for b in others}
            case ast.Name() | ast.Attribute():
                return self._signal(ast.unparse(node))
        return {None}

    def _signal(self, name: str) -> Values:
        if name in self.literals:
            return {self.literals[name][0]}
        if name not in self.known:
            self.known[name] = {None}
            if name in self.combinational:
                self.known[name] = self._run(self.combinational[name].body, name, {None})
            elif name in self.clocked and self._group(name):
                # Another register of states, such as one to return to: any that it is ever given.
                given = _given(self.clocked[name], name)
                self.known[name] = {self.literals.get(g, (None,))[0] for g in given}
        return self.known[name]


def _target(node: ast.AST) -> str:
    """The signal of `signal.next = ...`."""
    match node:
        case ast.Assign([ast.Attribute(signal, "next")]):
            return ast.unparse(signal)
    return ""


def _given(process: ast.FunctionDef, signal: str) -> Iterator[str]:
    """Each expression that a process may assign to a signal."""
    for node in ast.walk(process):
        if isinstance(node, ast.Assign) and _target(node) == signal:
            yield from _outcomes(node.value)


def _outcomes(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return _outcomes(node.body) + _outcomes(node.orelse)
    return [ast.unparse(node)]
