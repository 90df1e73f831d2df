"""The cycle model of an adaptive core: its front, its queues and its reordering."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache

from ..coding.code import Code
from .core import Core
from .schedule import follows_signs
from .stages import FRONT_LANES, FRONT_SUBTREE, FrontCheck, FrontStage, Queues

# An entry that is freed on one edge is in a pointer on the next, and in a flag on the second.
_FLAGGED = 2
# From the edge that finds a result in the buffer: its label is read, registered and delivered.
_LABEL_READ, _DELIVERY = 2, 2
# From the edge that finds a failure in the queue, until its first LLRs would pass a loader.
_REPLAY = 3

# The list decoder's timeline: it is given a last beat and the edge that drained its last result,
# and gives the edge on which it takes the frame and that on which its result is valid.
ListDecoding = Callable[[int, int | None], tuple[int, int]]


@lru_cache(maxsize=256)
def front_steps(code: Code) -> int:
    """A node of 64 LLRs or more takes a step for each 64, and a subtree one for each descent.

    A left child that is all frozen is skipped. A right child is always made.
    """
    info = code.info_mask

    def descents(position: int, size: int) -> int:
        if not info[position : position + size].any() or follows_signs(code, position, size):
            return 0
        half = size // 2
        return 1 if size == 2 else descents(position, half) + descents(position + half, half)

    def below(position: int, size: int) -> int:
        if size == FRONT_SUBTREE:
            return max(1, descents(position, size))
        half = size // 2
        children = (position, position + half)[not info[position : position + half].any() :]
        return sum(half // FRONT_LANES + below(child, half) for child in children)

    return below(0, code.n)


def results_kept(core: Core) -> int:
    return Queues.RESULTS if core.has_list else Queues.RESULTS_WITHOUT_LIST


def frames_held(core: Core) -> int:
    """The most that any decoder holds, with the one in its loader and the one in its sender."""
    return results_kept(core) + 1 if core.adaptive else core.frames + 2


class AdaptiveTimeline:
    """Each frame passes the front, its CRC check, the fallback queue and the result buffer, in
    order. It leaves the loader when each of them has room for it."""

    def __init__(self, core: Core) -> None:
        self.core, self.taken = core, 0
        self._checked = deque[int](maxlen=Queues.BANKS - 1)
        self._released = deque[int](maxlen=Queues.FALLBACK - 1)
        self._sent = deque[int](maxlen=results_kept(core))
        self._slot_free: dict[int, int] = {}
        self._entered: int | None = None
        self._list_drained: int | None = None
        self._last_fell_back = False

    def first_valid(
        self, code: Code | None, loaded: int, drained: int | None, in_list: ListDecoding | None
    ) -> int:
        """`loaded` is the first edge on which the loader offers the frame. `in_list` is given for
        a frame that falls back."""
        if drained is not None:
            self._sent.append(drained + 1)
            if self._last_fell_back:
                self._list_drained = drained + 1
        self._last_fell_back = in_list is not None
        freed = [q[0] for q in (self._checked, self._released, self._sent) if len(q) == q.maxlen]
        freed += [self._entered] if self._entered is not None else []
        self.taken = max([loaded, *(edge + _FLAGGED for edge in freed)])

        decoded, check = self.taken, 1
        if code and self.core.tries_front(code):
            decoded = self._decode(front_steps(code))
            check = FrontCheck.SCAN + code.n // FrontCheck.BITS - 1 + FrontCheck.VERDICT
            if code.systematic:
                check += FrontCheck.RECORDING + code.n // FRONT_SUBTREE + FrontCheck.FLUSH
        checked = max([decoded, *_last(self._checked)]) + _FLAGGED + check
        self._checked.append(checked)

        ready = max([checked, *_last(self._sent)]) + 1 + _LABEL_READ
        if self.core.has_list:
            found = max([checked, *_last(self._released)]) + 1
            released = found + 1
            if code and in_list:
                last_beat = found + _REPLAY + code.n // self.core.beat_llrs - 1
                released, valid = in_list(last_beat, self._list_drained)
                ready = max(ready, valid)
            self._released.append(released)
        return ready + _DELIVERY

    def _decode(self, steps: int) -> int:
        """The frame enters the first time slot that is free. Returns the edge that frees it."""
        frames, edge = FrontStage.FRAMES, self.taken + 1
        while self._slot_free.get(edge % frames, edge) > edge:
            edge += 1
        self._entered = edge
        self._slot_free[edge % frames] = edge + frames * steps
        return edge + frames * steps


def _last(edges: deque[int]) -> list[int]:
    return [edges[-1]] if edges else []
