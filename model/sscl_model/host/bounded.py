"""Files that are read whole have a limit, so that a wrong one cannot take all the memory."""

from pathlib import Path

from sscl_model import InputError

SETTINGS_BYTES = 4 << 20
RESULTS_BYTES = 64 << 20


def read_bounded(path: Path, limit: int = SETTINGS_BYTES) -> bytes:
    with path.open("rb") as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is over the limit of {limit >> 20} MiB")
    return data
