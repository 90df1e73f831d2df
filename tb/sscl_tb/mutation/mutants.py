"""Every small fault that a design could have, and a seeded sample of them."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, islice, zip_longest

from ..sim.structure import declared_width
from .statements import Site, Statement, constants, statements

KINDS = (
    *("operator", "constant", "condition", "dropped"),
    *("boundary", "off by one", "lost bit", "narrower"),
)

_OPERATORS = {
    **{"+": "-", "-": "+", "&": "|", "|": "&", "^": "|", "&&": "||", "||": "&&"},
    **{"==": "!=", "!=": "==", "<<": ">>", ">>>": "<<", "!": "", "~": ""},
}
_BOUNDARIES = {"<": "<=", "<=": "<", ">": ">=", ">=": ">"}
# A signal, a slice of one, a word of a memory, or zero.
_OPERAND = r"(\b[a-z_]\w*(?:\[[^][]*\])?|\b0\b)"
_EQUALITY = re.compile(
    rf"(?:^|(?<=\()|(?<=&& )|(?<=\|\| )){_OPERAND} ([!=]=) {_OPERAND}(?=$|\)| [?&|])"
)
_ELEMENT = re.compile(r"(?<=[{ ])(?<![^,] )[a-z_]\w*(?=[,}])")
_TOKEN = re.compile(r"\d+'[bdh]\w+|'h\w+|[\w$]+|[][]|[!=<>]=|&&|\|\||<<|>>>|[-+&|^<>!~]")
_NUMBER = re.compile(r"(?:(\d*)'([bdh]))?([0-9a-f]+)")
_BASES = {"": (10, "d"), "b": (2, "b"), "d": (10, "d"), "h": (16, "x")}


@dataclass(frozen=True)
class Mutant:
    """The statement at `site` with another `expression`, or with None for none at all."""

    site: Site
    kind: str
    expression: str | None

    @property
    def name(self) -> str:
        """It stays the same for as long as the statement does."""
        digest = hashlib.sha256(repr((self.site, self.expression)).encode()).hexdigest()
        return f"{self.site.block.rpartition('.')[2]}-{digest[:8]}"

    @property
    def change(self) -> str:
        return f"{self.site.text}  =>  {self.expression or 'dropped'}"


def all_mutants(texts: Iterable[str]) -> list[Mutant]:
    found: dict[Mutant, None] = {}
    for text in dict.fromkeys(texts):
        named = constants(text)
        for statement in statements(text):
            for kind, expression in (*_changes(statement, named), *_losses(statement, text)):
                found[Mutant(statement.site, kind, expression)] = None
    return list(found)


def sample(mutants: Iterable[Mutant], count: int, seed: int) -> list[Mutant]:
    """Blocks take turns, and within a block so do kinds, lest wiring crowd out the rest.

    The order comes from hashes, so that an edit to one block leaves the others' picks alone.
    """

    def lot(*names: str) -> bytes:
        return hashlib.sha256(repr((seed, names)).encode()).digest()

    piles: dict[str, dict[str, list[Mutant]]] = defaultdict(lambda: defaultdict(list))
    for mutant in sorted(mutants, key=lambda mutant: lot(mutant.name)):
        piles[mutant.site.block][mutant.kind].append(mutant)
    queues = []
    for block in sorted(piles, key=lot):
        kinds = sorted(piles[block], key=lambda kind: lot(block, kind))
        queues.append(_in_turn([piles[block][kind] for kind in kinds]))
    return list(islice(_in_turn(queues), count))


def _in_turn(queues: Iterable[Iterable[Mutant]]) -> Iterator[Mutant]:
    return (mutant for turn in zip_longest(*queues) for mutant in turn if mutant)


def _changes(
    statement: Statement, named: dict[str, int | None]
) -> Iterator[tuple[str, str | None]]:
    text = statement.expression
    condition, question, choices = text.partition(" ? ")
    if not statement.target or (question and condition.count("(") == condition.count(")")):
        depths = accumulate((c == "(") - (c == ")") for c in condition)
        loose = any(c == " " and not depth for c, depth in zip(condition, depths, strict=True))
        whole = f"({condition})" if loose else condition
        for forced in ("1'b0", "1'b1", f"(!{whole})"):
            yield "condition", forced + question + choices
    if statement.target:
        yield "dropped", None
    # Indices stay as they are: one out of range is an error of elaboration, not of logic.
    depth = 0
    for token in _TOKEN.finditer(text):
        word, left, right = token[0], text[: token.start()], text[token.end() :]
        depth += (word == "[") - (word == "]")
        if depth:
            continue
        if word in _OPERATORS:
            yield "operator", left + _OPERATORS[word] + right
        elif word in _BOUNDARIES:
            yield "boundary", left + _BOUNDARIES[word] + right
        elif word in named and not right.startswith("["):
            yield "constant", f"{left}({word} ^ 1'b1){right}"
            if value := named[word]:
                yield "off by one", f"{left}({word} {'+' if value % 2 else '-'} 1'b1){right}"
        elif word[0] in "'0123456789" and (number := _NUMBER.fullmatch(word)):
            yield "constant", left + _other_number(*number.groups("")) + right
            # The flip of the low bit has taken it one step, and this takes it the other way.
            if word.isdecimal() and int(word) and text != word:
                yield "off by one", f"{left}{int(word) + (1 if int(word) % 2 else -1)}{right}"


def _losses(statement: Statement, module: str) -> Iterator[tuple[str, str]]:
    """A comparison that overlooks one bit, a word without one of its flags, a narrower counter."""
    text, target = statement.expression, statement.target
    for found in _EQUALITY.finditer(text):
        one, operator, other = found.groups()
        width = max(_width(module, one), _width(module, other))
        for bit in range(width if width > 1 and not {one, other} & constants(module).keys() else 0):
            blind = f"((({one} ^ {other}) & {width}'h{(1 << width) - 1 ^ 1 << bit:x}) {operator} 0)"
            yield "lost bit", text[: found.start()] + blind + text[found.end() :]
    for found in _ELEMENT.finditer(text) if text.startswith("{") else ():
        if _width(module, found[0]) == 1:
            yield "lost bit", f"{text[: found.start()]}1'b0{text[found.end() :]}"
    if statement.before.startswith(f"{target} ") and re.search(rf"\b{target} [-+] ", text):
        width = _width(module, target)
        for bits in sorted({width - 1, width // 2} - {0, -1}):
            yield "narrower", f"({text}) & {width}'h{(1 << bits) - 1:x}"


def _width(module: str, operand: str) -> int:
    """0 where it is not plain to see."""
    if part := re.fullmatch(r"\w+\[(\d+):(\d+)\]", operand):
        return int(part[1]) - int(part[2]) + 1
    return declared_width(module, operand) if operand.isidentifier() else 0


def _other_number(width: str, base: str, digits: str) -> str:
    """One bit differs. In the hexadecimal zeros that widen a value, only a top bit is live."""
    bit = int(width) - 1 if width and base == "h" else 0
    radix, form = _BASES[base]
    return width + (base and f"'{base}") + format(int(digits, radix) ^ 1 << bit, form)
