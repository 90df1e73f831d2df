"""The flags that describe a code and a core, and how they become `Code` and `Core`."""

import argparse
from pathlib import Path
from typing import Any

from sscl_model import Code, Core, InputError
from sscl_model.decoding.core import AUTO, MIN_HARDWARE_LENGTH

from .code import ABOUT_FROZEN, EXTRAS, make_code
from .config import read_config
from .settings import CODE_SETTINGS, CORE_SETTINGS, PRESET, UNSENT, Setting

# A flag on the left chooses the information set or the unsent bits, so a config file's other way
# to do so yields.
_OVERRIDES = {
    "frozen": ("info", *EXTRAS, "construction", "design_ebn0"),
    "construction": ("info", *EXTRAS, "frozen", *ABOUT_FROZEN),
    "design_ebn0": ("info", *EXTRAS),
    **dict.fromkeys(UNSENT, UNSENT),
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
    yielding = {name for flag in flags for name in _OVERRIDES.get(flag, ())}
    # A pattern goes with its length, and with the positions that are listed for it.
    resized = "n" in flags and flags["n"] != stored.get("n", flags["n"])
    if resized or "info" in yielding & stored.keys():
        yielding.update(UNSENT)
    return {name: value for name, value in stored.items() if name not in yielding} | flags


def code_and_core(args: argparse.Namespace) -> tuple[Code, Core]:
    """The code and the core of a command line. The model can decode the one with the other."""
    return make_code_and_core(given_options(args))


def make_code_and_core(options: dict[str, Any]) -> tuple[Code, Core]:
    code = make_code(options)
    return code, make_core(options, code)


def make_core(options: dict[str, Any], code: Code) -> Core:
    """The core that `given_options` describe, with defaults that suit `code`."""
    chosen = {s.field: options[s.name] for s in CORE_SETTINGS if s.name in options}
    for name in ("keep", "pes"):
        if chosen.get(name) == AUTO:
            raise InputError(f"{name} must be 1 or more, not {AUTO}")
    chosen = {
        "max_n": code.n,
        "systematic": code.systematic,
        "any_length": bool(code.unsent),
    } | chosen
    chosen["bit_reversal"] = code.bit_reversed
    core = Core.preset(options["preset"], **chosen) if "preset" in options else Core(**chosen)
    core.check_code(code)
    return core


def receiver_core(options: dict[str, Any]) -> Core:
    """That of a receiver, which has no code of its own. By default it takes every size."""
    placeholder = Code(MIN_HARDWARE_LENGTH, (MIN_HARDWARE_LENGTH - 1,))
    return make_core({"max_n": Core.max_n} | options, placeholder)
