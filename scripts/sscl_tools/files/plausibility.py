"""Whether what has been read can be what the user meant, whatever its format.

What cannot be is refused. What is only unlikely gets a doubt, which names the likely cause.
"""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array, bit_reversal, log2
from sscl_model.decoding.llrs import BITS_NOT_LLRS, only_bits

from .table import Table
from .words import are_binary

# Fewer values, or rows, than these can look odd by chance.
_ENOUGH_VALUES = 16
_ENOUGH_ROWS = 12
_SAMPLE_VALUES = 1 << 16
# A set from any usual construction keeps nearly every rule of the partial order.
_SUSPECT_SHARE = 0.1
_MUCH_BETTER = 4

POSITION_ORDERS = ("natural", "bit-reversed", "mirrored")


def judge_llrs(
    batches: Iterable[tuple[int, Array]], table: Table, whole: bool, declared: bool
) -> str | None:
    """`whole` requires integers. `declared` means that the user has said what the values are."""
    sample, low, high = None, 0.0, 0.0
    frames = one_sided = 0
    all_bits = True
    for first, batch in batches:
        if batch.dtype.kind == "f":
            refuse(first, batch, np.isnan(batch), "which is no LLR (0 marks an unknown bit)")
            if whole:
                refuse(first, batch, batch != np.rint(batch), "but --quantized needs integers")
        all_bits = all_bits and only_bits(batch)
        lows, highs = batch.min(axis=1), batch.max(axis=1)
        low, high = min(low, float(lows.min())), max(high, float(highs.max()))
        frames += len(batch)
        one_sided += int(np.sum((lows < 0) != (highs > 0)))
        sample = batch if sample is None else sample
    if declared or sample is None:
        return None
    if all_bits and high and not whole:
        raise InputError(f"it holds {BITS_NOT_LLRS}, or encode with --ebn0")
    values = sample.ravel()[:_SAMPLE_VALUES].astype(float)
    if low == 0 and high:
        return _without_negatives(values, high, table)
    if sample.shape[1] < _ENOUGH_VALUES:
        return None
    if high == 0 and low:
        return (
            "no value is positive, as if every bit sent were the same. Are they logarithms of "
            "probabilities? An LLR is ln P(0) - ln P(1); if these are, add --values llr"
        )
    if 2 * one_sided > frames:
        return (
            f"in {one_sided} of {frames} frames all values have one sign, as if every bit sent "
            "were the same: check that the file holds only LLRs; if so, add --values llr"
        )
    return _misread_words(values, table)


def refuse(first: int, batch: Array, wrong: Array, why: str) -> None:
    """Name the first value that is `wrong`, in a batch that starts with frame `first`."""
    if wrong.any():
        frame, position = np.argwhere(wrong)[0]
        value = f"{float(batch[frame, position]):g}".replace("nan", "NaN")
        raise InputError(f"frame {first + frame}, position {position} (from 0) is {value}, {why}")


def _without_negatives(values: Array, high: float, table: Table) -> str | None:
    """Only the all-zero codeword, with little noise, gives honest LLRs like these."""
    distinct = np.unique(values)
    whole = bool((distinct == np.rint(distinct)).all())
    if whole and are_binary(f"{value:.0f}" for value in distinct):
        raise InputError("its values have only the digits 0 and 1: if binary, add --format memb")
    if whole and high < 1 << 32:
        fix = (
            f"if they are {int(high).bit_length()}-bit words without their sign, add "
            "--values twos-complement (or sign-magnitude, or offset-binary)"
        )
    elif high <= 1:
        fix = "if they are probabilities of a 1, add --values probability"
    else:
        fix = "if they are ratios P(0)/P(1), add --values ratio"
    if table.dtype.kind == "u" and high > 1:
        raise InputError(f"it holds unsigned values ({table.dtype}), but LLRs have a sign: {fix}")
    if table.assumed_bytes and len(distinct) > 1:
        raise InputError(f"no word is negative as a byte: {fix}, or their width with --hex-bits")
    if len(values) < _ENOUGH_VALUES:
        return None
    return (
        f"no value is negative, so every frame decodes as all zeros: {fix}; "
        "if the all-zero codeword was sent, add --values llr"
    )


def _misread_words(values: Array, table: Table) -> str | None:
    if not (table.words and len(values) >= 4 * _ENOUGH_VALUES):
        return None
    for size in (4, 2):
        groups = values[: len(values) // size * size].reshape(-1, size)
        fillers = np.isin(groups, (0, -1)).all(axis=0).reshape(size)
        if (fillers[1:].all() or fillers[:-1].all()) and len(np.unique(groups)) > 4:
            return (
                f"only one value in {size} is more than a sign, so the words may be {size} times "
                "as wide as they are read: check --format and --hex-bits"
            )
    negative, positive = -values[values < 0], values[values > 0]
    balanced = 4 * min(len(negative), len(positive)) > len(values)
    if balanced and np.percentile(negative, 25) > 1.5 * np.percentile(positive, 75):
        return (
            "its negative values are much larger than its positive ones: if the top bit of a word "
            "is only its sign, add --values sign-magnitude"
        )
    return None


def counting_columns(table: Table) -> list[int]:
    """The columns that only rise, as an index or a time does and as LLRs do not."""
    rows = min(table.rows, 64, _SAMPLE_VALUES // table.columns)
    if table.transposed or rows < _ENOUGH_ROWS or table.columns < 2:
        return []
    sample = table.read(0, rows * table.columns).reshape(rows, -1)
    return np.flatnonzero((sample[1:] > sample[:-1]).all(axis=0)).tolist()


def judge_header(table: Table) -> str | None:
    """Headers that number the columns, such as llr0 to llr63, should number them in order."""
    found = [re.fullmatch(r"(\D*)(\d{1,6})(\D*)", name) for name in table.names if name]
    numbers = [int(match[2]) for match in found if match]
    if not all(found) or len({match.group(1, 3) for match in found if match}) != 1:
        return None
    if len(numbers) > table.columns > 1:
        return f"its header numbers {len(numbers)} columns, but only {table.columns} have values"
    if numbers != sorted(numbers):
        return "its columns are read in the file's order, which is not that of their numbers"
    return None


def in_natural_order(mask: Array, order: str) -> Array:
    """A mask whose positions were counted in `order`."""
    if order == "mirrored":
        return mask[::-1]
    return mask[bit_reversal(len(mask))] if order == "bit-reversed" else mask


def judge_information_set(mask: Array, readings: dict[str, Array]) -> str | None:
    """`readings` are the other sets that the user may have meant, by the advice that gives each."""
    share = _broken_share(mask, may_be_shortened=True)
    uses_worst = mask[0] and not mask.all()
    suspect = bool(uses_worst or share >= _SUSPECT_SHARE)
    better = {
        advice: other
        for advice, reading in readings.items()
        if reading.any()
        and (reading.all() or not reading[0])
        and (other := _broken_share(reading, may_be_shortened=suspect)) < _SUSPECT_SHARE
        and (uses_worst or _MUCH_BETTER * other < share)
    }
    if not (suspect or better):
        return None
    if uses_worst:
        fault = f"position 0, the worst, carries information while {np.argmin(mask)} is frozen"
    else:
        fault = "it freezes positions that are better than some that it uses, on any channel"
    doubt = f"the set breaks the polar partial order: {fault}"
    best = [advice for advice, other in better.items() if other <= 2 * min(better.values())]
    return f"{doubt}. It would not if {', or if '.join(best)}" if best else doubt


def _broken_share(mask: Array, may_be_shortened: bool) -> float:
    """Of the positions one step better than an information position, the share that is frozen.

    A step sets a bit of the index, or moves a 1 one place up. The positions that shortening
    freezes, which are those with nothing but frozen ones above them, may be left out.
    """
    stages, info = log2(len(mask)), np.flatnonzero(mask)
    shortened = ~mask & may_be_shortened
    for stage in range(stages):
        shortened = shortened & shortened[np.arange(len(mask)) | 1 << stage]
    allowed = mask if mask[0] or 2 * shortened.sum() >= len(mask) else mask | shortened
    above = np.concatenate(list(_steps_up(info, stages)))
    return float(np.mean(~allowed[above])) if len(above) else 0.0


def _steps_up(positions: Array, stages: int) -> Iterator[Array]:
    for stage in range(stages):
        yield positions[positions >> stage & 1 == 0] | 1 << stage
        if stage + 1 < stages:
            yield positions[positions >> stage & 3 == 1] + (1 << stage)
