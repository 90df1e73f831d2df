"""Writes a generated core into a folder that may hold an earlier one, and the user's own files."""

import hashlib
import json
import re
import sys
import tempfile
from pathlib import Path

from sscl_model import InputError, interval, latency
from sscl_model.decoding.revisions import REVISION
from sscl_model.device.nr_cores import TOPS, top_module
from sscl_model.device.plain_encoder import encoder_interval, encoder_latency

from ..options.config import VERSION, describe
from .bundle import MARK, bundle, origin
from .order import Order

_OWN_PATH = re.compile(r"((bench|c|cdc|dma|dpi|vivado)/)?\w+\.\w+")


def write_core(folder: Path, order: Order) -> list[str]:
    """Write every file and return their relative paths. Nothing changes until all are ready."""
    core, code = order.core, order.code
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    earlier = _earlier_files(folder / order.config)
    # Tops with one prefix have modules of the same names, so one takes the other's place.
    others = [folder / f"{top_module(top, order.prefix)}.json" for top in TOPS if top != order.top]
    replaced = {config: found for config in others if (found := _earlier_files(config))}
    for config, digests in replaced.items():
        earlier |= digests | {config.name: _digest(config.read_bytes())}
    files = {name: text.encode() for name, text in bundle(order).items()}
    timing = (encoder_latency, encoder_interval) if core.encodes else (latency, interval)
    cycles = {"latency": timing[0](core, code), "interval": timing[1](core, code)}
    about = {
        "origin": origin(order),
        "revision": REVISION,
        **(cycles if order.slotted else {}),
        "sha256": {name: _digest(content) for name, content in files.items()},
    }
    files[order.config] = _json({"about": about, **order.names, **describe(code, core)})
    for name in files:
        path = folder / name
        if path.exists() and name not in earlier and MARK.encode() not in _head(path):
            raise InputError(f"{path} was not generated, so it is kept: move it, or change -o")
        if path.parent.exists() and not path.parent.is_dir():
            raise InputError(f"{path.parent} is a file, and is kept: move it, or change -o")

    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".sscl-", dir=folder) as stage:
        staged = {}
        for index, (name, content) in enumerate(files.items()):
            # A file that stays the same keeps its time, so that the user's tools rebuild less.
            if not (folder / name).exists() or (folder / name).read_bytes() != content:
                staged[name] = Path(stage, str(index))
                staged[name].write_bytes(content)
        for name in sorted(earlier.keys() - files.keys()):
            _remove_stale(folder / name, earlier[name])
        for name, path in staged.items():
            path.replace(folder / name)
    for config in replaced:
        print(f"{config.stem} is replaced: to keep both, give each a --prefix", file=sys.stderr)
    return list(files)


def _earlier_files(config: Path) -> dict[str, str]:
    """The digests that the last run recorded. A path that leaves the folder is never ours."""
    try:
        document = json.loads(config.read_bytes())
        version, digests = document["version"], dict(document["about"]["sha256"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    if version != VERSION:
        raise InputError(f"{config} has version {version!r}, and this release knows only {VERSION}")
    return {n: digest for n, digest in digests.items() if _OWN_PATH.fullmatch(n)}


def _remove_stale(path: Path, digest: str) -> None:
    if not path.is_file():
        return
    if _digest(path.read_bytes()) == digest:
        path.unlink()
    else:
        print(f"{path} is no longer part of the core, but is kept: it was edited", file=sys.stderr)


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(200)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _json(document: object) -> bytes:
    """Indented, but with the list of positions on one line."""
    text = json.dumps(document, indent=2)
    return (re.sub(r"\[[\d,\s]+\]", lambda m: json.dumps(json.loads(m[0])), text) + "\n").encode()
