"""MyHDL's writers of Verilog processes, extended for a reader.

States and capitalised constants keep their names, comments are carried over, and a long number is
as wide as what it meets.
"""

import ast
import io
import linecache
import re
from collections import defaultdict
from typing import Any

from myhdl import ConcatSignal, EnumItemType, SignalType
from myhdl._ShadowSignal import _SliceSignal
from myhdl.conversion import _toVerilog as myhdl
from myhdl.conversion._misc import _kind

from .signals import ConstantSignal, Sig

# MyHDL gives a size to numbers from here up, one bit more than they need.
_SMALLEST_SIZED = 1 << 30
# Tools would take these comments for directives, or they mean nothing outside Python.
_NOT_PROSE = re.compile(r"# *(verilator|synopsys|synthesis|pragma|type:|noqa|fmt:)", re.IGNORECASE)


class Symbols:
    """What a module's text refers to: `constants`, with their values, and the bits of signals."""

    def __init__(self, signals: dict[str, Sig]) -> None:
        self.signals, self.constants = signals, dict[str, str]()
        self._read: dict[int, set[int]] = defaultdict(set)
        states = {n: s.val for n, s in signals.items() if isinstance(s.val, EnumItemType)}
        self._machines = {type(state): name.upper() for name, state in states.items()}
        # Named now, so that they are declared in their order.
        for kind in (state._type for state in states.values()):
            for name in kind._names:
                self.state(getattr(kind, name))

    def constant(self, name: str, value: str) -> str:
        """The name, unless it already stands for something else."""
        is_free = name not in self.signals and self.constants.setdefault(name, value) == value
        return name if is_free else value

    def state(self, item: Any) -> str:
        value = f"{item._nrbits}'d{int(item._val, 2)}"
        if (name := self.constant(item._name, value)) != value:
            return name
        return self.constant(f"{self._machines[type(item)]}_{item._name}", value)

    def all_read(self, signal: Sig) -> bool:
        return len(self._read[id(signal)]) == len(signal)

    def read(self, signal: Sig, bits: range | None = None) -> str:
        """Notes that it is read, or those `bits`. A concatenation is written where it is read."""
        if isinstance(signal, _SliceSignal):
            low = signal._left if signal._right is None else signal._right
            self._read[id(signal._sig)].update(low + bit for bit in bits or range(len(signal)))
        self._read[id(signal)].update(bits or range(len(signal)))
        if not isinstance(signal, ConcatSignal):
            return str(signal._name)
        parts = (
            f"{len(part)}'h{int(part):x}" if isinstance(part, ConstantSignal) else self.read(part)
            for part in signal._args
        )
        return f"{{{', '.join(parts)}}}"


def write_process(tree: Any, symbols: Symbols) -> str:
    """The Verilog of a process that MyHDL has analysed."""
    _Annotator(tree).visit(tree)
    text = io.StringIO()
    writer = _WRITERS[tree.kind](tree, text, text)
    writer.symbols = symbols
    writer.visit(tree)
    return text.getvalue()


class _Annotator(myhdl._AnnotateTypesVisitor):
    def visit_IfExp(self, node: Any) -> None:
        self.generic_visit(node)
        node.signed = any(getattr(branch, "signed", False) for branch in (node.body, node.orelse))


class _Writer(myhdl._ConvertVisitor):
    symbols: Symbols
    buf: io.StringIO
    # The bits of the expression being written, and its outermost node.
    width, outermost = 0, ast.AST()

    def visit(self, node: ast.AST) -> None:
        outer = self.width
        if isinstance(node, ast.Assign):
            self.width, self.outermost = _bits(node.targets[0]), node.value
        elif isinstance(node, ast.Compare):
            self.width = max(_bits(node.left), _bits(node.comparators[0]))
        elif isinstance(node, ast.BinOp):
            self.width = max(outer, _bits(node))
        elif isinstance(node, ast.Subscript) or getattr(node, "attr", "") == "next":
            node.value.owner = node  # type: ignore[attr-defined]
        if isinstance(node, ast.Assign | ast.AugAssign | ast.If | ast.For):
            self._comments(node.lineno)
        if node is self.outermost:
            self.write(self._bare(node))
        else:
            super().visit(node)
        self.width = outer

    def _bare(self, node: ast.AST) -> str:
        """An expression without the brackets around it, and around its negated names."""
        text, self.buf, self.outermost = self.buf, io.StringIO(), ast.AST()
        self.visit(node)
        expression, self.buf = self.buf.getvalue(), text
        return _unbracketed(re.sub(r"(?<![^ ({])\(([!~]\w+(?:\[[\w:-]+\])?)\)", r"\1", expression))

    def getName(self, node: Any) -> None:
        value = None if node.id in self.tree.vardict else self.tree.symdict.get(node.id)
        if name := self._capitalised(node):
            self.write(name)
        elif isinstance(value, ConcatSignal):
            self.write(self.symbols.read(value))
        else:
            owner = getattr(node, "owner", None)
            if isinstance(value, SignalType) and not isinstance(owner, ast.Attribute):
                self.symbols.read(value, self._selected(owner.slice, value) if owner else None)
            super().getName(node)

    def _selected(self, index: ast.expr, signal: Sig) -> range | None:
        """The bits of a constant selection. Lint takes any other to read them all."""
        names = [node.id for node in ast.walk(index) if isinstance(node, ast.Name)]
        if any(n in self.tree.vardict or not isinstance(self.tree.symdict[n], int) for n in names):
            return None
        if not isinstance(index, ast.Slice):
            return range(bit := self.getVal(index), bit + 1)
        high, low = (end and self.getVal(end) for end in (index.lower, index.upper))
        return range(low or 0, high or len(signal))

    def getAttr(self, node: Any) -> None:
        if isinstance(getattr(node, "obj", None), EnumItemType):
            self.write(self.symbols.state(node.obj))
        else:
            super().getAttr(node)

    def _capitalised(self, node: ast.AST) -> str:
        """The name of a small constant such as `LIMIT` or `registers.CLEAR.address`."""
        if not isinstance(node, ast.Name) or node.id in self.tree.vardict:
            return ""
        value = self.tree.symdict.get(node.id)
        name = re.fullmatch(r"(?:[a-z_]*_)?([A-Z]\w*)", node.id)
        is_small = type(value) is int and 0 <= value < _SMALLEST_SIZED
        return self.symbols.constant(name[1].upper(), str(value)) if name and is_small else ""

    def IntRepr(self, value: Any, radix: str = "") -> str:
        if not isinstance(value, int) or value < _SMALLEST_SIZED:
            return str(super().IntRepr(value, radix))
        return f"{max(self.width, value.bit_length())}'h{value:x}"

    def mapToIf(self, node: Any) -> None:
        for index, (test, body) in enumerate(node.tests):
            self._branch(f"{' else ' * bool(index)}if ({self._bare(test)})", body)
        if node.else_:
            self._branch(" else", node.else_)

    def mapToCase(self, node: Any) -> None:
        self.write(f"case ({self._bare(node.caseVar)})")
        self.indent()
        for test, body in node.tests:
            self.writeline()
            if isinstance(item := test.case[1], EnumItemType):
                label = self.symbols.state(item)
            else:
                label = self._capitalised(test.comparators[0]) or self.IntRepr(item, "hex")
            self._branch(f"{label}:", body)
        if node.else_:
            self.writeline()
            self._branch("default:", node.else_)
        self.dedent()
        self.writeline()
        self.write("endcase")

    def _branch(self, heading: str, body: list[ast.stmt]) -> None:
        self.write(f"{heading} begin")
        self.indent()
        self.visit_stmt(body)
        self.dedent()
        self.writeline()
        self.write("end")

    def accessSlice(self, node: Any) -> None:
        """MyHDL writes `x[e + w : e]` as `x[e+:w]` only if e is a plain name."""
        high, low = node.slice.lower, node.slice.upper
        adds = isinstance(high, ast.BinOp) and isinstance(high.op, ast.Add)
        if not (adds and isinstance(low, ast.BinOp) and ast.dump(high.left) == ast.dump(low)):
            super().accessSlice(node)
            return
        if isinstance(node.ctx, ast.Load) and self.context is not None:
            raise ValueError(f"{ast.unparse(node)} must go into a variable before it meets a sign")
        for part, after in (node.value, "["), (low, "+:"), (high.right, "]"):
            self.visit(part)
            self.write(after)

    def visit_IfExp(self, node: ast.IfExp) -> None:
        """MyHDL leaves the brackets out, which changes the meaning of a choice within a choice."""
        self.write("(")
        super().visit_IfExp(node)
        self.write(")")

    def writeSensitivityList(self, signals: list[Any]) -> None:
        if self.tree.kind == _kind.ALWAYS_COMB:
            self.write("@*")
        else:
            self.symbols.read(signals[0].sig)
            super().writeSensitivityList(signals)

    def writeDoc(self, node: Any) -> None:
        self.writeline()
        self._comments(1)
        if node.doc:
            super().writeDoc(node)

    def _comments(self, line: int) -> None:
        """Write those that stand just above a line of the process."""
        number, found = self.tree.lineoffset + line - 1, list[str]()
        while (text := linecache.getline(self.tree.sourcefile, number).strip()).startswith("#"):
            found.insert(0, text)
            number -= 1
        if not any(map(_NOT_PROSE.match, found)):
            for text in found:
                self.write(f"//{text[1:]}")
                self.writeline()


_WRITERS = {
    kind: type(writer.__name__, (_Writer, writer), {})
    for kind, writer in (
        (_kind.ALWAYS_DECO, myhdl._ConvertAlwaysDecoVisitor),
        (_kind.ALWAYS_COMB, myhdl._ConvertAlwaysCombVisitor),
        (_kind.SIMPLE_ALWAYS_COMB, myhdl._ConvertSimpleAlwaysCombVisitor),
    )
}


def _bits(node: ast.AST) -> int:
    if isinstance(node, ast.BinOp):
        shifts = isinstance(node.op, ast.LShift | ast.RShift)
        return max(_bits(node.left), 0 if shifts else _bits(node.right))
    if isinstance(node, ast.UnaryOp):
        return _bits(node.operand)
    if isinstance(node, ast.Attribute):
        return _bits(node.value)
    return getattr(getattr(node, "obj", None), "_nrbits", 0) or 0


def _unbracketed(expression: str) -> str:
    depth = 0
    for index, character in enumerate(expression):
        depth += (character == "(") - (character == ")")
        if not depth:
            return expression[1:-1] if 0 < index == len(expression) - 1 else expression
    return expression
