"""Cores that earlier releases made, in a folder or on a board.

A core's revision is the minor version of its register map. It rises with any change that shows at
the ports, a cycle count included, and the model goes on describing each earlier one.
"""

from dataclasses import dataclass, fields

from ..errors import check_range
from .core import Core

REVISION = 2
# The release that made each earlier revision.
RELEASES = ("0134631", "7a49f24")


@dataclass(frozen=True)
class EarlierCore(Core):
    """Make one with `as_revision`."""

    revision: int = 0

    def __post_init__(self) -> None:
        check_range("revision", self.revision, 0, REVISION - 1, "those of earlier releases")
        super().__post_init__()

    @property
    def old_verdicts(self) -> bool:
        return self.revision < 2

    @property
    def _splitting_pays(self) -> bool:
        return self.revision > 0 and super()._splitting_pays


def revision_of(core: Core) -> int:
    return core.revision if isinstance(core, EarlierCore) else REVISION


def as_revision(core: Core, revision: int) -> Core:
    """The core of these parameters as that revision has it. A later one is taken for today's."""
    if core.encodes:
        return core
    parameters = {field.name: getattr(core, field.name) for field in fields(Core)}
    if revision >= REVISION:
        return Core(**parameters)
    return EarlierCore(**parameters, revision=revision)


def made_by(core: Core) -> str:
    """For a message about an earlier core."""
    revision = revision_of(core)
    return f"release {RELEASES[revision]} (revision {revision}; today's is {REVISION})"
