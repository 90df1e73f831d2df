"""The cycle model: when the core delivers each result. It never depends on the LLRs."""

from functools import lru_cache

from .code import Code
from .core import Core
from .schedule import schedule

WORD_BITS = 32


@lru_cache(maxsize=256)
def latency(core: Core, code: Code) -> int:
    """Cycles from a frame's last beat, on an idle core, to its first valid output."""
    return sum(step.cycles for step in schedule(core, code)) + code.k // WORD_BITS + 9


def interval(core: Core, code: Code) -> int:
    """Cycles between frames when both streams run freely."""
    return latency(core, code)


class Timeline:
    """Predicts each result of a busy core from what happened on its two streams."""

    def __init__(self, core: Core) -> None:
        self.core = core

    def first_valid(self, code: Code | None, last_beat: int, drained: int | None) -> int:
        """The edge on which the next result is first valid. Call it for every frame, in order.

        `code` is None for a frame that gets an error flag. `last_beat` is the edge that took the
        frame's last beat, and `drained` the edge that took the last beat of the result before.
        """
        raise NotImplementedError
