"""Puts mutants into Verilog: one for good, or many for a simulation to choose from."""

from collections import defaultdict
from collections.abc import Sequence

from .mutants import Mutant
from .statements import Statement, statements

# In the environment of a simulation: the number of the mutant, from 1, or 0 for none.
CHOICE = "SSCL_MUTANT"

_SWITCH = f"""integer mutant = $c32("std::atoi(std::getenv(\\"{CHOICE}\\"))");"""
# What an undriven wire reads as. Being signed and narrow, it changes no expression's type.
_UNDRIVEN = "1'sb0"


def affected(files: dict[str, str], mutant: Mutant) -> list[str]:
    """The files that have the mutant's statement."""
    return [n for n, text in files.items() if any(s.site == mutant.site for s in statements(text))]


def mutated(files: dict[str, str], mutant: Mutant) -> dict[str, str]:
    """The design with one fault."""
    changed = dict(files)
    for name in affected(files, mutant):
        lines = files[name].splitlines()
        (own,) = (s for s in statements(files[name]) if s.site == mutant.site)
        expression = mutant.expression or _continuous(own) * _UNDRIVEN
        own.rewrite(lines, own.lead + (own.before + expression + own.after if expression else ";"))
        changed[name] = "\n".join([*lines, ""])
    return changed


def schemata(
    files: dict[str, str], mutants: Sequence[Mutant], switch: str = _SWITCH
) -> dict[str, str]:
    """The design with every fault behind a switch, so that Verilator builds it only once.

    `switch` declares `mutant`, which holds the number of the chosen one.
    """
    numbered = defaultdict(list)
    for number, mutant in enumerate(mutants, 1):
        numbered[mutant.site].append((number, mutant))
    changed = dict(files)
    for name, text in files.items():
        if chosen := [s for s in statements(text) if s.site in numbered]:
            lines = text.splitlines()
            for statement in chosen:
                statement.rewrite(lines, _switched(statement, numbered[statement.site]))
            lines.insert(lines.index(");") + 1, switch)
            changed[name] = "\n".join([*lines, ""])
    return changed


def _switched(statement: Statement, mutants: list[tuple[int, Mutant]]) -> str:
    guard, expression = "", f"({statement.expression})"
    for number, mutant in mutants:
        if mutant.expression or _continuous(statement):
            expression = f"mutant == {number} ? ({mutant.expression or _UNDRIVEN}) : {expression}"
        else:
            guard = f"if (mutant != {number}) "
    return statement.lead + guard + statement.before + expression + statement.after


def _continuous(statement: Statement) -> bool:
    return statement.lead == "assign "
