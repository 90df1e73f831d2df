"""The flags of every command that runs sweeps."""

import argparse
import sys
from decimal import Decimal, InvalidOperation

from sscl_model.host.jobs import job_count

from ..options.frames import whole_number

_LOWEST, _HIGHEST = -50, 100
_MOST_POINTS = 1000


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    about = "the same seed gives the same counts, whatever the workers (default 0)"
    parser.add_argument("--seed", type=whole_number, default=0, metavar="S", help=about)
    where = parser.add_mutually_exclusive_group()
    about = "local worker processes (default: one for each core)"
    where.add_argument("--jobs", type=job_count, metavar="J", help=about)
    about = "run on the workers of this Dask scheduler, such as tcp://HOST:8786"
    where.add_argument("--scheduler", metavar="ADDRESS", help=about)


def count(text: str) -> int:
    """A whole number from 1, which may be written as 1e7."""
    value = _number(text)
    if not (1 <= value <= 10**18 and value == int(value)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a count from 1, such as 200 or 1e7")
    return int(value)


def error_rate(text: str) -> float:
    if not 0 < (value := float(_number(text))) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not an error rate, such as 1e-3")
    return value


def ebn0_list(text: str) -> list[float]:
    """Values and FIRST:LAST:STEP ranges between commas. Decimals keep 0.1 steps exact."""
    values: list[Decimal] = []
    for part in text.split(","):
        numbers = [_number(word) for word in part.split(":")]
        if len(numbers) not in (1, 3):
            raise argparse.ArgumentTypeError(f"write the range {part!r} as FIRST:LAST:STEP")
        first, last, step = numbers if len(numbers) == 3 else (*numbers, *numbers, Decimal(1))
        if not all(_LOWEST <= end <= _HIGHEST for end in (first, last)):
            raise argparse.ArgumentTypeError(f"{part!r} is not from {_LOWEST} to {_HIGHEST} dB")
        steps = _steps(part, first, last, step) if len(numbers) == 3 else Decimal(0)
        if len(values) + steps >= _MOST_POINTS:
            raise argparse.ArgumentTypeError(f"{text!r} has more than {_MOST_POINTS} points")
        values += [first + i * step for i in range(int(steps) + 1)]
    return list(dict.fromkeys(float(value) + 0.0 for value in values))


def _steps(text: str, first: Decimal, last: Decimal, step: Decimal) -> Decimal:
    """MATLAB and AFF3CT write FIRST:STEP:LAST, which here would run one point or the wrong ones."""
    steps, swapped = _span(first, last, step), _span(first, step, last)
    advice = f": for steps of {last} up to {step}, write {first}:{step}:{last}" * (swapped >= 1)
    suspect = swapped >= 1 and abs(step) > abs(last)
    if steps < 0 or 0 < steps < 1 or (suspect and (steps == 0 or steps != int(steps))):
        raise argparse.ArgumentTypeError(
            f"a range is FIRST:LAST:STEP, and the step of {text!r} never reaches its end{advice}"
        )
    if suspect:
        print(f"{text} is read as FIRST:LAST:STEP{advice}", file=sys.stderr)
    return steps


def _span(first: Decimal, last: Decimal, step: Decimal) -> Decimal:
    """How many steps lead from `first` to `last`. It is negative if none do."""
    usable = 1e-6 <= abs(float(step)) <= 1e6 and abs(float(last)) <= 1e6
    return (last - first) / step if usable else Decimal(-1)


def _number(text: str) -> Decimal:
    try:
        if (value := Decimal(text)).is_finite():
            return value
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")
