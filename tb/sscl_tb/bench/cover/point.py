"""What a functional coverage point is."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from ..job import Job

Source = Literal["rtl", "model"]
Applies = Callable[[Job, str], bool]


def _always(job: Job, label: str) -> bool:
    return True


class Point(NamedTuple):
    """`source` says where it is sampled: in the RTL, or in the model on the RTL's own frames.

    `applies` says whether a bin can be hit on a job's core, if that has the point's top level.
    """

    name: str
    source: Source
    doc: str
    bins: tuple[str, ...]
    applies: Applies = _always


def point(
    name: str, source: Source, doc: str, bins: Iterable[object], applies: Applies = _always
) -> Point:
    return Point(name, source, doc, tuple(map(str, bins)), applies)
