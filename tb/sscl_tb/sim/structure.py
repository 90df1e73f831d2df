"""What a converted design is made of: its signals and its hierarchy, under any prefix."""

import re
from collections.abc import Mapping
from functools import cache

from sscl_rtl.hdl.reading import instances, origin

_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/")
_MODULE = re.compile(r"\b(?:module|primitive)\s+(\w+)")
_CORES = {f"sscl_rtl.tops.{top}" for top in ("decoder", "receiver", "encoder", "plain_encoder")}


def uncommented(text: str) -> str:
    return _COMMENT.sub("", text)


@cache
def words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", uncommented(text)))


@cache
def modules(text: str) -> frozenset[str]:
    return frozenset(_MODULE.findall(uncommented(text)))


def defining(files: Mapping[str, str], module: str) -> str:
    """The file that has a module, or nothing."""
    return next((name for name, text in files.items() if module in modules(text)), "")


def hierarchy(files: Mapping[str, str], module: str) -> set[str]:
    """The file of a generated module, and those of all modules below it."""
    below = (hierarchy(files, child) for child in instances(files[f"{module}.v"]))
    return {f"{module}.v"}.union(*below)


def declared_width(text: str, name: str) -> int:
    """The bits of a port, wire or register, or 0 if the module has none of that name."""
    kinds = r"\b(?:input|output|wire|reg)(?: +(?:wire|reg|signed))*"
    declaration = rf"{kinds} +(?:\[ *(\d+):0\] *)?(?:(?!input|output)\w+,\s+)*{name}\b"
    found = re.search(declaration, uncommented(text))
    return int(found[1] or 0) + 1 if found else 0


def own_files(files: Mapping[str, str], top: str) -> dict[str, str]:
    """A top's files, without those of a core inside it, which has benches of its own."""
    homes = {module: name for name, text in files.items() for module in modules(text)}
    others = {python for python in _CORES if not top.endswith(f"_{python.rpartition('.')[2]}")}
    inner = {name for name, text in files.items() if origin(text)[0] in others}
    if top not in homes or not inner:
        return dict(files)
    own, waiting = {}, [homes[top]]
    if top.endswith("_receiver"):
        # No bare decoder has this block.
        waiting += [name for name, text in files.items() if origin(text)[1] == "rival_check"]
    while waiting:
        if (name := waiting.pop()) not in own and name not in inner:
            own[name] = files[name]
            waiting += [homes[word] for word in words(files[name]) if word in homes]
    return dict(sorted(own.items()))


def appended(text: str, lines: list[str]) -> str:
    """A module with more at its end. No line of it moves but `endmodule` and what follows."""
    body, end, rest = text.rpartition("endmodule")
    return body + "".join(f"{line}\n" for line in lines) + end + rest
