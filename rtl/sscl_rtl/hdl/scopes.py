"""A block's local variables, the same under every version of Python.

From 3.12 on, a comprehension is compiled into its function. The function's variables then come in
another order and include the comprehension's, which hide any of the same name while it runs.
"""

import ast
import linecache
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from types import CodeType, FrameType
from typing import Any


class Scope:
    """Stands in for a frame. It lacks the variables that a comprehension on its line binds."""

    def __init__(self, frame: FrameType) -> None:
        self._frame, self.f_globals = frame, frame.f_globals

    @property
    def f_locals(self) -> dict[str, Any]:
        frame = self._frame
        hidden = _source(frame.f_code.co_filename).bound.get(frame.f_lineno, ())
        return {name: value for name, value in frame.f_locals.items() if name not in hidden}


def local_names(code: CodeType) -> tuple[str, ...]:
    """A function's own variables, with those that an inner scope shares at the end."""
    twin = _source(code.co_filename).functions[code.co_name, code.co_firstlineno]
    return tuple(dict.fromkeys(twin.co_varnames + twin.co_cellvars))


class _Source(ast.NodeTransformer):
    """A file, compiled with generator expressions for comprehensions: those keep their scopes."""

    def __init__(self, text: str) -> None:
        self.bound: dict[int, set[str]] = defaultdict(set)
        tree = ast.fix_missing_locations(self.visit(ast.parse(text)))
        codes = _nested(compile(tree, "<blocks>", "exec", dont_inherit=True))
        self.functions = {(code.co_name, code.co_firstlineno): code for code in codes}

    def visit(self, node: ast.AST) -> Any:
        self.generic_visit(node)
        if not isinstance(node, ast.ListComp | ast.SetComp | ast.DictComp):
            return node
        targets = (part for loop in node.generators for part in ast.walk(loop.target))
        names = {target.id for target in targets if isinstance(target, ast.Name)}
        for line in range(node.lineno, (node.end_lineno or node.lineno) + 1):
            self.bound[line] |= names
        parts = [node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt]
        generator = ast.GeneratorExp(ast.Tuple(parts, ast.Load()), node.generators)
        return ast.Call(ast.Name("list", ast.Load()), [generator], [])


@cache
def _source(file: str) -> _Source:
    return _Source("".join(linecache.getlines(file)))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
