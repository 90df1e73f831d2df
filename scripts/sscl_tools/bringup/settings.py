"""Code and core options, when the core is whatever a board reports."""

from dataclasses import replace
from typing import Any

from sscl_model import Code, Core

from ..options.code import make_code
from ..options.settings import CORE_SETTINGS


def core_differences(options: dict[str, Any], core: Core) -> str:
    """How `core` differs from the settings given. Empty if it does not."""
    found = [
        f"{setting.key} is {setting.of(core)}, not {options[setting.name]}"
        for setting in CORE_SETTINGS
        if options.get(setting.name, setting.of(core)) != setting.of(core)
    ]
    return f"the board's {', and its '.join(found)}" if found else ""


def board_code(options: dict[str, Any], core: Core, host_frames: bool = False) -> Code:
    """The code that the options describe, by default no longer than the core takes.

    With `host_frames`, the host can make up for a core that has no systematic logic.
    """
    code = make_code(options | {"max_n": core.max_n})
    core.check_code(replace(code, systematic=False) if host_frames else code, hardware=True)
    return code


def with_defaults(board: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The options `given`, over a board file's. A preset replaces the board's whole core."""
    replaced = {setting.name for setting in CORE_SETTINGS} if "preset" in given else set()
    return {name: value for name, value in board.items() if name not in replaced} | given
