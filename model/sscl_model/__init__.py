"""Reference model of the symbol-based list decoder for polar codes."""

from importlib import import_module
from typing import TYPE_CHECKING

# Modules that a release documented at the top of the package keep that import path.
__path__.append(f"{__path__[0]}/_released")

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """The model loads on first use, so that a command can import `host` without NumPy."""
        public = import_module("._public", __name__)
        import_module(".timing", __name__)
        globals().update({each: getattr(public, each) for each in (*public.__all__, "__all__")})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        __getattr__("__all__")
        return list(globals())
