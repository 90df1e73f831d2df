"""The Verilog in a generated folder as it is now, after whatever its owner has done to it."""

import re
from os.path import expandvars
from pathlib import Path
from typing import NamedTuple

from sscl_model import InputError

from .structure import modules, words
from .verilator import SOURCES

_INCLUDE = re.compile(r'^[ \t]*`include\s+"([^"]+)"', re.MULTILINE)
_DATA = re.compile(r'"([^"\n]+\.(?:hex|mem|dat|bin|txt))"')
_DEEPEST_INCLUDE = 16


class Shipped(NamedTuple):
    """Text by plain file name, in the order to read it, and the Verilog that has no part in it."""

    files: dict[str, str]
    unused: list[Path]


class _List(NamedTuple):
    sources: list[Path]
    libraries: list[Path]
    includes: list[Path]
    defines: list[str]


def _prefix(top: str) -> str:
    """What the names of a top's generated files begin with."""
    return re.sub(r"(?<=_)(plain_encoder|[^_]*)$", "", top, count=1)


def wrapper_list(folder: Path, top: str, wrapper: str) -> Path:
    """The file list of a wrapper, such as `dma`, `cdc` or `dma_vivado`."""
    return folder / wrapper.rpartition("_")[2] / f"{top}_{wrapper}.f"


def read_folder(folder: Path, top: str, wrapper: str = "") -> Shipped:
    """The files that TOP.f lists. A module that they lack is sought in the folder's other files.

    A `wrapper` adds its own to those, so that the core inside it is the one that TOP.f describes.
    """
    listing, prefix = _read_list(folder, folder / f"{top}.f"), _prefix(top)
    present = sorted(path for path in folder.iterdir() if path.suffix in SOURCES)
    # In the generated list, a generated file may have been deleted for one of another name. To
    # pass over any other would test the generated files in place of the user's.
    generated = folder / f"{top}.v" in listing.sources
    for missing in (path for path in listing.sources if not path.is_file()):
        if not (generated and missing.parent == folder and missing.name.startswith(prefix)):
            raise InputError(f"{folder / top}.f lists {missing}, which is not a file")
    listed = [path for path in listing.sources if path.is_file()] or present
    if wrapper:
        listed = [*listed, *_wrapper_sources(folder, top, wrapper, listing)]
        top = f"{top}_{wrapper}"
    texts = {path.resolve(): _text(path, listing.includes) for path in listed}
    spare = {
        path: _text(path, listing.includes)
        for path in (*listing.libraries, *present)
        if path.resolve() not in texts
    }
    while path := _needed(texts, spare, top):
        texts[path.resolve()] = spare.pop(path)
    if not any(top in modules(text) for text in texts.values()):
        raise InputError(f"no Verilog file in {folder} has the module {top}")

    files = {"defines.v": "".join(listing.defines)} if listing.defines else {}
    data: dict[str, str] = {}
    for path, text in texts.items():
        for name in set(_DATA.findall(text)):
            if (folder / name).is_file():
                plain = re.sub(r"[^\w.]", "_", name)
                data[plain] = _read(folder / name)
                text = text.replace(f'"{name}"', f'"{plain}"')
        name = re.sub(r"\W", "_", path.stem) + (".sv" if path.suffix == ".sv" else ".v")
        while name in files:
            name = f"_{name}"
        files[name] = text
    return Shipped(files | data, [path for path in spare if path in present])


def _wrapper_sources(folder: Path, top: str, wrapper: str, listing: _List) -> list[Path]:
    """Those that are not the core's. The rest of the wrapper's list is added to `listing`."""
    path, prefix = wrapper_list(folder, top, wrapper), _prefix(top)
    own = _read_list(folder, path)
    sources = [s for s in own.sources if s.parent != folder or not s.name.startswith(prefix)]
    if missing := [source for source in sources if not source.is_file()]:
        raise InputError(f"{path} lists {missing[0]}, which is not a file")
    listing.libraries.extend(own.libraries)
    listing.includes.extend(own.includes)
    listing.defines.extend(line for line in own.defines if line not in listing.defines)
    return sources


def _read_list(folder: Path, path: Path) -> _List:
    listing = _List([], [], [folder], [])
    text = re.sub(r"(?m)(^|\s)(//|#).*", "", _read(path)) if path.exists() else ""
    entries = map(expandvars, text.split())
    for word in entries:
        if word.startswith("+incdir+"):
            listing.includes.extend(folder / name for name in word.split("+")[2:])
        elif word.startswith("+define+"):
            pairs = (pair.replace("=", " ", 1) for pair in word.split("+")[2:] if pair)
            listing.defines.extend(f"`define {pair}\n" for pair in pairs)
        elif word == "-v":
            listing.libraries.append(folder / next(entries, ""))
        elif word == "-y":
            library = (folder / next(entries, "")).iterdir()
            listing.libraries.extend(sorted(file for file in library if file.suffix in SOURCES))
        elif not word.startswith(("+", "-")):
            listing.sources.append(folder / word)
        elif not word.startswith("+libext+"):
            raise InputError(f"{path} has {word}: use files, +define+, +incdir+, -v and -y")
    return listing


def _needed(texts: dict[Path, str], spare: dict[Path, str], top: str) -> Path | None:
    """A spare file with a module that is named, and not yet defined."""
    wanted = {top}.union(*map(words, texts.values())).difference(*map(modules, texts.values()))
    return next((path for path, text in spare.items() if modules(text) & wanted), None)


def _text(path: Path, includes: list[Path], depth: int = 0) -> str:
    """With its includes in place, so that a build depends on nothing but text."""
    if depth > _DEEPEST_INCLUDE:
        raise InputError(f"{path} includes itself")

    def include(match: re.Match[str]) -> str:
        places = [where / match[1] for where in (path.parent, *includes)]
        found = next((place for place in places if place.is_file()), None)
        return _text(found, includes, depth + 1) if found else match[0]

    return _INCLUDE.sub(include, _read(path))


def _read(path: Path) -> str:
    return path.read_text("utf-8-sig", errors="replace")
