"""The cycle model: when the core delivers each result.

Only early termination and an adaptive core's fallback depend on the LLRs.
"""

from collections import deque
from collections.abc import Iterable
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ..bits import Array, log2
from ..coding.code import Code
from ..errors import InputError
from .arithmetic import Fixed
from .core import Core, check_pair
from .decoder import decode
from .first_timing import first_phases
from .front_timing import AdaptiveTimeline
from .llrs import as_llrs, check_frames
from .passes import passes
from .revisions import revision_of
from .schedule import schedule
from .stages import TRACE_WAIT, CodewordTrace, Expansion, Selection
from .termination import Stop, stops

WORD_BITS = 32

# Around the schedule: two cycles to start it and read the memories, then one each to record
# the last symbol, compare the CRCs and choose a path.
_DECODE_OVERHEAD = 5
# One cycle to read the first word of the result, and one until an edge sees it.
_DELIVERY = 2
# An interleaved bit's way to the result memory: its table entry, its index, and the bit itself.
_REORDER_OVERHEAD = 3
# In the streamed pipeline: a time slot each to enter, to open and to close, and the choice.
_STREAMED_OVERHEAD = 11
# From there to the trace-back, and through the CRCs and the choice of a path.
_TRACE_START, _TRACE_END = TRACE_WAIT - 1, 4 + Selection.CHOICE
# How long a frame goes on once all paths have failed. A streamed one also ends its pass.
_STOP_CYCLES, _STOP_SLOTS = 2, 4
# An adaptive core's queues fill within this many frames. The three frames of its list decoder and
# the seven of its front both divide it.
_SETTLING_FRAMES = 210


class Timeline:
    """Predicts each result of a core, idle or busy, from what happened on its two streams."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.taken = 0
        self._chosen = deque[int](maxlen=core.frames)
        self._decoder_free = self._list_took = 0
        self._adaptive = AdaptiveTimeline(core) if core.adaptive else None

    def first_valid(
        self,
        code: Code | None,
        last_beat: int,
        drained: int | None,
        stop: Stop = None,
        fallback: bool = False,
    ) -> int:
        """The edge on which the next result is first valid. Call it for every frame, in order.

        `code` is None for a frame that gets an error flag. `last_beat` is the edge that took the
        frame's last beat, and `drained` the edge that took the last beat of the result before.
        Afterwards, `taken` is the edge on which the frame left the loader, which raises `tready`.
        For a core with early termination, `stop` is what `termination.stops` gives for the frame.
        For an adaptive core, `fallback` says that the front fails it.
        """
        last_beat += _rearranging(self.core, code)
        if not self._adaptive:
            self.taken, valid = self._in_list(code, last_beat, drained, stop)
            return valid

        def in_list(replayed: int, list_drained: int | None) -> tuple[int, int]:
            return self._in_list(code, replayed, list_drained, stop)

        listed = code and (fallback or not self.core.tries_front(code))
        valid = self._adaptive.first_valid(
            code, last_beat + 1, drained, in_list if listed else None
        )
        self.taken = self._adaptive.taken
        return valid

    def _in_list(
        self, code: Code | None, last_beat: int, drained: int | None, stop: Stop
    ) -> tuple[int, int]:
        """The edges on which the list decoder takes a frame, and on which its result is valid."""
        decode, trace = _phases(self.core, code, stop)
        earliest = max(last_beat + 1, self._decoder_free)
        if self._chosen:
            earliest = max(earliest, self._list_took + self.core.frames)
        if len(self._chosen) == self.core.frames:
            earliest = max(earliest, self._chosen[0] + 1)
        self._list_took, chosen = earliest, earliest + decode
        self._chosen.append(chosen if drained is None else max(chosen, drained + 1))
        valid = self._chosen[-1] + trace + _DELIVERY
        self._decoder_free = 0 if _overlaps(self.core) else valid
        return earliest, valid


def latency(core: Core, code: Code) -> int:
    """Cycles from a frame's last beat, on an idle core, to its first valid output.

    With early termination it is the most that a frame takes. In an adaptive core it is that of a
    frame that the front decodes, if the front tries the code.
    """
    check_pair(core, code)
    return Timeline(core).first_valid(code, 0, None)


def latencies(
    core: Core, code: Code, llrs: Array, crc_mask: Array | int = 0, fallback: Array | None = None
) -> list[int]:
    """The latency of each frame of quantised `llrs`, on an idle core.

    An adaptive core's front decodes them again, unless their results' `fallback` is given.
    """
    check_pair(core, code)
    values = as_llrs(llrs)
    check_frames(values, code.sent_bits)
    if (values != values.round()).any():
        raise InputError("the LLRs must be the core's integers: quantise them first")
    failed = np.zeros(len(llrs), bool) if fallback is None else fallback
    if fallback is None and core.list_size > 1 and core.tries_front(code):
        failed = ~decode(core.front, code, Fixed(core.front), llrs, crc_mask).crc_ok
    found = list(zip(stops(core, code, llrs, crc_mask), failed.tolist(), strict=True))
    by_kind = {kind: Timeline(core).first_valid(code, 0, None, *kind) for kind in set(found)}
    return [by_kind[kind] for kind in found]


def back_to_back(core: Core, code: Code, fallbacks: Iterable[bool], loading: int = 0) -> Array:
    """A row for each frame: the edges of its last beat and of its first valid output, when
    neither stream stalls. A slower source takes `loading` cycles over a frame's beats."""
    timeline, drained, first_beat, edges = Timeline(core), None, 0, []
    beats, words = max(frame_beats(core, code), loading), -(-code.payload_bits // WORD_BITS)
    for fallback in fallbacks:
        last_beat = first_beat + beats - 1
        valid = timeline.first_valid(code, last_beat, drained, None, fallback)
        first_beat, drained = timeline.taken + 1, valid + words - 1
        edges.append((last_beat, valid))
    return np.array(edges)


def interval(core: Core, code: Code) -> int:
    """Cycles between frames when both streams run freely: the slowest of three loops.

    Where several frames decode at once, it is the mean over that many. In an adaptive core it
    holds while the front passes every frame that it tries.
    """
    check_pair(core, code)
    if core.adaptive:
        valid = back_to_back(core, code, [False] * (2 * _SETTLING_FRAMES))[:, 1]
        return -int((valid[_SETTLING_FRAMES - 1] - valid[-1]) // _SETTLING_FRAMES)
    decode, trace = _phases(core, code)
    loading = frame_beats(core, code) + 1 + _rearranging(core, code)
    draining = -(-code.payload_bits // WORD_BITS) + trace + _DELIVERY
    decoding = (decode + 1) // core.frames if _overlaps(core) else decode + trace + _DELIVERY
    return max(loading, decoding, draining)


def _overlaps(core: Core) -> bool:
    """Whether a frame decodes during the trace-back of the one before."""
    return revision_of(core) > 0


def frame_beats(core: Core, code: Code) -> int:
    """The input beats of a frame. The last may have lanes to spare."""
    return -(-code.sent_bits // core.beat_llrs)


def _rearranging(core: Core, code: Code | None) -> int:
    """Cycles to undo bit reversal, or to put unsent bits back."""
    if code and code.unsent:
        return len(code.unsent) // core.beat_llrs + Expansion.WRITE + 1
    return code.n // core.beat_llrs + 1 if code and code.bit_reversed else 0


@lru_cache(maxsize=256)
def _phases(core: Core, code: Code | None, stop: Stop = None) -> tuple[int, int]:
    """Cycles to decode and choose a path, and to put its bits in order."""
    if code is None:
        return (_STREAMED_OVERHEAD, _TRACE_START) if core.streamed else (1, 0)
    if revision_of(core) == 0:
        visits, trace = first_phases(core, code)
        return visits + _DECODE_OVERHEAD, trace
    if stop is not None and (cut := _cut_short(core, code, stop)):
        return cut
    if core.streamed:
        decode = (
            core.frames * sum(one.time_slots for one in passes(core, code)) + _STREAMED_OVERHEAD
        )
        if code.systematic:
            return decode, _TRACE_START + _serial_trace(core, code) + _TRACE_END
        symbols = len({position // core.symbol_bits for position in code.info + code.parity})
        return decode, _TRACE_START + symbols * core.symbol_bits + _TRACE_END
    decode = sum(step.cycles for step in schedule(core, code)) + _DECODE_OVERHEAD
    if code.systematic:
        return decode, _codeword_trace(core, code)[-1] + CodewordTrace.CHOICE + 1
    trace = code.k // core.trace_bits + 1
    if code.interleaved:
        trace += -(-code.payload_bits // core.reorder_bits) + _REORDER_OVERHEAD
    return decode, trace


def _codeword_trace(core: Core, code: Code) -> list[int]:
    """The cycles in which the symbols with message bits leave the transform, last first."""
    bits = core.symbol_bits
    last = CodewordTrace.TRANSFORM + log2(core.max_n // bits) + code.n // bits - 1
    return sorted({last - position // bits for position in code.info})


def _serial_trace(core: Core, code: Code) -> int:
    """What takes the place of a cycle for each position of those symbols."""
    read = 0
    for cycle in _codeword_trace(core, code):
        read = max(cycle + 1, read + core.symbol_bits)
    return read + CodewordTrace.SERIAL - (core.symbol_bits - 1)


def _cut_short(core: Core, code: Code, stop: int) -> tuple[int, int] | None:
    """The last two phases of a frame whose paths all fail the symbol at `stop`. Near its end,
    a frame is decoded before the core can terminate it."""
    if core.streamed:
        visits = list(passes(core, code))
        ends = list(accumulate(one.time_slots for one in visits))
        known = ends[[one.position for one in visits].index(stop)] + _STOP_SLOTS
        last = next((end for end in ends if end >= known), None)
        return None if last is None else (core.frames * last + _STREAMED_OVERHEAD, _TRACE_START)
    steps = schedule(core, code)
    ends = list(accumulate(step.cycles for step in steps))
    known = ends[[(step.kind, step.position) for step in steps].index(("symbol", stop))]
    known += _STOP_CYCLES
    return (known + _DECODE_OVERHEAD, 0) if known <= ends[-1] else None
