"""A user's own code: a mask, an index list, a reliability order, or another tool's file of one."""

import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from sscl_model import InputError
from sscl_model.bits import Array
from sscl_model.coding.code import MAX_LENGTH, MIN_LENGTH
from sscl_model.coding.puncturing import Pattern
from sscl_model.errors import check_power_of_two, check_range
from sscl_model.host.bounded import read_bounded

from .encoding import decode_text
from .plausibility import POSITION_ORDERS, in_natural_order, judge_information_set
from .source import Source, naming, open_table
from .table import Table, Wanted

MASKS = ("info-mask", "frozen-mask")
LISTS = ("info-indices", "frozen-indices")
ORDERS = ("best-first", "worst-first")
FORMATS = (*MASKS, *LISTS, *ORDERS)

_OPPOSITE = {a: b for pair in (MASKS, LISTS, ORDERS) for a, b in (pair, pair[::-1])}
_PC_CHANNEL = re.compile(r"awgn|bec|bsc", re.IGNORECASE)
_GNU_RADIO_HEADER = "# Bhattacharyya parameters (Z-parameters)"
_POSITION = re.compile(r"[0-9]{1,9}")
_WRITTEN = {
    "natural": "its positions are in natural order",
    "bit-reversed": "its positions are bit-reversed",
    "mirrored": "it is mirrored, with the last position first",
}


def read_information_set(
    path: Path,
    form: str | None = None,
    n: int | None = None,
    k: int | None = None,
    base: int | None = None,
    variable: str | None = None,
    order: str | None = None,
    pattern: Pattern | None = None,
) -> tuple[int, tuple[int, ...]]:
    """The mother code's length and the information positions. `n` and `k`, where given, must agree.

    A reliability order gives up the positions that the `pattern` of unsent bits freezes.
    """
    if n is not None:
        check_power_of_two("n", n, MIN_LENGTH, MAX_LENGTH)
    data, source = read_bounded(path), Source(path, variable=variable)
    with naming(source):
        form, values, header = _read(source, data, form, n)

        def read_as(values: Array, form: str = form, base: int | None = base) -> Array:
            return in_natural_order(
                _mask(values, form, n, k, base, pattern, order), order or "natural"
            )

        try:
            mask = read_as(values)
        except InputError as error:
            try:
                mask = read_as(values[header:])
            except InputError:
                raise error from None
            if mask[0]:
                raise
            values, header = values[header:], 0
            print(f"{path}: its first line is taken as a header: the rest fits", file=sys.stderr)
    written = in_natural_order(mask, order or "natural")
    readings = {
        f"{_WRITTEN[other]}: give --frozen-order {other}": in_natural_order(written, other)
        for other in POSITION_ORDERS
    }
    others = {f"it is {_OPPOSITE[form]}: check --frozen-format": (values, _OPPOSITE[form], base)}
    if header:
        advice = "its first line is a header: delete that line"
        others[advice] = values[header:], form, 1 if base is None and "frozen" in form else base
    for other in (0, 1) if form in LISTS else ():
        others[f"it counts from {other}: give --index-base {other}"] = values, form, other
    for advice, reading in others.items():
        with suppress(InputError):
            readings[advice] = read_as(*reading)
    if doubt := judge_information_set(mask, readings):
        print(f"{path}: as {form}, {doubt}", file=sys.stderr)
    return len(mask), tuple(np.flatnonzero(mask).tolist())


def _read(source: Source, data: bytes, form: str | None, n: int | None) -> tuple[str, Array, int]:
    """The format, the values, and how many of the first may be a header that is a number."""
    text = decode_text(data)
    words = re.sub("#.*", "", text).split()
    if text.startswith(_GNU_RADIO_HEADER):
        return "worst-first", _z_order(words, form), 0
    if (order := _pc_order(words, form)) is not None:
        return "best-first", order, 0
    with ExitStack() as resources:
        wanted = Wanted(bits=form in (None, *MASKS), frames=False)
        table = open_table(source, resources, wanted, data)
        values = integers(table)
    # pandas numbers the columns that have no name, and other tools start with a count or with N.
    first, rest = values[: table.first_line], values[table.first_line :]
    counts = len(first) == 1 and first[0] in (len(rest), n)
    header = len(first) if len(rest) and (counts or (first == np.arange(len(first))).all()) else 0
    if form is None:
        whole = len(values) & len(values) - 1 == 0
        raise InputError(_ask_for_format(values if whole else values[header:]))
    return form, values, header


def _mask(
    values: Array,
    form: str,
    n: int | None,
    k: int | None,
    base: int | None,
    pattern: Pattern | None,
    order: str | None,
) -> Array:
    if form in MASKS:
        mask = _from_mask(values, n)
    elif form in LISTS:
        mask = _from_list(values, form, n, base)
    else:
        ranked = _from_order(values[::-1] if form == "best-first" else values, n, base)
        mask = _best(ranked, k, pattern, order or "natural")
    if form.startswith("frozen"):
        mask = ~mask
    if not mask.any() or k not in (None, mask.sum()):
        wanted = "" if k is None else f", but k is {k}"
        raise InputError(f"as {form} it gives {mask.sum()} information positions{wanted}")
    return mask


def _z_order(words: list[str], form: str | None) -> Array:
    """GNU Radio stores each position's Bhattacharyya parameter. Of equals it freezes the first."""
    if form not in (None, "worst-first"):
        raise InputError(f"it is a GNU Radio file, which is no {form}: leave out --frozen-format")
    try:
        z = np.array(words, np.float64)
    except ValueError:
        z = np.array([np.nan])
    if not (len(z) and np.isfinite(z).all()):
        raise InputError("after its header, a GNU Radio file must have a number for each position")
    return np.argsort(-z, kind="stable")


def _pc_order(words: list[str], form: str | None) -> Array | None:
    """An AFF3CT order, whose header is N, the channel and sigma. Tools leave out or zero a part."""
    named = next((i for i, word in enumerate(words[:2]) if _PC_CHANNEL.fullmatch(word)), None)
    if named is None:
        length = str(len(words) - 3)
        if not (form in (None, "best-first") and len(words) > 6 and words[0] == length):
            return None
        body = words[3:]
        sound = all(map(_POSITION.fullmatch, body)) and _is_permutation(np.array(body, np.int64))
        return np.array(body, np.int64) if sound and len(body) & len(body) - 1 == 0 else None
    if form not in (None, "best-first"):
        raise InputError(f"it is an AFF3CT file, which is best-first, not {form}")
    rest = words[named + 1 :]
    # Without sigma, the positions alone are a power of two.
    body = (
        rest if len(rest) & len(rest) - 1 == 0 and all(map(_POSITION.fullmatch, rest)) else rest[1:]
    )
    if wrong := [word for word in body if not _POSITION.fullmatch(word)]:
        raise InputError(f"{wrong[0][:40]!r} is not a position")
    stated = words[0] if named else "0"
    if len(body) < MIN_LENGTH or (stated != "0" and stated != str(len(body))):
        says = f"its header says N = {stated[:40]}, but " if named else ""
        raise InputError(
            f"{says}it lists {len(body)} positions: an AFF3CT header must be N, channel, sigma"
        )
    if len(set(body)) < len(body) and body is rest:
        raise InputError("it lacks a position, or its header is not N, channel, sigma")
    return np.array(body, np.int64)


def integers(table: Table) -> Array:
    if table.size > 2 * MAX_LENGTH:
        raise InputError(f"it has {table.size} values, and the longest code has {MAX_LENGTH}")
    if (table.transposed or table.from_matlab) and 1 not in table.shape:
        raise InputError(f"it is a {table.shape[0]} x {table.shape[1]} matrix, not a vector")
    values = table.read(0, table.size).astype(np.float64)
    wrong = ~((values == np.rint(values)) & (values >= 0) & (values <= MAX_LENGTH))
    if wrong.any():
        index = int(wrong.argmax())
        raise InputError(f"value {index + 1} is {values[index]:g}: neither a bit nor a position")
    return values.astype(np.int64)


def _ask_for_format(values: Array) -> str:
    """Each kind of file has two opposite meanings. The last position is a code's best."""
    if values.max() <= 1:
        kind, forms, first = "a mask", MASKS, values[-1] == 1
    elif _is_permutation(values) and (np.diff(values) != 1).any():
        kind, forms, first = "a reliability order", ORDERS, values[0] > values[-1]
    else:
        kind, forms, first = "an index list", LISTS, values.min() > 1
    likely = forms[0] if first else forms[1]
    if forms is MASKS:
        # A good code's mask, mirrored and inverted, is another good code's: only K tells.
        k = int(np.sum(values == first))
        likely += (
            f" with K = {k}; if it is mirrored, last position first as Verilog prints it, give "
            f"--frozen-format {_OPPOSITE[likely]} --frozen-order mirrored, "
            f"for K = {len(values) - k}"
        )
    return (
        f"{kind} can mean two things: give --frozen-format {forms[0]} or {forms[1]} "
        f"(it looks like {likely})"
    )


def _is_permutation(values: Array) -> bool:
    return values.min() <= 1 and np.array_equal(
        np.sort(values), values.min() + np.arange(len(values))
    )


def _from_mask(values: Array, n: int | None) -> Array:
    if values.max() > 1:
        raise InputError(f"it holds {values.max()}, so it is no mask: check --frozen-format")
    check_power_of_two("a mask's length", len(values), MIN_LENGTH, MAX_LENGTH)
    if n not in (None, len(values)):
        raise InputError(f"the mask has {len(values)} positions, but n is {n}")
    return values == 1


def _check_distinct(values: Array) -> None:
    counts = np.bincount(values)
    if counts.max() > 1:
        if values.max() <= 1:
            raise InputError(f"it is a mask: use --frozen-format {' or '.join(MASKS)}")
        raise InputError(f"position {counts.argmax()} is given more than once")


def _from_list(values: Array, form: str, n: int | None, base: int | None) -> Array:
    _check_distinct(values)
    if n is None:
        # Only positions that reach into its upper half show that the default length is meant.
        if not 512 < values.max() <= 1024:
            raise InputError("an index list does not fix the code's length: give --n")
        n = 1024
    if len(values) >= n and _is_permutation(values) and (np.diff(values) != 1).any():
        raise InputError(f"it orders every position: use --frozen-format {' or '.join(ORDERS)}")
    if base is None:
        if 0 in values or (form == "info-indices" and values.max() == n - 1):
            base = 0
        elif values.max() >= n:
            base = 1
        else:
            raise InputError("its positions may count from 0 or from 1: give --index-base")
    for position in (values.min(), values.max()):
        check_range("a position", int(position), base, n - 1 + base, f"n is {n}")
    return np.isin(np.arange(n), values - base)


def _from_order(ranked: Array, n: int | None, base: int | None) -> Array:
    """The positions below `n`, counted from 0."""
    _check_distinct(ranked)
    if not _is_permutation(ranked):
        raise InputError("a reliability order must list every position: check --frozen-format")
    check_power_of_two("an order's length", len(ranked), MIN_LENGTH, MAX_LENGTH)
    if base not in (None, ranked.min()):
        raise InputError(f"it counts from {ranked.min()}, but --index-base is {base}")
    n = n or len(ranked)
    if n > len(ranked):
        raise InputError(f"it orders {len(ranked)} positions, but n is {n}")
    positions = ranked - ranked.min()
    return positions[positions < n]


def _best(worst_first: Array, k: int | None, pattern: Pattern | None, order: str) -> Array:
    """The mask of the best positions. It and `worst_first` count positions in `order`."""
    positions = np.arange(len(worst_first))
    pattern = pattern or Pattern(positions < 0, shortened=True)
    sent_bits = int(np.count_nonzero(~pattern.unsent))
    k = sent_bits // 2 if k is None else k
    check_range("k", k, 1, sent_bits)
    natural = in_natural_order(positions, order)
    return np.isin(natural, pattern.best(natural[worst_first], k))
