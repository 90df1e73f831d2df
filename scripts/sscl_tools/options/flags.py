"""The flags that describe a code and a core, and how they become `Code` and `Core`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from sscl_model import Code, Core, Crc, InputError
from sscl_model.coding.code import MAX_LENGTH, MIN_LENGTH
from sscl_model.coding.construction import DESIGN_EBN0, default_construction
from sscl_model.decoding.core import AUTO
from sscl_model.errors import check_power_of_two, check_range

from ..files.information_set import read_information_set
from ..files.plausibility import judge_information_set
from .config import NR_CODE_KEYS, SURE_KEY, read_config
from .settings import CODE_SETTINGS, CORE_SETTINGS, PRESET, Setting

_DEFAULT_N = 1024
_DEFAULT_CRC = Crc.parse("crc32")
_ABOUT_FROZEN = ("frozen_format", "frozen_variable", "frozen_order", "index_base")
_EXTRAS = (*NR_CODE_KEYS, SURE_KEY)

# A flag on the left chooses the information set, so a config file's other way to do so yields.
_OVERRIDES = {
    "frozen": ("info", *_EXTRAS, "construction", "design_ebn0"),
    "construction": ("info", *_EXTRAS, "frozen", *_ABOUT_FROZEN),
    "design_ebn0": ("info", *_EXTRAS),
}


def add_code_options(parser: argparse.ArgumentParser) -> None:
    _add_group(parser, "code", CODE_SETTINGS)


def add_core_options(parser: argparse.ArgumentParser) -> None:
    _add_group(parser, "core", (PRESET, *CORE_SETTINGS))


def _add_group(parser: argparse.ArgumentParser, title: str, settings: tuple[Setting, ...]) -> None:
    if parser.get_default("config") is None:
        about = "code and core options as TOML, or a generated core's JSON; flags win"
        parser.add_argument("--config", metavar="FILE", default="", help=about)
    group = parser.add_argument_group(title)
    for setting in settings:
        form: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction}
            if setting.kind is bool
            else {"type": setting.kind, "metavar": setting.metavar, "choices": setting.choices}
        )
        group.add_argument(f"--{setting.key}", help=setting.help, **form)


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that the user chose, by flag or in the config file. Empty means defaults."""
    flags = {s.name: getattr(args, s.name, None) for s in (*CODE_SETTINGS, *CORE_SETTINGS, PRESET)}
    flags = {name: value for name, value in flags.items() if value is not None}
    stored = read_config(Path(args.config)) if args.config else {}
    for flag in flags.keys() & _OVERRIDES.keys():
        for name in _OVERRIDES[flag]:
            stored.pop(name, None)
    return stored | flags


def code_and_core(args: argparse.Namespace) -> tuple[Code, Core]:
    """The code and the core of a command line. The model can decode the one with the other."""
    return make_code_and_core(given_options(args))


def make_code_and_core(options: dict[str, Any]) -> tuple[Code, Core]:
    code = make_code(options)
    return code, make_core(options, code)


def make_core(options: dict[str, Any], code: Code) -> Core:
    """The core that `given_options` describe, with defaults that suit `code`."""
    chosen = {s.name: options[s.name] for s in CORE_SETTINGS if s.name in options}
    for name in ("keep", "pes"):
        if chosen.get(name) == AUTO:
            raise InputError(f"{name} must be 1 or more, not {AUTO}")
    chosen.setdefault("max_n", code.n)
    chosen["bit_reversal"] = code.bit_reversed
    core = Core.preset(options["preset"], **chosen) if "preset" in options else Core(**chosen)
    core.check_code(code)
    return core


def make_code(options: dict[str, Any]) -> Code:
    """The code that `given_options` describe."""
    extras = {name: options[name] for name in _EXTRAS if name in options}
    return replace(_plain_code(options), **extras)


def _plain_code(options: dict[str, Any]) -> Code:
    n, k, bit_reversed = options.get("n"), options.get("k"), options.get("bit_reversed", False)
    # Before the CRC is fitted to them, lest it get the blame.
    if n is not None:
        check_power_of_two("n", n, MIN_LENGTH, MAX_LENGTH)
    sources = [name for name in ("frozen", "info", "construction") if name in options]
    if len(sources) > 1:
        raise InputError(f"{sources[0]} and {sources[1]} both choose the information set: give one")
    if "frozen" in options:
        form, base = options.get("frozen_format"), options.get("index_base")
        path, variable = Path(options["frozen"]), options.get("frozen_variable")
        n, info = read_information_set(
            path, form, n, k, base, variable, options.get("frozen_order")
        )
        return Code(n, info, _crc(options, len(info)), bit_reversed)
    for name in _ABOUT_FROZEN:
        if name in options:
            raise InputError(f"--{name.replace('_', '-')} describes a file: give --frozen FILE")
    if "info" in options:
        info = tuple(options["info"])
        if k not in (None, len(info)):
            raise InputError(
                f"the config lists {len(info)} positions, but k is {k}: "
                "add --construction to make a new code"
            )
        check_range("the number of positions in info", len(info), 1, n or _DEFAULT_N)
        code = Code(n or _DEFAULT_N, info, _crc(options, len(info)), bit_reversed)
        # Parity-check bits take good positions out of `info`.
        if not options.get("parity") and (doubt := judge_information_set(code.info_mask, {})):
            print(f"the config's info, counted from 0: {doubt}", file=sys.stderr)
        return code
    if n is None:
        n = min(_DEFAULT_N, Core(max_n=options.get("max_n", _DEFAULT_N)).max_n)
    if k is None:
        k = n // 2
        if "crc" not in options and n in (4, 8, 16, 32, 64):
            options = options | {"crc": "crc6" if n >= 32 else "none"}
            print(f"k = {k} has no room for crc32: using --crc {options['crc']}", file=sys.stderr)
    check_range("k", k, 1, n, f"n is {n}")
    design = options.get("design_ebn0", DESIGN_EBN0)
    if (
        "design_ebn0" in options
        and "construction" not in options
        and default_construction(n) == "nr"
    ):
        print(
            "--design-ebn0 has no effect on the nr construction: add --construction ga",
            file=sys.stderr,
        )
    return Code.construct(n, k, _crc(options, k), options.get("construction"), design, bit_reversed)


def _crc(options: dict[str, Any], k: int) -> Crc:
    if "crc" in options:
        return Crc.parse(options["crc"])
    if 0 < k <= _DEFAULT_CRC.width:
        raise InputError(
            f"k = {k} has no room for the default crc32 and a payload: "
            "give a shorter --crc, or --crc none"
        )
    return _DEFAULT_CRC
