"""A cache of build products, named by the content that they are made from."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

_LAYOUT = "v1"


def cache_root() -> Path:
    """`$SSCL_CACHE`, or the user's cache folder. Deleting it costs only time."""
    return Path(os.environ.get("SSCL_CACHE") or user_cache_path("polar-sscl")).resolve()


def cached(kind: str, key: object, make: Callable[[Path], object]) -> Path:
    """The folder that `make` fills, made once for each `repr(key)`.

    It appears in one rename, so that a killed build leaves nothing that looks finished, and under
    a lock, so that a second process waits for the first and does not repeat its work.
    """
    digest = hashlib.sha256(repr(key).encode()).hexdigest()[:24]
    folder = cache_root() / _LAYOUT / kind / digest
    if folder.is_dir():
        return folder
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if not folder.is_dir():
            for abandoned in folder.parent.glob(f"{digest}.part*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix=f"{digest}.part", dir=folder.parent) as part:
                product = Path(part) / "product"
                product.mkdir()
                make(product)
                product.rename(folder)
    return folder
