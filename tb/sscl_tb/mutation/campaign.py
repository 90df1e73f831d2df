"""Judges a sample of mutants, several at once."""

import secrets
from collections.abc import Sequence
from functools import partial

from tqdm import tqdm

from sscl_model import InputError
from sscl_model.host.jobs import finishing

from .mutants import Mutant
from .trial import Judge, Verdict

MOST_MUTANTS = 100_000

# The harnesses' designs do not pickle, so each worker inherits the trial.
_trial: Judge


def _judge(mutant: Mutant) -> tuple[Mutant, Verdict]:
    return mutant, _trial.judge(mutant)


def new_seed() -> int:
    """A seed that the tests have been fitted to would flatter them."""
    return secrets.randbelow(10**9)


def named(possible: Sequence[Mutant], names: Sequence[str]) -> list[Mutant]:
    found = [mutant for mutant in possible if mutant.name in names] if names else []
    if unknown := set(names) - {mutant.name for mutant in found}:
        raise InputError(f"there is no mutant {min(unknown)} in this Verilog")
    return found


def judge_all(trial: Judge, mutants: Sequence[Mutant], jobs: int) -> dict[Mutant, Verdict]:
    global _trial
    _trial = trial
    judged = finishing([partial(_judge, mutant) for mutant in mutants], jobs)
    found = dict(iter(tqdm(judged, total=len(mutants), unit="mutant", disable=None)))
    return {mutant: found[mutant] for mutant in mutants}


def described(verdicts: dict[Mutant, Verdict]) -> str:
    return "\n".join(
        f"{mutant.name}: {mutant.change}\n  {fate}{detail and ': '}{detail}"
        for mutant, (fate, detail) in verdicts.items()
    )
