"""A user's own code: a mask, an index list or a reliability order."""

from pathlib import Path

from sscl_model import InputError

FORMATS = (
    *("info-mask", "frozen-mask"),
    *("info-indices", "frozen-indices"),
    *("best-first", "worst-first"),
)


def read_information_set(
    path: Path, form: str | None, n: int | None, k: int | None, base: int | None
) -> tuple[int, tuple[int, ...]]:
    raise InputError(f"{path}: information-set files cannot be read yet")
