"""From the code's options to a `Code`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sscl_model import Code, Core, Crc, InputError
from sscl_model.bits import next_power_of_two
from sscl_model.coding.code import MAX_LENGTH, MIN_LENGTH, own_pattern
from sscl_model.coding.construction import DESIGN_EBN0, default_construction
from sscl_model.coding.puncturing import Pattern, always_zero, block_pattern
from sscl_model.errors import check_range

from ..files.information_set import read_information_set
from ..files.plausibility import judge_information_set
from ..files.unsent import is_ranges, read_unsent
from .config import NR_CODE_KEYS, SURE_KEY
from .settings import UNSENT

ABOUT_FROZEN = ("frozen_format", "frozen_variable", "frozen_order", "index_base")
EXTRAS = (*NR_CODE_KEYS, SURE_KEY)

_DEFAULT_N = 1024
_DEFAULT_CRC = Crc.parse("crc32")


def make_code(options: dict[str, Any]) -> Code:
    """The code that `given_options` describe."""
    # Before the CRC is fitted to it, lest that get the blame.
    if "n" in options:
        check_range("n", options["n"], MIN_LENGTH, MAX_LENGTH)
    sources = [name for name in ("frozen", "info", "construction") if name in options]
    if len(sources) > 1:
        raise InputError(f"{sources[0]} and {sources[1]} both choose the information set: give one")
    files = [o for name in UNSENT if isinstance(o := options.get(name), str) and not is_ranges(o)]
    for name in ABOUT_FROZEN:
        if name in options and "frozen" not in options and not (files and name == "index_base"):
            raise InputError(f"--{name.replace('_', '-')} describes a file: give --frozen FILE")
    n, unsent = _length_and_unsent(options)
    if "frozen" in options or "info" in options:
        code = _own_code(options, n, own_pattern(n, **unsent) if n else None)
    else:
        code = _constructed(options, n, unsent)
    extras = ("bit_reversed", "systematic", *EXTRAS)
    return replace(code, **{name: options[name] for name in extras if name in options})


def _length_and_unsent(options: dict[str, Any]) -> tuple[int | None, dict[str, list[int]]]:
    """The sent length. Beside a user's pattern, a power of two can only be the mother code's."""
    n, unsent = options.get("n"), {name: options.get(name, []) for name in UNSENT}
    for name, given in unsent.items():
        if given == []:
            continue
        if n is None:
            raise InputError(f"--{name} does not fix the code's length: give --n")
        mother = next_power_of_two(options["n"])
        if isinstance(given, str):
            unsent[name] = read_unsent(given, mother, options.get("index_base", 0))
        why = f"under half of {mother}"
        check_range(f"the number of {name} bits", len(unsent[name]), 1, mother // 2 - 1, why)
        if options["n"] == mother:
            n = mother - len(unsent[name])
    return n, unsent


def _own_code(options: dict[str, Any], n: int | None, pattern: Pattern | None) -> Code:
    k, mother = options.get("k"), next_power_of_two(n) if n else None
    if "frozen" in options:
        usual = block_pattern(mother, n, shortened=True) if n and mother else None
        mother, info = read_information_set(
            Path(options["frozen"]),
            options.get("frozen_format"),
            mother,
            k,
            options.get("index_base"),
            options.get("frozen_variable"),
            options.get("frozen_order"),
            pattern or usual,
        )
    else:
        mother, info = mother or _DEFAULT_N, tuple(options["info"])
        if k not in (None, len(info)):
            raise InputError(
                f"the config lists {len(info)} positions, but k is {k}: "
                "add --construction to make a new code"
            )
        check_range("the number of positions in info", len(info), 1, mother)
    code = Code(mother, info, _crc(options, len(info)))
    if n and n < mother:
        return replace(code, unsent=_fitting(code, n, pattern).positions)
    # Parity-check bits take good positions out of `info`.
    judged = "info" in options and not options.get("parity")
    if judged and (doubt := judge_information_set(code.info_mask, {})):
        print(f"the config's info, counted from 0: {doubt}", file=sys.stderr)
    return code


def _fitting(mother: Code, n: int, pattern: Pattern | None) -> Pattern:
    """By default the last bits are shortened, as in AFF3CT, or else the only ones that can be."""
    zeros, count = always_zero(mother.info_mask), mother.n - n
    if pattern:
        if pattern.shortened and (moved := pattern.unsent & ~zeros).any():
            raise InputError(
                f"with this information set, bit {moved.argmax()} of the codeword is not always "
                "0, so it cannot be shortened: check the positions, or give them as --punctured"
            )
        return pattern
    if zeros[n:].all():
        return block_pattern(mother.n, n, shortened=True)
    if np.count_nonzero(zeros) == count:
        return Pattern(zeros, shortened=True)
    raise InputError(
        f"the information set does not show which {count} of its {mother.n} bits are unsent: "
        "give them as --punctured or --shortened"
    )


def _constructed(options: dict[str, Any], n: int | None, unsent: dict[str, list[int]]) -> Code:
    if n is None:
        n = min(_DEFAULT_N, Core(max_n=options.get("max_n", _DEFAULT_N)).max_n)
    k = options.get("k", n // 2)
    if "k" not in options and "crc" not in options and k <= _DEFAULT_CRC.width:
        options = options | {"crc": "crc6" if n >= 32 else "none"}
        print(f"k = {k} has no room for crc32: using --crc {options['crc']}", file=sys.stderr)
    check_range("k", k, 1, n, f"n is {n}")
    usual = "construction" not in options and not any(unsent.values())
    if "design_ebn0" in options and usual and default_construction(n) == "nr":
        print(
            "--design-ebn0 has no effect on the nr construction: add --construction ga",
            file=sys.stderr,
        )
    design, crc = options.get("design_ebn0", DESIGN_EBN0), _crc(options, k)
    shortened, punctured = unsent["shortened"], unsent["punctured"]
    return Code.construct(
        n, k, crc, options.get("construction"), design, shortened=shortened, punctured=punctured
    )


def _crc(options: dict[str, Any], k: int) -> Crc:
    if "crc" in options:
        return Crc.parse(options["crc"])
    if 0 < k <= _DEFAULT_CRC.width:
        raise InputError(
            f"k = {k} has no room for the default crc32 and a payload: "
            "give a shorter --crc, or --crc none"
        )
    return _DEFAULT_CRC
