"""Numba compilation, with a disk cache that several processes can share."""

import hashlib
import os
import threading
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock
from numba import extending
from platformdirs import user_cache_path

from ..bits import Array

# Kernels allocate nothing, so they do without reference counts, which would cost more than a step.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "nogil": True}
_CONFIGURING = threading.Lock()


def dense(array: Array, dtype: Any) -> Array:
    """The array in the one layout that kernels take; any other would compile them again."""
    return np.require(array, dtype, ("C", "A", "W"))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba's decorator, whose own annotation wrongly keeps the typing context as an argument."""
    return extending.intrinsic(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel, which only compiled code can call."""
    options: dict[str, Any] = {
        "forceinline": True,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(**_OPTIONS, **options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function that is compiled, or read from the cache, at its first call with each type."""

    @cache
    def dispatcher() -> Any:
        compiled: Any = numba.njit(**_OPTIONS)(function)
        if folder := _cache_folder():
            config: Any = numba.config
            with _CONFIGURING:
                usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
                try:
                    compiled.enable_caching()
                finally:
                    config.CACHE_DIR = usual
            # Numba numbers its cache files without a lock: two writers could swap their entries.
            compiled.compile = FileLock(folder / "lock")(compiled.compile)
        return compiled

    return wraps(function)(lambda *arguments: dispatcher()(*arguments))


def _cache_folder() -> Path | None:
    """Named after all the sources, since Numba watches only the file that holds a kernel."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = Path(os.environ.get("SSCL_CACHE") or user_cache_path("polar-sscl"))
    folder = root / "numba" / hashlib.sha256(sources).hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
