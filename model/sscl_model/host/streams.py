"""Standard streams that were closed before the command started, as `>&-` leaves them."""

import errno
import io
import os
import sys
from typing import Any, NoReturn


class _Closed(io.RawIOBase):
    def __init__(self, name: str) -> None:
        self.name = name

    def readable(self) -> bool:
        return True

    def writable(self) -> bool:
        return True

    def _fail(self, _: Any) -> NoReturn:
        raise OSError(errno.EBADF, "it is closed", self.name)

    readinto = write = _fail


def replace_closed_streams() -> None:
    """Data for a closed stream then raises OSError, and messages for one are dropped.

    Python makes such a stream None, and `print` would then put the messages among the data.
    """
    for stream, name in ("stdin", "input"), ("stdout", "output"), ("stderr", None):
        if getattr(sys, stream) is None:
            # This takes the free descriptor, which a file opened later would share with a child.
            null = os.open(os.devnull, os.O_RDWR)
            os.set_inheritable(null, True)
            raw: Any = _Closed(f"standard {name}") if name else io.FileIO(null, "w", closefd=False)
            setattr(sys, stream, io.TextIOWrapper(raw, "utf-8", "replace", write_through=True))
