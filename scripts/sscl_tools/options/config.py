"""Configuration files: TOML as users write it, and JSON as `sscl generate` writes it."""

import difflib
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from sscl_model import Code, Core, InputError
from sscl_model.device.nr_cores import TOPS
from sscl_model.errors import check_choice
from sscl_model.host.bounded import read_bounded

from ..files.encoding import decode_text
from ..files.unsent import is_ranges
from .settings import (
    CODE_SETTINGS,
    CORE_SETTINGS,
    OMITTED_AT_DEFAULT,
    PRESET,
    UNSENT,
    Setting,
    settings_of,
)

VERSION = 1

# What a 5G code adds to `info`. No flag sets these.
NR_CODE_KEYS = {
    "crc_offset": int,
    "interleaved": bool,
    "parity": list,
    "rnti_rule": bool,
    "rnti_margin": int,
}
# The positions that are decided by sign, where the documented rule is not to choose them.
SURE_KEY = "sure"

_MOST_DOTS = 1000
_SECTIONS = ("code", "core")
_SETTINGS = {setting.name: setting for setting in (*CODE_SETTINGS, *CORE_SETTINGS, PRESET)}
_SETTINGS |= {name: Setting(name, kind, "") for name, kind in NR_CODE_KEYS.items()}
_SETTINGS |= {"prefix": Setting("prefix", str, ""), "top": Setting("top", str, "", choices=TOPS)}
_KINDS = {int: "a whole number", float: "a number", str: "quoted text", bool: "true or false"}


def describe(code: Code, core: Core) -> dict[str, Any]:
    """The document from which `read_config` gives back this code and this core."""
    unsent = "shortened" if code.shortened else "punctured"
    return {
        "version": VERSION,
        "code": {
            "n": code.sent_bits,
            "k": code.k,
            "crc": str(code.crc),
            "bit-reversed": code.bit_reversed,
            **({"systematic": True} if code.systematic else {}),
            "info": list(code.info),
            **({unsent: list(code.unsent)} if code.unsent else {}),
            **{
                name.replace("_", "-"): list(value) if kind is list else value
                for name, kind in NR_CODE_KEYS.items()
                if (value := getattr(code, name))
            },
            **({} if code.sure is None else {SURE_KEY: list(code.sure)}),
        },
        "core": {
            s.key: s.of(core)
            for s in settings_of(core)
            if s.name not in OMITTED_AT_DEFAULT or s.of(core) != s.of(Core)
        },
    }


def read_config(path: Path) -> dict[str, Any]:
    """The file's settings, by their Python names. The files that it names are relative to it."""
    return read_settings(path, parse_document(path))


def read_settings(path: Path, document: dict[str, Any]) -> dict[str, Any]:
    """The same, for a document or a table that has been parsed from `path`."""
    version = document.pop("version", VERSION)
    if type(version) is not int or version != VERSION:
        raise InputError(f"{path} has version {version!r}, and this release reads only {VERSION}")
    document.pop("about", None)
    entries: list[tuple[str, Any]] = []
    for key, value in document.items():
        in_section = key.lower() in _SECTIONS and isinstance(value, dict)
        entries += value.items() if in_section else [(key, value)]
    options: dict[str, Any] = {}
    for key, value in entries:
        name = key.lower().replace("-", "_")
        if name in options:
            raise InputError(f"{path} sets {key} twice")
        if name in ("info", "parity", SURE_KEY) or (name in UNSENT and type(value) is not str):
            if not isinstance(value, list) or any(type(item) is not int for item in value):
                raise InputError(f"{path}: {name} must be a list of positions")
        elif name in _SETTINGS:
            _check(path, _SETTINGS[name], value)
        else:
            close = difflib.get_close_matches(name, _SETTINGS, 1)
            hint = f"did you mean {_SETTINGS[close[0]].key}?" if close else "use the flags' names"
            raise InputError(f"{path}: {key!r} is not a code or core option: {hint}")
        options[name] = value
    for name in ("frozen", *UNSENT):
        if type(file := options.get(name)) is str and (name == "frozen" or not is_ranges(file)):
            options[name] = str(path.parent / file)
    return options


def is_generated(path: Path) -> bool:
    """Whether the file describes a core that has been built, and so can gain no logic."""
    return "about" in parse_document(path)


def parse_document(path: Path) -> dict[str, Any]:
    text = decode_text(read_bounded(path))
    if not text.strip():
        raise InputError(f"{path} is empty")
    is_json = text.lstrip().startswith("{") or path.suffix.lower() == ".json"
    # TOML's parser takes time and memory by the square of a dotted key's length.
    if not is_json and re.sub(r"(?m)^[ \t]*#.*", "", text).count(".") > _MOST_DOTS:
        raise InputError(f"{path} is over the limit of {_MOST_DOTS} dots outside comment lines")
    try:
        document = json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path} must hold an object of options")
    return document


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"{key!r} is set twice")
        table[key] = value
    return table


def _check(path: Path, setting: Setting, value: object) -> None:
    if type(value) is not setting.kind and (setting.kind, type(value)) != (float, int):
        raise InputError(f"{path}: {setting.key} must be {_KINDS[setting.kind]}, not {value!r}")
    if setting.choices:
        check_choice(f"{path}: {setting.key}", value, setting.choices)
